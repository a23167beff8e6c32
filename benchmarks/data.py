"""Inputs for the benchmarks, and a gauge of memory."""

import functools
import tracemalloc
from collections.abc import Callable
from itertools import chain, combinations_with_replacement, cycle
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
    """Mixes of the 19 US firms that have every day: first the firms themselves, and then their pairs."""
    returns = tc.to_returns(tc.read_panel(DATA / "us_prices.csv")).dropna(axis=1)
    system, state = returns.pop("SP500"), tc.read_panel(DATA / "us_state.csv").reindex(returns.index)
    pairs = sorted(combinations_with_replacement(returns, 2), key=lambda pair: pair[0] != pair[1])
    # Shares that drift, each at its own pace, so that no mix is a combination of the others.
    shares = 0.5 + 0.25 * np.sin(np.arange(len(returns)) / (30 + np.arange(banks)[:, None]))
    mixes = zip(shares, chain(pairs, cycle(pairs[19:])), strict=False)
    columns = {f"{a}-{b}-{k}": share * returns[a] + (1 - share) * returns[b] for k, (share, (a, b)) in enumerate(mixes)}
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
