"""The record of rankings, in a market with spells of high volatility, and betas and fortunes that drift."""

import functools
from typing import Any

import numpy as np

import tailcore as tc

from .runner import covers
from .worlds import garch, persistent

SETTINGS = [{"n": n, "firms": firms} for n in (2500, 5000) for firms in (10, 50)]
OURS, DATES = "ours, by episodes", "as if dates were independent"


def backtest(rng: np.random.Generator, n: int, firms: int) -> tc.RankingBacktest:
    """`beta` and `twin` know the true beta equally roughly; `noise` knows nothing, but changes as slowly."""
    market = 0.0003 + 0.012 * garch(rng, n, 1, (0.08, 0.905))
    beta, error, other, noise, fortune = (persistent(rng, n, firms, 0.995) for _ in range(5))
    returns = (1 + 0.3 * beta) * market + 0.0007 * fortune + 0.012 * garch(rng, n, firms)
    return tc.backtest_ranking({"beta": beta + error, "twin": beta + other, "noise": noise}, returns, market[:, 0])


@functools.cache
def truth(firms: int) -> Any:
    tables = [backtest(np.random.default_rng(seed), 100_000, firms).table.iloc[:2] for seed in range(4)]
    return np.mean([table[["correlation", "caught"]].mean() for table in tables], axis=0)


def experiment(rng: np.random.Generator, n: int, firms: int) -> dict[Any, Any]:
    """Of the samples that have enough episodes for an interval."""
    record = backtest(rng, n, firms)
    while record.table["lower"].isna().any():
        record = backtest(rng, n, firms)
    (correlation, caught), (beta, _, noise) = truth(firms), (row for _, row in record.table.iterrows())
    arm = 1.96 * record.correlations["beta"].sem()
    return {
        ("size", "a score without skill", OURS): not covers(noise["lower"], noise["upper"], 0),
        ("size", "two equal scores", OURS): record.comparisons.loc[("beta", "twin"), "pvalue"] < 0.05,
        ("coverage", "the correlation", OURS): covers(beta["lower"], beta["upper"], correlation),
        ("coverage", "the correlation", DATES): abs(beta["correlation"] - correlation) <= arm,
        ("coverage", "the share caught", OURS): covers(beta["caught_lower"], beta["caught_upper"], caught),
        ("power", "a rough beta", OURS): beta["lower"] > 0,
    }
