# Tail statistics of sets of series: for a sample, along m, on rolling windows and on bootstrap draws.
#
# Every reading is two numbers and the count of rows behind them; the first is NaN where it is undefined.
#
#     HILL     the tail index, and the threshold loss
#     JOINT    the rank within which m + 1 rows lie in all series, and 1
#     INDEXED  that rank, and the Hill index of the joint ranks
#     UNION    the rows on which some series is beyond its own threshold, and 1
#
# From its neighbours:
#   joint_draws: JointDraws
#   tail_boundaries: TailBoundaries

cimport cython
from libc.math cimport NAN, floor

from ..resampling.kernels cimport DrawTable, Resampler
from ..support.dense cimport fill
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena
from ..support.vectors cimport TILE, padded

import numpy as np

# These allow for rounding error, and can change answers.
# Equal price moves give returns that differ in their last bits: a mean log excess below this is still a tie.
cdef double TIED_EXCESS = 1e-10
cdef double COUNT_ROUNDING = 1e-9  # a count that falls so little short of a whole number is that number

cpdef enum Statistic:
    HILL = 0
    JOINT = 1
    INDEXED = 2
    UNION = 3


@cython.final
cdef class Gauge:
    """Reads one statistic for each row of `sets`, on the rows where the columns in its row of `masks` are present.

    UNION gives series j the threshold rank m * point[j].
    """

    cdef Arena arena
    cdef TailBoundaries tails
    cdef Statistic statistic
    cdef const double[::1, :] values
    cdef const int[:, ::1] order
    cdef const unsigned char[:, ::1] ends
    cdef const Py_ssize_t[::1] sizes
    cdef const Py_ssize_t[:, ::1] sets, masks
    cdef const double[::1] point
    cdef Py_ssize_t n, present_count
    cdef double* present
    cdef double first, second, work

    def __cinit__(self, values, sorting, sets, masks, Statistic statistic, point=None):
        self.arena = Arena()
        self.values, self.sets, self.masks, self.statistic = values, sets, masks, statistic
        self.order, self.ends, self.sizes = sorting
        self.point = np.ones(self.sets.shape[1]) if point is None else point
        self.n = self.values.shape[0]
        self.present = self.arena.doubles(self.n)

    cdef int prepare(self, bint rolling) except -1:
        self.tails = TailBoundaries(self.n, self.sets.shape[1], rolling)
        self.tails.weight = self.arena.doubles(self.n)
        return 0

    cdef int take_set(self, Py_ssize_t index) except -1 nogil:
        cdef Py_ssize_t j, k, column
        self.tails.logs_known = self.tails.places = 0
        for j in range(self.sets.shape[1]):
            column = self.sets[index, j]
            self.tails.series[j].values = &self.values[0, column]
            self.tails.series[j].order = &self.order[column, 0]
            self.tails.series[j].ends = &self.ends[column, 0]
            self.tails.series[j].size = self.sizes[column]
        fill(self.present, self.n, 1)
        self.present_count = self.n
        for j in range(self.masks.shape[1]):
            column = self.masks[index, j]
            for k in range(self.sizes[column], self.n):
                self.present_count -= self.present[self.order[column, k]] > 0
                self.present[self.order[column, k]] = 0
        return count_work(&self.work, 10.0 * self.n * self.sets.shape[1])

    cdef void measure(self, double m) noexcept nogil:
        """Bring the tails to m, and set `first` and `second`."""
        cdef Py_ssize_t j
        cdef double log_threshold, excess
        self.first, self.second = NAN, 1
        if 2 * m > self.tails.total:
            self.tails.stale = True
            return
        if self.statistic == HILL:
            self.tails.hold_at_most(0, m)
            self.second = -self.tails.series.values[self.tails.series.order[self.tails.series.outer.first]]
            if self.second > 0 and self.tails.series.inside > 0:
                log_threshold = self.tails.log_loss(self.tails.series.outer.first)
                excess = self.tails.log_sum - self.tails.series.inside * log_threshold
                self.first = m / excess if excess > TIED_EXCESS * m else NAN
        elif self.statistic == UNION:
            for j in range(self.tails.count):
                self.tails.hold_at_most(j, floor(m * self.point[j] + COUNT_ROUNDING))
            self.first = self.tails.in_any if self.tails.in_any else NAN
        elif self.statistic == JOINT:
            self.first = self.tails.reach_joint(m)
        else:
            self.second = m / self.tails.joint_log_ratio(m)
            self.first = self.tails.level
        self.tails.stale = False

    cdef inline void write(self, double m, double* out, Py_ssize_t step) noexcept nogil:
        cdef bint undefined = 2 * m > self.tails.total or self.tails.has_constant()
        out[0], out[step], out[2 * step] = NAN if undefined else self.first, self.second, self.tails.total

    def sample(self, const double[:, :] ms):
        """Readings by set and by m; `ms` has an ascending row for each set."""
        cdef double[:, :, ::1] out = np.empty((3, ms.shape[0], ms.shape[1]))
        cdef Py_ssize_t index, k
        self.prepare(False)
        self.tails.weight = self.present
        with nogil:
            for index in range(ms.shape[0]):
                self.take_set(index)
                self.tails.clear(self.present_count)
                for k in range(ms.shape[1]):
                    self.measure(ms[index, k])
                    self.write(ms[index, k], &out[0, index, k], ms.shape[0] * ms.shape[1])
        return np.asarray(out)

    def windows(self, const double[::1] ms, const Py_ssize_t[::1] starts, const Py_ssize_t[::1] stops):
        """Readings by set and by window of rows; both ends of the windows ascend."""
        cdef double[:, :, ::1] out = np.empty((3, ms.shape[0], starts.shape[0]))
        cdef Py_ssize_t index, k, row, start, stop
        self.prepare(True)
        with nogil:
            for index in range(ms.shape[0]):
                self.take_set(index)
                self.tails.locate_rows()
                start = stop = 0
                for k in range(starts.shape[0]):
                    if starts[k] >= stop:
                        self.open_window(starts[k], stops[k])
                    else:
                        for row in range(stop, stops[k]):
                            if self.present[row]:
                                self.tails.add_row(row, 1)
                        for row in range(start, starts[k]):
                            if self.present[row]:
                                self.tails.add_row(row, -1)
                    start, stop = starts[k], stops[k]
                    if self.tails.stale:
                        self.measure(ms[index])
                    self.write(ms[index], &out[0, index, k], ms.shape[0] * starts.shape[0])
        return np.asarray(out)

    cdef void open_window(self, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
        cdef Py_ssize_t row
        cdef double total = 0
        fill(self.tails.weight, self.n, 0)
        for row in range(start, stop):
            self.tails.weight[row] = self.present[row]
            total += self.present[row]
        self.tails.clear(total)

    def draws(self, const double[::1] ms, Resampler resampler not None, Py_ssize_t first, Py_ssize_t last):
        """Readings by set and by replicate first:last."""
        cdef double[:, :, ::1] out = np.empty((3, ms.shape[0], last - first))
        cdef Py_ssize_t index, draw, row
        cdef double total
        if resampler.n != self.n:
            raise ValueError("the resampler and the data differ in their rows")
        self.prepare(False)
        if self.statistic == JOINT:
            self.draw_joint_ranks(ms, DrawTable(resampler, first, last, reused=ms.shape[0] > 1), out)
            return np.asarray(out)
        with nogil:
            for index in range(ms.shape[0]):
                self.take_set(index)
                for draw in range(last - first):
                    resampler.write_counts(first + draw, self.tails.weight)
                    total = self.n
                    for row in range(self.n if self.present_count < self.n else 0):
                        if not self.present[row]:
                            total -= self.tails.weight[row]
                            self.tails.weight[row] = 0
                    self.tails.clear(total)
                    self.measure(ms[index])
                    self.write(ms[index], &out[0, index, draw], ms.shape[0] * (last - first))
                    count_work(&self.work, 10.0 * self.n * self.sets.shape[1])
        return np.asarray(out)

    cdef int draw_joint_ranks(self, const double[::1] ms, DrawTable draws, double[:, :, ::1] out) except -1:
        cdef JointDraws joint = JointDraws(self.n, self.sets.shape[1])
        cdef Py_ssize_t index, batch
        out[1, :, :] = 1
        with nogil:
            for index in range(ms.shape[0]):
                self.take_set(index)
                joint.take_set(self.tails.series, self.present, <Py_ssize_t>ms[index])
                for batch in range(padded(draws.count) // TILE):
                    draws.open_batch(batch)
                    joint.measure(draws, &out[0, index, batch * TILE], &out[2, index, batch * TILE])
                    count_work(&self.work, <double>TILE * self.n * self.sets.shape[1])
        return 0
