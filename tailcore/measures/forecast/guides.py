"""What standardised returns should look like before the data say otherwise: Student's t, with a mean size of 1."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from ...base.arguments import Floats
from ...inference.hypothesis import student_quantile

# Changes answers. MEAN_SIZE and the density in `tail` are the closed forms for these degrees alone.
DEGREES = 5
MEAN_SIZE = 4 * np.sqrt(5) / (3 * np.pi)  # of a plain t(5) variable
QUARTILES = 0.25, 0.75  # a normal day lies between the institution's

# The rest trade speed against the accuracy of the tables.
CORRELATIONS = np.linspace(-1, 1, 41)
HIGHEST_CORRELATION = 0.99  # stands for the ends, where the conditional law has no spread
# Points of the Gauss-Legendre rule, and steps of the bisection: for the guides, and for the copulas' tables.
GUIDE_NODES, GUIDE_HALVINGS = 64, 24
COPULA_NODES, COPULA_HALVINGS = 32, 17
FIRST_STEP = 8  # of the bisection, on asinh of a quantile: all steps together reach sinh(16), or four million


class JointTail(NamedTuple):
    """At each of CORRELATIONS."""

    shared: Floats  # the share of bad days that the two have in common
    depth: Floats  # the logarithm of tau over the chance that the system falls below its CoVaR


def tail(tau: float) -> tuple[float, float]:
    """VaR and ES."""
    quantile = student_quantile(DEGREES, tau)
    density = 8 / (3 * np.pi * np.sqrt(5)) / (1 + quantile**2 / DEGREES) ** 3
    return float(quantile / MEAN_SIZE), float(-(DEGREES + quantile**2) / (DEGREES - 1) * density / tau / MEAN_SIZE)


@lru_cache(maxsize=16)
def in_distress(tau: float) -> Floats:
    """The system's quantile at each of CORRELATIONS, with the institution in its lowest `tau`."""
    return np.asarray(_quantile(_conditional_cdf(0, tau, DEGREES, GUIDE_NODES), tau, GUIDE_HALVINGS) / MEAN_SIZE)


@lru_cache(maxsize=16)
def on_normal_day(tau: float) -> Floats:
    """The same, with it between its quartiles."""
    return np.asarray(_quantile(_conditional_cdf(*QUARTILES, DEGREES, GUIDE_NODES), tau, GUIDE_HALVINGS) / MEAN_SIZE)


@lru_cache(maxsize=16)
def joint_tail(tau: float, degrees: float) -> JointTail:
    """Of a t copula."""
    cdf = _conditional_cdf(0, tau, degrees, COPULA_NODES)
    shared = cdf(student_quantile(degrees, tau))[:, 0]
    below_covar = scipy.special.stdtr(degrees, _quantile(cdf, tau, COPULA_HALVINGS))
    return JointTail(shared=shared, depth=np.log(tau / below_covar))


def _conditional_cdf(low: float, high: float, degrees: float, count: int) -> Callable[[Floats], Floats]:
    """Of one of a t pair, given that the other lies between these of its quantiles; from `count` points there."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    own = student_quantile(degrees, low + (high - low) * (nodes + 1) / 2)
    rho = np.clip(CORRELATIONS, -HIGHEST_CORRELATION, HIGHEST_CORRELATION)[:, None]
    spread = np.sqrt((1 - rho**2) * (degrees + own**2) / (degrees + 1))
    return lambda x: (scipy.special.stdtr(degrees + 1, (x - rho * own) / spread) * weights / 2).sum(1, keepdims=True)


def _quantile(cdf: Callable[[Floats], Floats], tau: float, halvings: int) -> Floats:
    # Bisection on asinh of the quantile, which reaches any tail.
    position = np.zeros((len(CORRELATIONS), 1))
    for halving in range(halvings):
        position -= np.sign(cdf(np.sinh(position)) - tau) * FIRST_STEP / 2**halving
    return np.asarray(np.sinh(position[:, 0]))
