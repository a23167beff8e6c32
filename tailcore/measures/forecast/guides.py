"""What standardised returns should look like before the data say otherwise: Student's t, with a mean size of 1."""

from collections.abc import Callable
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
    distress, normal = _conditional_quantile(tau, 0, tau, DEGREES), _conditional_quantile(tau, 0.25, 0.75, DEGREES)
    return distress / MEAN_SIZE, normal / MEAN_SIZE


@lru_cache(maxsize=16)
def joint_tail(tau: float, degrees: float) -> tuple[Floats, Floats]:
    """At each of CORRELATIONS, for a t copula: the share of bad days that the two have in common, and the depth.

    The depth is the logarithm of `tau` over the chance that the system falls below its CoVaR.
    """
    shared = _conditional_cdf(0, tau, degrees)(scipy.special.stdtrit(degrees, tau))[:, 0]
    return shared, np.log(tau / scipy.special.stdtr(degrees, _conditional_quantile(tau, 0, tau, degrees)))


def _conditional_cdf(low: float, high: float, degrees: float) -> Callable[[Floats], Floats]:
    """Of one of a t pair, given that the other lies between these of its quantiles."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    own = scipy.special.stdtrit(degrees, low + (high - low) * (nodes + 1) / 2)
    rho = np.clip(CORRELATIONS, -0.99, 0.99)[:, None]
    spread = np.sqrt((1 - rho**2) * (degrees + own**2) / (degrees + 1))
    return lambda x: (scipy.special.stdtr(degrees + 1, (x - rho * own) / spread) * weights / 2).sum(1, keepdims=True)


def _conditional_quantile(tau: float, low: float, high: float, degrees: float) -> Floats:
    # Bisection on asinh of the quantile, which reaches any tail.
    position, cdf = np.zeros((len(CORRELATIONS), 1)), _conditional_cdf(low, high, degrees)
    for halving in range(24):
        position -= np.sign(cdf(np.sinh(position)) - tau) * 8 / 2**halving
    return np.asarray(np.sinh(position[:, 0]))
