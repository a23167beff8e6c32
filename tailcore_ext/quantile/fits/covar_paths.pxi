# Paths of chained regressions under many draws of their coefficients, without storing draws x dates.
#
# A path is Z shift + f(Z high) - h(Z low), where f and h multiply by a slope that depends on the class.
#
# From its neighbours:
#   design: Design, Strided, strided

cimport cython
from libc.math cimport isnan

from ..support.dense cimport dot, fill
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena, quantile
from ..support.vectors cimport Tiles, row_start

import numpy as np

cdef enum:
    PANEL_ROWS = 256  # they stay in the first-level cache for all draws; it changes only speed and the last bits


cdef void add_impact(
    const double* x, Py_ssize_t n, const double[::1] cuts, const double* slopes, double sign, double* slope,
    double* path
) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef double cut, higher
    cdef double lower = sign * slopes[0]
    if cuts.shape[0] <= 1:  # the usual models need one pass only
        cut, higher = cuts[0] if cuts.shape[0] else 0, sign * slopes[cuts.shape[0]]
        for i in range(n):
            path[i] += (higher if x[i] >= cut else lower) * x[i]
        return
    fill(slope, n, lower)
    for k in range(cuts.shape[0]):
        cut, higher = cuts[k], sign * slopes[k + 1]
        for i in range(n):
            slope[i] = higher if x[i] >= cut else slope[i]
    for i in range(n):
        path[i] += slope[i] * x[i]


@cython.final
cdef class CoVaRPaths:
    """The paths of one unit on the rows of `z`; every other argument but `cuts` has a row a draw."""

    cdef Arena arena
    cdef Design z
    cdef const double[::1] cuts
    cdef const double[:, ::1] high, low, high_slopes, low_slopes, shift
    cdef double* fitted
    cdef double* slope
    cdef double* path
    cdef double work

    def __cinit__(self, const double[:, :] z, cuts, high, low, high_slopes, low_slopes, shift):
        cdef Strided source = strided(z)
        self.arena = Arena()
        self.z = Design(z.shape[0], z.shape[1] + 1)
        self.z.load(&source, True, NULL, z.shape[0])
        self.cuts, self.high, self.low, self.shift = cuts, high, low, shift
        self.high_slopes, self.low_slopes = high_slopes, low_slopes
        self.fitted = self.arena.doubles(self.z.x.rows)
        self.slope = self.arena.doubles(self.z.x.rows)
        self.path = self.arena.doubles(self.z.x.rows)

    cdef int build(self, Py_ssize_t draw) except -1 nogil:
        if self.shift is None:
            fill(self.path, self.z.n, 0)
        else:
            self.z.ops.multiply(&self.z.x, &self.shift[draw, 0], self.path)
        self.z.ops.multiply(&self.z.x, &self.high[draw, 0], self.fitted)
        add_impact(self.fitted, self.z.n, self.cuts, &self.high_slopes[draw, 0], 1, self.slope, self.path)
        self.z.ops.multiply(&self.z.x, &self.low[draw, 0], self.fitted)
        add_impact(self.fitted, self.z.n, self.cuts, &self.low_slopes[draw, 0], -1, self.slope, self.path)
        return count_work(&self.work, 6.0 * self.z.n * (self.z.x.columns + self.cuts.shape[0]))

    def means(self, weights=None):
        """The mean of each draw's path, after multiplying its rows by `weights`."""
        cdef Py_ssize_t draw, p = self.z.x.columns
        cdef double[::1] share = np.zeros(self.z.x.rows), mean_row = np.empty(p), out = np.zeros(self.high.shape[0])
        np.asarray(share)[: self.z.n] = np.divide(1 if weights is None else weights, self.z.n)
        self.z.ops.multiply_transposed(&self.z.x, &share[0], &mean_row[0])
        for draw in range(0 if self.shift is None else out.shape[0]):
            out[draw] = dot(&mean_row[0], &self.shift[draw, 0], p)
        with nogil:
            self.add_means(self.high, self.high_slopes, 1, &share[0], &mean_row[0], out)
            self.add_means(self.low, self.low_slopes, -1, &share[0], &mean_row[0], out)
        return np.asarray(out)

    cdef int add_means(
        self, const double[:, ::1] level, const double[:, ::1] slopes, double sign, const double* share,
        const double* mean_row, double[::1] out,
    ) except -1 nogil:
        cdef Py_ssize_t draw, k, member, first = 0, p = self.z.x.columns, cuts = self.cuts.shape[0]
        cdef Tiles panel = self.z.x
        if cuts == 0 or p == 1:  # all rows are in one class, so the mean is the value at the mean row
            for draw in range(out.shape[0]):
                member = 0
                for k in range(cuts):
                    member += level[draw, 0] >= self.cuts[k]
                out[draw] += sign * slopes[draw, member] * dot(mean_row, &level[draw, 0], p)
            return 0
        while first < self.z.x.rows:
            panel.data, panel.rows = row_start(&self.z.x, first), min(<Py_ssize_t>PANEL_ROWS, self.z.x.rows - first)
            for draw in range(out.shape[0]):
                out[draw] += sign * self.z.ops.sum_impacts(
                    &panel, share + first, &level[draw, 0], &self.cuts[0], cuts, &slopes[draw, 0]
                )
            count_work(&self.work, 2.0 * out.shape[0] * panel.rows * (p + cuts))
            first += PANEL_ROWS
        return 0

    def quantiles(self, double lower, double upper):
        """Two quantiles at each row, by the (n + 1) rule, over the draws whose path is not NaN there.

        This alone keeps draws x rows, so call it on a block of rows at a time.
        """
        cdef Py_ssize_t draw, i, n = self.z.n, draws = self.high.shape[0]
        cdef double[:, ::1] values = np.empty((n, draws + 1)), out = np.full((2, n), np.nan)
        cdef double[::1] scratch = np.empty(draws + 1)
        cdef Py_ssize_t[::1] count = np.zeros(n, dtype=np.intp)
        with nogil:
            for draw in range(draws):
                self.build(draw)
                for i in range(n):
                    values[i, count[i]] = self.path[i]
                    count[i] += not isnan(self.path[i])
            for i in range(n):
                if count[i] > 1:
                    out[0, i] = quantile(&values[i, 0], count[i], plotting_level(lower, count[i]), &scratch[0])
                    out[1, i] = quantile(&values[i, 0], count[i], plotting_level(upper, count[i]), &scratch[0])
        return np.asarray(out)


cdef inline double plotting_level(double level, Py_ssize_t count) noexcept nogil:
    return min(max((level * (count + 1) - 1) / (count - 1), 0.0), 1.0)
