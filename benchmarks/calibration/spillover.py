"""Spillovers, in a simultaneous system with known coefficients and GARCH shocks."""

from typing import Any

import numpy as np

import tailcore as tc

from .runner import N_BOOT, OURS, covers
from .worlds import BURN_IN, garch

SETTINGS = [{"n": n, "tau": tau} for n in (1000, 4000) for tau in (0.15, 0.5)]
DELTA = np.array([[0, 0.1, 0], [0.08, 0, 0.05], [0.1, 0.1, 0]])
PHI = np.array([0.8, 0.75, 0.7])
METHODS = {
    "maximum entropy, the paper's instruments": ("meboot", "others"),
    "blocks, the paper's instruments": ("block", "others"),
    f"{OURS}, all instruments": ("block", "all"),
}


def simulate(rng: np.random.Generator, n: int) -> Any:
    """risk = DELTA risk + PHI lagged risk + shock."""
    multiplier = np.linalg.inv(np.eye(3) - DELTA)
    risk, transition = (0.002 * garch(rng, n + BURN_IN, 3) - 0.004) @ multiplier.T, multiplier * PHI
    for t in range(1, len(risk)):
        risk[t] += transition @ risk[t - 1]
    return risk[BURN_IN:]


def experiment(rng: np.random.Generator, n: int, tau: float) -> dict[Any, Any]:
    risk, sent = simulate(rng, n), ~np.eye(3, dtype=bool)
    true_response = np.linalg.matrix_power(np.linalg.inv(np.eye(3) - DELTA) * PHI, 5)[:, 0] * risk[:, 0].std(ddof=1)
    outcomes = {}
    for method, (scheme, instruments) in METHODS.items():
        boot = tc.spillover(risk, taus=[tau], instruments=instruments).bootstrap(N_BOOT, scheme=scheme, rng=rng)
        bounds, pvalues = np.array(boot.conf_int()), boot.pvalues.to_numpy()[:, 1:4]
        outcomes["size", "no spillover", method] = pvalues[0, 2] < 0.05
        outcomes["power", "a spillover of 0.1", method] = pvalues[0, 1] < 0.05
        outcomes["coverage", "`delta`", method] = covers(*bounds[:, :, 1:4][:, sent], DELTA[sent])
        outcomes["coverage", "`phi`", method] = covers(*bounds[:, :, -1], PHI)
        outcomes["coverage", "day-5 response", method] = covers(*np.array(boot.bands(0, tau, 5))[:, -1], true_response)
    return dict(sorted(outcomes.items(), key=lambda item: item[0][1]))
