"""Extreme-value measures and MES, on banks with a common factor, and volatility clusters in it and of their own.

The truth is each measure's value in the population at the share of dates, tau, that m stands for.
"""

import functools
from typing import Any

import numpy as np
import pandas as pd

import tailcore as tc

from .runner import N_BOOT, OURS, covers
from .worlds import garch

SETTINGS = [{"n": n, "tau": tau} for n in (1000, 4000) for tau in (0.01, 0.05)]
BANKS = 4
MEASURES = {
    "alpha": lambda returns, m: tc.tail_risk(returns.iloc[:, :1], m=m, p=0.001),
    "tail beta": lambda returns, m: tc.tail_beta(returns.iloc[:, :1], returns.iloc[:, -1], m=m),
    "co-crash": lambda returns, m: tc.co_crash(returns.iloc[:, :2], m=m),
    "contagion": lambda returns, m: tc.contagion(returns.iloc[:, :BANKS], m=m),
    "expected crashes": lambda returns, m: tc.expected_crashes(returns.iloc[:, :BANKS], m=m),
}


def clayton(rng: np.random.Generator, n: int, count: int, theta: float) -> Any:
    """Uniforms whose lower tail dependence among d of them is d ** (-1 / theta)."""
    return (1 + rng.exponential(size=(n, count)) / rng.gamma(1 / theta, size=(n, 1))) ** (-1 / theta)


def _mix(shocks: Any, loading: float) -> pd.DataFrame:
    """Banks, and last the market."""
    return pd.DataFrame(0.01 * np.column_stack([loading * shocks[:, -1:] + shocks[:, :-1], shocks[:, -1]]))


def _mes(returns: pd.DataFrame, tau: float) -> tc.MESFit:
    return tc.mes(returns[0], returns[BANKS], tau=tau)


@functools.cache
def _truth(tau: float) -> dict[str, Any]:
    shocks = garch(np.random.default_rng(0), 4000, 500 * (BANKS + 1)).reshape(-1, BANKS + 1)
    fits = {name: measure(_mix(shocks, 1.2), round(tau * len(shocks))) for name, measure in MEASURES.items()}
    risk = fits.pop("alpha")
    shortfall = _mes(_mix(shocks, 1.2), tau).estimate[0]
    return {"MES": shortfall, "alpha": risk.alpha.iloc[0], "VaR at 0.001": risk.var.iloc[0, 0]} | {
        name: fit.mean for name, fit in fits.items()
    }


def experiment(rng: np.random.Generator, n: int, tau: float) -> dict[Any, Any]:
    m, truth, draws = round(tau * n), _truth(tau), {"n_boot": N_BOOT, "rng": rng}
    shocks, later_shocks = np.split(garch(rng, n, 2 * (BANKS + 1)), 2, axis=1)
    returns = _mix(shocks, 1.2)
    same, looser = (_mix(later_shocks, loading).set_axis(range(n, 2 * n)) for loading in (1.2, 0.5))
    lighter = same * 0 + 0.01 * rng.uniform(-1, 1, same.shape) + 0.005 * rng.normal(size=same.shape)
    outcomes = {}
    for name, measure in MEASURES.items():
        fit = measure(returns, m)
        bounds = fit.bootstrap(**draws).conf_int().to_numpy()
        outcomes["coverage", name, OURS] = covers(*bounds[0], truth[name])
        if name == "alpha":
            outcomes["coverage", "VaR at 0.001", OURS] = covers(*bounds[1], truth["VaR at 0.001"])
        for kind, other in (("size", same), ("power", lighter if name == "alpha" else looser)):
            outcomes[kind, f"equal {name}, two periods", OURS] = (
                tc.equality_test(fit, measure(other, m), **draws).pvalue < 0.05
            )
    for name in ("alpha", "tail beta"):
        pair = MEASURES[name](returns, m), MEASURES[name](returns.iloc[:, 1:], m)
        outcomes["size", f"equal {name}, two banks", OURS] = tc.equality_test(*pair, **draws).pvalue < 0.05
    outcomes["coverage", "MES", OURS] = covers(*_mes(returns, tau).bootstrap(**draws).conf_int().iloc[0], truth["MES"])
    groups = [tc.tail_beta(sample.iloc[:, :BANKS], sample.iloc[:, -1], m=m) for sample in (returns, same)]
    outcomes["size", "equal mean tail beta", "the paper's t test"] = tc.group_mean_test(*groups).pvalue < 0.05
    outcomes["size", "equal mean tail beta", OURS] = tc.equality_test(*groups, **draws).pvalue < 0.05
    return outcomes
