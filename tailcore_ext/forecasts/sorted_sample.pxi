# The order statistics of a window that moves along a series. NaN and plus infinity are not part of the sample.
#
# Only a band of values around the ranks that are asked for is kept in order, and those below it are counted. So most
# values enter and leave for two comparisons. A rank outside the band has a new band picked from the window.
# Sums run in the order of the values, so they do not depend on how the sample came about.
#
# From its neighbours: nothing.

cimport cython
from libc.float cimport DBL_MAX
from libc.math cimport INFINITY, NAN, isnan, sqrt
from libc.string cimport memmove

from ..support.dense cimport fill, total_of_eight
from ..support.kernels cimport Arena, active_kernels, order_statistic, select

# Changes speed only: the ranks on either side of the one asked for, over the root of the count.
cdef double BAND_PER_ROOT = 2

cdef enum:
    SUMS = 8  # those of `total_of_eight`

# How far some values lie below a higher one.
ctypedef struct Excesses:
    double threshold
    double total
    double squares


cdef void sort_values(double* values, Py_ssize_t count) noexcept nogil:
    if count > 1:
        select(values, count, count // 2)
        sort_values(values, count // 2)
        sort_values(values + count // 2 + 1, (count - 1) // 2)


@cython.final
cdef class SortedSample:
    cdef Arena arena
    cdef bint from_lowest  # the band reaches down to the lowest value, as a tail needs
    cdef const double* series
    cdef Py_ssize_t start, stop, count
    cdef double low, high  # the band holds every value from one to the other
    cdef double* band
    cdef Py_ssize_t below, held
    cdef Py_ssize_t count_at_picking
    cdef double* scratch
    cdef Excesses summed  # of the ranks summed_from:summed_to; the latter is -1 once one of them has changed
    cdef Py_ssize_t summed_from, summed_to

    def __cinit__(self, Py_ssize_t capacity, bint from_lowest):
        self.arena, self.from_lowest = Arena(), from_lowest
        self.band, self.scratch = self.arena.doubles(capacity + 1), self.arena.doubles(capacity + 1)

    cdef void follow(self, const double* series) noexcept nogil:
        """Begin with an empty window."""
        self.series, self.start, self.stop, self.count = series, 0, 0, 0
        self.drop_band()

    cdef void take_band(self, Py_ssize_t held, Py_ssize_t count) noexcept nogil:
        """In place of a series: the caller has written the `held` lowest of `count` values into `band`, in order."""
        self.follow(NULL)
        self.held, self.count = held, count

    cdef inline void move_to(self, Py_ssize_t stop, Py_ssize_t window) noexcept nogil:
        """The sample becomes that of the last `window` entries before `stop`, which may only grow."""
        while self.stop < stop:
            self.add(self.series[self.stop])
            self.stop += 1
        while self.start < stop - window:
            self.remove(self.series[self.start])
            self.start += 1
        # Its share of the values would stay, though a longer sample needs a smaller one.
        if self.count > 2 * self.count_at_picking:
            self.drop_band()

    cdef inline void drop_band(self) noexcept nogil:
        self.low, self.high, self.below, self.held, self.summed_to = -INFINITY, NAN, 0, 0, -1
        self.count_at_picking = self.count

    cdef inline void add(self, double value) noexcept nogil:
        cdef Py_ssize_t place
        self.count += value < INFINITY
        self.below += value < self.low
        if (self.low <= value) & (value <= self.high):
            place = self.held_up_to(value)
            memmove(self.band + place + 1, self.band + place, (self.held - place) * sizeof(double))
            self.band[place] = value
            self.held += 1
            if place <= self.summed_to:
                self.summed_to = -1

    cdef inline void remove(self, double value) noexcept nogil:
        cdef Py_ssize_t place
        self.count -= value < INFINITY
        self.below -= value < self.low
        if (self.low <= value) & (value <= self.high):
            place = self.held_up_to(value) - 1
            self.held -= 1
            memmove(self.band + place, self.band + place + 1, (self.held - place) * sizeof(double))
            if place <= self.summed_to:
                self.summed_to = -1

    cdef inline Py_ssize_t held_up_to(self, double value) noexcept nogil:
        """By bisection, without a branch."""
        cdef Py_ssize_t place = 0, left = self.held, half
        while left:
            half = left // 2
            place += (self.band[place + half] <= value) * (left - half)
            left = half
        return place

    cdef void pick_band(self, Py_ssize_t rank) noexcept nogil:
        cdef Py_ssize_t t, count = 0, reach = 1 + <Py_ssize_t>(BAND_PER_ROOT * sqrt(self.count))
        cdef double following
        self.drop_band()
        for t in range(self.start, self.stop):
            self.band[count] = self.series[t]
            count += self.series[t] < INFINITY
        self.high = DBL_MAX
        if rank + reach < count - 1:
            self.high = order_statistic(self.band, count, rank + reach, self.scratch, &following)
        if rank > reach and not self.from_lowest:
            self.low = order_statistic(self.band, count, rank - reach, self.scratch, &following)
        self.held = active_kernels().keep_between(
            self.series + self.start, self.stop - self.start, self.low, self.high, self.band, &self.below
        )
        sort_values(self.band, self.held)

    cdef inline double at(self, Py_ssize_t rank) noexcept nogil:
        """The value of zero-based `rank`, or NaN if there is none."""
        if not self.below <= rank < self.below + self.held:
            if self.series == NULL or not 0 <= rank < self.count:
                return NAN
            self.pick_band(rank)
        return self.band[rank - self.below]

    cdef inline double quantile(self, double level) noexcept nogil:
        cdef double position = min(max(level, 0.0), 1.0) * (self.count - 1)
        cdef Py_ssize_t rank = <Py_ssize_t>position
        cdef double following = self.at(min(rank + 1, self.count - 1)), value = self.at(rank)
        return value + (position - rank) * (following - value)

    cdef inline Excesses excesses(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """Of the values of ranks first:last, below that of rank `last`. It needs `from_lowest`."""
        if first != self.summed_from or last != self.summed_to:
            self.sum_excesses(first, last)
        return self.summed

    cdef void sum_excesses(self, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
        """In several sums at once, since one would wait for each addition."""
        cdef double threshold = self.at(last), excess
        cdef double totals[SUMS]
        cdef double squares[SUMS]
        cdef Py_ssize_t i, k, whole = (last - first) // SUMS
        if isnan(threshold):
            self.summed, self.summed_to = Excesses(threshold=NAN, total=NAN, squares=NAN), -1
            return
        cdef const double* values = self.band + first
        fill(totals, SUMS, 0)
        fill(squares, SUMS, 0)
        for i in range(whole):
            for k in range(SUMS):
                excess = threshold - values[SUMS * i + k]
                totals[k] += excess
                squares[k] += excess * excess
        self.summed = Excesses(threshold=threshold, total=total_of_eight(totals), squares=total_of_eight(squares))
        for i in range(SUMS * whole, last - first):
            self.summed.total += threshold - values[i]
            self.summed.squares += (threshold - values[i]) ** 2
        self.summed_from, self.summed_to = first, last
