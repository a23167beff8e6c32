"""One verdict on all of a panel's breaches.

Institutions are breached on the same days, so a total of breaches is a sum of bunches, and varies far more than a
binomial count. Counted in bunches of the mean size that a breach finds itself in, it is close to a Poisson count.
"""

from typing import NamedTuple

import numpy as np
import scipy

from ..base.arguments import Floats, Indices


class PooledBreaches(NamedTuple):
    """`lower` and `upper` are the totals that a right model stays within 95 times in 100. `pvalue` is two-sided."""

    hits: int
    expected: float
    lower: int
    upper: int
    pvalue: float


def bunch_size(hits: Indices, distressed: Indices) -> float:
    """From the breaches on each date. A few say little, so one more bunch is added: the most in distress at once."""
    prior = float(max(distressed.max(), 1))
    return float((np.square(hits, dtype=float).sum() + prior**2) / (hits.sum() + prior))


def pooled_breaches(hits: int, expected: float, bunch: float) -> PooledBreaches:
    totals = np.arange(max(hits, int(expected + 4 * np.sqrt(bunch * expected) + 4 * bunch)) + 1)
    # A total stands for the range up to half a bunch on either side of it, and is judged at the middle.
    shape, mean = totals / bunch + 0.5, expected / bunch
    pvalues: Floats = 2 * np.minimum(scipy.special.gammainc(shape, mean), scipy.special.gammaincc(shape, mean))
    # No low total is rarer than no bunch at all.
    pvalues[totals <= expected] = np.maximum(pvalues[totals <= expected], min(2 * np.exp(-mean), 1))
    allowed = totals[pvalues >= 0.05]
    return PooledBreaches(hits, expected, int(allowed[0]), int(allowed[-1]), float(pvalues[hits]))
