"""Building blocks of the simulated worlds."""

import functools
from typing import Any

import numpy as np
from scipy.signal import lfilter

BURN_IN = 300
# GARCH(1, 1) reaction and persistence. With t(5) shocks the second has no fourth moment.
CLUSTERED = (0.06, 0.90)
WILD = (0.08, 0.90)


def garch(rng: np.random.Generator, n: int, count: int, parameters: tuple[float, float] = CLUSTERED) -> Any:
    """Independent GARCH(1, 1) series of unit variance with t(5) shocks."""
    reaction, persistence = parameters
    values = rng.standard_t(5, (n + BURN_IN, count)) * np.sqrt(0.6)
    growth = reaction * values**2 + persistence
    variance = np.ones_like(values)
    for t in range(1, len(values)):
        variance[t] = 1 - reaction - persistence + growth[t - 1] * variance[t - 1]
    return (values * np.sqrt(variance))[BURN_IN:]


@functools.cache
def garch_quantile(tau: float, parameters: tuple[float, float] = CLUSTERED) -> float:
    """A quantile of the stationary law, from ten million values and its symmetry."""
    return -float(np.quantile(np.abs(garch(np.random.default_rng(0), 5000, 2000, parameters)), 1 - 2 * tau))


def persistent(rng: np.random.Generator, n: int, count: int, persistence: float = 0.98) -> Any:
    """AR(1) series of unit variance."""
    shocks = rng.normal(size=(n + BURN_IN, count))
    return lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], shocks, axis=0)[BURN_IN:]
