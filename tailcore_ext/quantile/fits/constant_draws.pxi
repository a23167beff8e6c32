# Draws of a regression on a constant alone, which are quantiles: they need counts, and no simplex.
#
# The rows below the full sample's quantile are counted for a batch at once. Each draw then walks along the sorted
# values until tau of its rows lie strictly between those below a value and those up to it, which is the certificate.
#
# From its neighbours:
#   basis: STRICT_SLOPE
#   design: Design

cimport cython

from ..resampling.kernels cimport DrawTable
from ..support.interrupt cimport count_work
from ..support.kernels cimport active_kernels
from ..support.vectors cimport TILE, Kernels, padded

import numpy as np

cdef double ONES_ROUNDING = 1e-14  # can change answers, by that share


cdef bint is_constant(Design design):
    """Whether it is a column of ones, to rounding."""
    return design.x.columns == 1 and bool((np.abs(design.regressors() - 1) < ONES_ROUNDING).all())


@cython.final
cdef class ConstantDraws:
    cdef const double[::1] values  # distinct, and ascending
    cdef const Py_ssize_t[::1] starts  # of each value's rows in `dates`, and their end
    cdef const int[::1] dates
    cdef const int[::1] by_side  # the dates below `home`, on it and above it, each in the order of memory
    cdef Py_ssize_t home  # the value that is the full sample's quantile
    cdef double tau, work

    def __cinit__(self, y, dates, double tau):
        order = np.argsort(y)
        ranked = np.asarray(y)[order]
        starts = np.flatnonzero(np.diff(ranked, prepend=-np.inf, append=np.inf))
        self.values, self.starts, self.dates = ranked[starts[: len(starts) - 1]], starts, dates[order].astype(np.intc)
        self.tau, self.home = tau, np.searchsorted(starts, int(tau * len(y)), side="right") - 1
        sides = [compare(y, self.values[self.home]) for compare in (np.less, np.equal, np.greater)]
        self.by_side = np.concatenate([dates[side] for side in sides], dtype=np.intc)

    cdef int settle(self, DrawTable draws, double[:, ::1] coefficients, unsigned char[::1] settled) except -1 nogil:
        """Write the draws that have a single optimum."""
        cdef Py_ssize_t batch, lane, value, n = self.dates.shape[0]
        cdef Py_ssize_t first = self.starts[self.home], stop = self.starts[self.home + 1]
        cdef const int* dates = &self.by_side[0]
        cdef const Kernels* ops = active_kernels()
        cdef int[TILE] below, tied, above
        for batch in range(padded(draws.count) // TILE):
            draws.open_batch(batch)
            ops.count_rows(draws.counts, dates, first, below)
            ops.count_rows(draws.counts, dates + first, stop - first, tied)
            ops.count_rows(draws.counts, dates + stop, n - stop, above)
            for lane in range(draws.lanes):
                value = self.walk(draws.counts + lane, below[lane], tied[lane], above[lane])
                if value >= 0:
                    coefficients[batch * TILE + lane, 0], settled[batch * TILE + lane] = self.values[value], True
            count_work(&self.work, TILE * n)
        return 0

    cdef Py_ssize_t walk(self, const unsigned char* counts, int below, int tied, int above) noexcept nogil:
        """The value that is one draw's quantile, or -1 if the loss is flat beside it."""
        cdef Py_ssize_t value = self.home
        cdef double wanted = self.tau * (below + tied + above)
        while below > wanted:
            value -= 1
            tied = self.taken(counts, value)
            below -= tied
        while below + tied < wanted:
            value += 1
            below += tied
            tied = self.taken(counts, value)
        return value if below + STRICT_SLOPE < wanted < below + tied - STRICT_SLOPE else -1

    cdef inline int taken(self, const unsigned char* counts, Py_ssize_t value) noexcept nogil:
        cdef Py_ssize_t k
        cdef int total = 0
        for k in range(self.starts[value], self.starts[value + 1]):
            total += counts[<Py_ssize_t>self.dates[k] * TILE]
        return total
