"""Inputs for the benchmarks, and a gauge of memory."""

import functools
import tracemalloc
from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import tailcore as tc

from .markets import DATA


def regression(rows: int, columns: int) -> tuple[Any, Any]:
    """Heteroskedastic t(4) noise; `columns` counts the constant."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, columns - 1))
    return x.sum(axis=1) + np.exp(0.3 * x[:, 0]) * rng.standard_t(4, rows), x


@functools.lru_cache(maxsize=1)
def bank_panel(banks: int, days: int) -> tc.SimulatedPanel:
    """Nine state variables, and no late listings: every bank has every day."""
    return tc.simulate_panel(banks, days, n_state=9, late_share=0, rng=0)


class RealPanel(NamedTuple):
    returns: pd.DataFrame
    system: pd.Series
    state: pd.DataFrame


def real_panel(banks: int) -> RealPanel:
    """Mixes of the 19 US firms that have every day: the firms, then their pairs, then those in other proportions."""
    returns = tc.to_returns(tc.read_panel(DATA / "us_prices.csv")).dropna(axis=1)
    system, state = returns.pop("SP500"), tc.read_panel(DATA / "us_state.csv").reindex(returns.index)
    pairs = sorted(combinations_with_replacement(returns, 2), key=lambda pair: pair[0] != pair[1])
    mixes = [(a, b, 1 / parts) for parts in range(2, 3 + banks // 171) for a, b in pairs if parts == 2 or a != b]
    columns = {f"{a} {b} {share:.2f}": share * returns[a] + (1 - share) * returns[b] for a, b, share in mixes[:banks]}
    return RealPanel(pd.DataFrame(columns), system, state)


def panel(banks: int) -> RealPanel | tc.SimulatedPanel:
    """Real returns and states if their folder is there."""
    return real_panel(banks) if DATA.is_dir() else bank_panel(banks, 4688)


def peak_bytes(function: Callable[[], Any]) -> int:
    """The most memory reserved at once during a call, by NumPy and by the kernels."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
