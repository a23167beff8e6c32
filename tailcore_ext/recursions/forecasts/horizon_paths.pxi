# The sum of several days' returns, by running a volatility filter on resampled shocks.
#
# Every date uses the same uniforms on the sorted shocks, so a forecast moves with the data and not with the draws.

cimport cython
from libc.math cimport INFINITY

from ..support.dense cimport clip
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena, SortedSample


@cython.final
cdef class HorizonPaths:
    cdef Arena arena
    cdef const double[:, ::1] uniforms
    cdef SortedSample totals
    cdef Filter* filters
    cdef double* sums
    cdef double work

    def __cinit__(self, const double[:, ::1] uniforms):
        self.arena = Arena()
        self.uniforms, self.totals = uniforms, SortedSample(uniforms.shape[1])
        self.filters = <Filter*>self.arena.allocate(FILTERS_AT_ONCE, sizeof(Filter))
        self.sums = self.arena.doubles(uniforms.shape[1])

    cdef int simulate(self, const Filter* start, SortedSample shocks, double tau) except -1 nogil:
        """Leave the paths' sums in `totals`, in order up to their quantile."""
        cdef Py_ssize_t days = self.uniforms.shape[0], count = self.uniforms.shape[1], group, first, size, day, i
        cdef double values[FILTERS_AT_ONCE]
        cdef double shock, largest = LARGEST_SHOCK if start.blended else INFINITY
        for group in range((count + FILTERS_AT_ONCE - 1) // FILTERS_AT_ONCE):
            first = group * FILTERS_AT_ONCE
            size = min(<Py_ssize_t>FILTERS_AT_ONCE, count - first)
            for i in range(size):
                self.filters[i], self.sums[first + i] = start[0], 0
            for day in range(days):
                for i in range(size):
                    shock = shocks.values[<Py_ssize_t>(self.uniforms[day, first + i] * shocks.count)]
                    values[i] = clip(shock, -largest, largest) * scale_of(&self.filters[i])
                    self.sums[first + i] += values[i]
                update_filters(self.filters, values, size)
            count_work(&self.work, 50.0 * days * size)
        self.totals.load(self.sums, count, tau)
        return 0
