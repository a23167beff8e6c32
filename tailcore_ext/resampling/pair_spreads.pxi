# The spread over the draws of the difference between every two estimates, for intervals of their ranks.
#
# From its neighbours: nothing.

from libc.math cimport NAN, isnan, sqrt

from ..support.dense cimport sum_of
from ..support.interrupt cimport count_work

import numpy as np

from .records import PairSpreads


cdef double mean_of_present(const double* values, Py_ssize_t n) noexcept nogil:
    cdef double total = sum_of(values, n)
    cdef Py_ssize_t i, count = 0
    if not isnan(total):
        return total / n
    total = 0
    for i in range(n):
        if not isnan(values[i]):
            total, count = total + values[i], count + 1
    return total / count if count else NAN


def pair_spreads(const double[:, ::1] deviations):
    """`deviations` has a row an estimate: its draws less their mean, with NaN for one that failed."""
    cdef Py_ssize_t count = deviations.shape[0], draws = deviations.shape[1], j, k, draw
    cdef double[:, ::1] spread = np.full((count, count), NAN)
    cdef double[::1] squares = np.empty(draws), largest = np.zeros(draws)
    cdef double variance, inverse, ratio, work = 0
    with nogil:
        for j in range(count):
            for k in range(j + 1, count):
                for draw in range(draws):
                    squares[draw] = (deviations[k, draw] - deviations[j, draw]) ** 2
                variance = mean_of_present(&squares[0], draws)
                spread[j, k] = spread[k, j] = sqrt(variance)
                inverse = 1 / variance
                for draw in range(draws):
                    ratio = squares[draw] * inverse
                    largest[draw] = ratio if ratio > largest[draw] else largest[draw]  # so that NaN is passed over
            count_work(&work, 3.0 * draws * (count - j))
    return PairSpreads(spread=spread.base, furthest=np.sqrt(largest))
