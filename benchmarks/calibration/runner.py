"""Repeats an experiment over settings and seeds, and tabulates how often each event happened."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import tailcore as tc

# An experiment maps a generator and a setting to {(kind, subject, method): did it happen}.
Experiment = Callable[..., dict[tuple[str, str, str], Any]]

OURS = "block bootstrap"
N_BOOT = 199
BOUNDS = {"size": (0.03, 0.08), "coverage": (0.92, 0.98)}
KINDS = ("size", "coverage", "power")


def _once(experiment: Experiment, setting: dict[str, Any], seed: list[int]) -> dict[tuple[str, str, str], Any]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tc.TailcoreWarning)
        return experiment(np.random.default_rng(seed), **setting)


def rates(experiment: Experiment, settings: list[dict[str, Any]], runs: int, n_jobs: int = -1) -> pd.DataFrame:
    columns = {}
    with Parallel(n_jobs) as parallel:
        for number, setting in enumerate(settings):
            outcomes = parallel(delayed(_once)(experiment, setting, [number, run]) for run in range(runs))
            label = ", ".join(f"{name} {value}" for name, value in setting.items())
            columns[label] = {key: np.mean([outcome[key] for outcome in outcomes]) for key in outcomes[0]}
    table = pd.DataFrame(columns)
    return table.loc[sorted(outcomes[0], key=lambda key: KINDS.index(key[0]))]


def markdown(table: pd.DataFrame) -> str:
    """Percentages, in bold where one of our own procedures is outside its bounds."""
    lines = [["", "of", "method", *table.columns], ["---"] * 3 + ["---:"] * table.shape[1]]
    for (kind, subject, method), row in table.iterrows():
        low, high = BOUNDS.get(kind, (0, 1)) if method.startswith((OURS, "ours")) else (0, 1)
        cells = [f"{100 * rate:.1f}" if low <= round(rate, 3) <= high else f"**{100 * rate:.1f}**" for rate in row]
        lines.append([kind, subject, method, *cells])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def covers(lower: Any, upper: Any, truth: Any) -> float:
    return float(np.mean((np.asarray(lower) <= truth) & (truth <= np.asarray(upper))))
