"""Quantile regression on rows that share shocks within clusters."""

from typing import Any

import numpy as np

import tailcore as tc

from .runner import N_BOOT, covers

SETTINGS = [{"clusters": count, "tau": tau} for count in (20, 100) for tau in (0.1, 0.5)]
ROWS_EACH = 20


def experiment(rng: np.random.Generator, clusters: int, tau: float) -> dict[Any, Any]:
    labels = np.arange(clusters).repeat(ROWS_EACH)
    x, noise = rng.normal(size=(2, clusters))[:, labels] + rng.normal(size=(2, len(labels)))
    fit = tc.quantreg(x + noise, x, tau, clusters=labels)
    ways = {
        "kernel sandwich": tc.quantreg(x + noise, x, tau),
        "ours, cluster sandwich": fit,
        "ours, cluster bootstrap": fit.bootstrap(N_BOOT, rng=rng),
    }
    outcomes = {("coverage", "a slope", name): covers(*way.conf_int().loc["x1"], 1) for name, way in ways.items()}
    process = tc.quantile_process(x + noise, x, [tau, 0.75], clusters=labels).bootstrap(N_BOOT, rng=rng)
    return outcomes | {("size", "equal slopes", "ours, cluster bootstrap"): process.equal_slopes().pvalue < 0.05}
