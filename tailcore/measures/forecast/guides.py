"""What standardised returns should look like before the data say otherwise: Student's t, with a mean size of 1."""

from functools import lru_cache

import numpy as np
import scipy

from ...base.arguments import Floats

DEGREES = 5
# The mean size of a plain t(5) variable.
MEAN_SIZE = 4 * np.sqrt(5) / (3 * np.pi)
CORRELATIONS = np.linspace(-1, 1, 41)


def tail(tau: float) -> tuple[float, float]:
    """VaR and ES."""
    quantile = scipy.special.stdtrit(DEGREES, tau)
    density = 8 / (3 * np.pi * np.sqrt(5)) / (1 + quantile**2 / DEGREES) ** 3
    return float(quantile / MEAN_SIZE), float(-(DEGREES + quantile**2) / (DEGREES - 1) * density / tau / MEAN_SIZE)


@lru_cache(maxsize=16)
def system_quantiles(tau: float) -> tuple[Floats, Floats]:
    """At each of CORRELATIONS: with the institution in its lowest `tau`, and with it between its quartiles."""
    return _conditional_quantile(tau, 0, tau), _conditional_quantile(tau, 0.25, 0.75)


def _conditional_quantile(tau: float, low: float, high: float) -> Floats:
    nodes, weights = np.polynomial.legendre.leggauss(64)
    own = scipy.special.stdtrit(DEGREES, low + (high - low) * (nodes + 1) / 2)
    rho = np.clip(CORRELATIONS, -0.99, 0.99)[:, None]
    spread = np.sqrt((1 - rho**2) * (DEGREES + own**2) / (DEGREES + 1))
    # Bisection on asinh of the quantile, which reaches any tail.
    position = np.zeros((len(rho), 1))
    for halving in range(24):
        below = scipy.special.stdtr(DEGREES + 1, (np.sinh(position) - rho * own) / spread) * weights / 2
        position -= np.sign(below.sum(axis=1, keepdims=True) - tau) * 8 / 2**halving
    return np.asarray(np.sinh(position[:, 0]) / MEAN_SIZE)
