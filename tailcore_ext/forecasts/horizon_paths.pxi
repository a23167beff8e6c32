# The sum of several days' returns, by running a volatility filter on resampled shocks.
#
# Every date uses the same uniforms on the sorted shocks, so a forecast moves with the data and not with the draws.
# A few more returns hardly change those shocks, so one table of them serves several dates.
#
# From its neighbours:
#   sorted_sample: SortedSample
#   volatility_filter: Filter, scale_of

cimport cython
from libc.math cimport INFINITY

from ..support.dense cimport clip, sum_of
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena, active_kernels, order_statistic
from ..support.vectors cimport PATH_GROUP, Kernels, PathModel

ctypedef struct Tail:
    double var
    double es


@cython.final
cdef class HorizonPaths:
    cdef Arena arena
    cdef const Kernels* ops
    cdef const double[:, ::1] uniforms
    cdef Py_ssize_t days, count, filled  # the paths that count, and those that fill the last group too
    cdef double* shocks
    cdef double* sums
    cdef double* scratch
    cdef double work

    def __cinit__(self, const double[:, ::1] uniforms):
        self.arena, self.ops, self.uniforms = Arena(), active_kernels(), uniforms
        self.days, self.count = uniforms.shape[0], uniforms.shape[1]
        self.filled = (self.count + PATH_GROUP - 1) // PATH_GROUP * PATH_GROUP
        self.shocks = <double*>self.arena.zeros(self.days * self.filled, sizeof(double))
        self.sums, self.scratch = self.arena.doubles(self.filled), self.arena.doubles(self.filled)

    cdef void draw_shocks(self, SortedSample sample, double largest) noexcept nogil:
        cdef Py_ssize_t group, first, day, i
        cdef double* shocks = self.shocks
        sample.at(sample.count - 1)  # orders the whole sample at once
        for group in range(self.filled // PATH_GROUP):
            first = group * PATH_GROUP
            for day in range(self.days):
                for i in range(min(<Py_ssize_t>PATH_GROUP, self.count - first)):
                    shocks[i] = clip(
                        sample.at(<Py_ssize_t>(self.uniforms[day, first + i] * sample.count)), -largest, largest
                    )
                shocks += PATH_GROUP

    cdef int simulate(self, const Filter* start, double tau, Tail* tail) except -1 nogil:
        cdef PathModel model = PathModel(
            blended=start.blended,
            scale=scale_of(start),
            omega=start.model.omega,
            gains=start.model.gains,
            losses=start.model.losses,
            beta=start.model.beta,
            variance=start.variance,
            fast=start.averages.fast,
            slow=start.averages.slow,
            usual=start.averages.usual.value,
            mass=start.averages.usual.mass,
            average=start.averages.scale,
            on_garch=start.on_garch,
            on_averages=start.on_averages,
        )
        cdef double position = tau * (self.count - 1), following
        cdef Py_ssize_t rank = <Py_ssize_t>position, below
        self.ops.sum_paths(&model, self.shocks, self.days, self.filled, self.sums)
        cdef double last = order_statistic(self.sums, self.count, rank, self.scratch, &following)
        cdef Py_ssize_t kept = self.ops.keep_between(self.sums, self.count, -INFINITY, last, self.scratch, &below)
        tail.var = last + (position - rank) * (following - last)
        tail.es = min(tail.var, (sum_of(self.scratch, kept) - (kept - rank - 1) * last) / (rank + 1))
        return count_work(&self.work, 10.0 * self.days * self.count)
