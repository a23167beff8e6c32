# Draws whose optimum is the plane of zero, as is the median of a bank whose price often does not move.
#
# That plane passes through every row whose response is zero, and a simplex needs hundreds of pivots among them to
# prove it optimal. The proof is any multipliers within [-tau, 1 - tau] that make those rows add up to the gradient of
# the others. Here they are a clipped linear function of the row, which a few Newton steps find. They stay strictly
# within their bounds, so no other plane is as good.
#
# From its neighbours:
#   basis: DUAL_TOLERANCE
#   solver: Solver

cimport cython
from libc.math cimport fabs, sqrt

from ..resampling.kernels cimport DrawTable, RunningSums
from ..support.dense cimport add_multiple, cholesky, clip, copy, dot, fill, length, long_dot, solve_cholesky
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena
from ..support.vectors cimport TILE, Kernels, Rows, Tiles, gather_rows, padded, read_row

import numpy as np

# These change speed only: a draw without this proof goes to the simplex.
cdef double FEWEST_ZEROS = 1.5  # times sqrt(n p), which is the order of a draw's gradient; fewer seldom hold the plane
cdef double INSIDE = 0.4999  # multipliers stay so near to the middle of their bounds
cdef double ZEROS_PIVOT = 1e-8  # with a smaller share of a pivot, the rows do not pin the plane
cdef Py_ssize_t MULTIPLIER_STEPS = 12


cdef ZeroPlane zero_plane_of(Solver whole, const Py_ssize_t[::1] dates, DrawTable draws):
    """For the problem that `whole` has just solved; None where few draws could stay on that plane."""
    cdef Py_ssize_t n = whole.n, p = whole.design.x.columns
    y, weight = np.asarray(<double[:n]>whole.y), np.asarray(<double[:n]>whole.weight)
    zeros = np.flatnonzero(y == 0)
    if len(zeros) < FEWEST_ZEROS * sqrt(n * p) or not draws.has_spans or whole.design.is_wild():
        return None
    if not weight[y < 0].sum() < whole.simplex.tau * weight.sum() < weight[y <= 0].sum():
        return None
    return ZeroPlane(whole, zeros, dates, draws.resampler.n)


@cython.final
cdef class ZeroPlane:
    cdef Arena arena
    cdef const Kernels* ops
    cdef RunningSums pulls  # the gradient, with every multiplier in the middle of its bounds
    cdef Tiles x  # the rows whose response is zero
    cdef Py_ssize_t size
    cdef Py_ssize_t* dates
    cdef double* home_weight
    cdef double* weight
    cdef double* free_weight  # of the rows whose multiplier is not clipped
    cdef double* tilt  # of each multiplier from the middle
    cdef double* pushes  # weight times that, clipped
    cdef double* pull
    cdef double* direction  # whose product with a row is its tilt
    cdef double* shortfall
    cdef double* gram
    cdef double mass, work

    def __cinit__(self, Solver whole, const Py_ssize_t[::1] zeros, const Py_ssize_t[::1] dates, Py_ssize_t n_dates):
        cdef Py_ssize_t i, size = zeros.shape[0], p = whole.design.x.columns
        cdef const Rows* rows = &whole.simplex.rows
        cdef Arena arena = Arena()
        cdef double score
        self.arena, self.ops, self.size, self.pulls = arena, whole.simplex.ops, size, RunningSums(n_dates, p)
        arena.tiles(&self.x, size, p)
        self.dates, self.home_weight = arena.indices(size), arena.doubles(size)
        self.weight = <double*>arena.zeros(self.x.rows, sizeof(double))
        self.free_weight, self.tilt = arena.doubles(self.x.rows), arena.doubles(self.x.rows)
        self.pushes, self.gram = arena.doubles(self.x.rows), arena.doubles(p * p)
        self.pull, self.direction, self.shortfall = arena.doubles(p), arena.doubles(p), arena.doubles(p)
        for i in range(whole.n):
            score = whole.simplex.tau - (0.5 if rows.y[i] == 0 else rows.y[i] < 0)
            read_row(&rows.x, i, self.pull)
            self.pulls.add(dates[i], self.pull, rows.weight[i] * score)
            self.mass += rows.weight[i] * fabs(score) * rows.norm[i]
        self.pulls.accumulate()
        gather_rows(&rows.x, &zeros[0], size, &self.x)
        for i in range(size):
            self.dates[i], self.home_weight[i] = dates[zeros[i]], rows.weight[zeros[i]]

    cdef int settle(self, DrawTable draws, double[:, ::1] coefficients, unsigned char[::1] settled) except -1 nogil:
        """Write the draws that stay on the plane."""
        cdef Py_ssize_t batch, lane, i
        for batch in range(padded(draws.count) // TILE):
            draws.open_batch(batch)
            for lane in range(draws.lanes):
                if settled[batch * TILE + lane]:
                    continue
                for i in range(self.size):
                    self.weight[i] = draws.counts[self.dates[i] * TILE + lane] * self.home_weight[i]
                self.pulls.over_draw(draws, lane, self.pull)
                if self.is_optimal():
                    fill(&coefficients[batch * TILE + lane, 0], self.x.columns, 0)
                    settled[batch * TILE + lane] = True
                count_work(&self.work, 4.0 * self.size * self.x.columns * self.x.columns)
        return 0

    cdef bint is_optimal(self) noexcept nogil:
        cdef Py_ssize_t p = self.x.columns
        fill(self.direction, p, 0)
        copy(self.shortfall, self.pull, p)
        copy(self.free_weight, self.weight, self.x.rows)
        for _ in range(MULTIPLIER_STEPS):
            self.ops.gram(&self.x, self.free_weight, self.gram)
            if not cholesky(self.gram, p, ZEROS_PIVOT):
                return False
            solve_cholesky(self.gram, p, self.shortfall)
            add_multiple(self.direction, self.shortfall, 1, p)
            self.set_multipliers()
            if length(self.shortfall, p) <= DUAL_TOLERANCE * self.mass:
                return True
            if self.loss_falls():
                return False
        return False

    cdef void set_multipliers(self) noexcept nogil:
        """From `direction`; and what they leave of the gradient."""
        cdef Py_ssize_t i
        cdef const double* weight = self.weight
        cdef double* tilt = self.tilt
        cdef double* pushes = self.pushes
        cdef double* free_weight = self.free_weight
        cdef double inside = INSIDE
        self.ops.multiply(&self.x, self.direction, tilt)
        for i in range(self.x.rows):
            pushes[i] = weight[i] * clip(tilt[i], -inside, inside)
            free_weight[i] = weight[i] * (fabs(tilt[i]) < inside)
            tilt[i] = fabs(tilt[i])
        self.ops.multiply_transposed(&self.x, pushes, self.shortfall)
        for i in range(self.x.columns):
            self.shortfall[i] = self.pull[i] - self.shortfall[i]

    cdef bint loss_falls(self) noexcept nogil:
        """Whether it does so along `direction`, in which case there are no such multipliers."""
        return dot(self.pull, self.direction, self.x.columns) > 0.5 * long_dot(self.weight, self.tilt, self.x.rows)
