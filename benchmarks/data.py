"""Simulated inputs for the benchmarks, and a gauge of memory."""

import functools
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np

import tailcore as tc


def regression(rows: int, columns: int) -> tuple[Any, Any]:
    """Heteroskedastic t(4) noise; `columns` counts the constant."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(rows, columns - 1))
    return x.sum(axis=1) + np.exp(0.3 * x[:, 0]) * rng.standard_t(4, rows), x


@functools.lru_cache(maxsize=1)
def bank_panel(banks: int, days: int) -> tc.SimulatedPanel:
    """Nine state variables, and no late listings: every bank has every day."""
    return tc.simulate_panel(banks, days, n_state=9, late_share=0, rng=0)


def peak_bytes(function: Callable[[], Any]) -> int:
    """The most memory reserved at once during a call, by NumPy and by the kernels."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
