# A block draw solved on the rows near the full sample's plane, without a pass over the others.
#
# While the far rows keep their sides, their share of the gradient is a constant: a difference of running sums for
# each block. One made-up row, high above the plane, stands for it. A far row cannot change side in a move shorter
# than its distance, and those nearer than the move are checked, so the band's certificate is the whole draw's.

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from ..resampling.kernels cimport Draw, Resampler, Run
from ..support.dense cimport add_multiple, cholesky, copy, fill, length, solve_cholesky
from ..support.kernels cimport Arena
from ..support.vectors cimport PARKED, Rows, add_row, clear_padding, padded, read_row, row_product, write_row

import numpy as np

cdef double BAND_WIDTH = 12  # in standard deviations of the count of rows that a draw's plane passes
cdef double WORKING_SHARE = 0.15  # of the band, for the pivots
cdef double KERNEL_SHARE = 0.2  # of the band's radius, for the Hessian
cdef double DRAWN_SHARE = 0.632  # of the rows, in a draw

cdef enum:
    SHORTEST_BLOCK = 4  # shorter ones cost more to add up than a pass does
    MOST_BAND_CELLS = 4_000_000


cdef Band band_around(Solver whole, const Py_ssize_t[::1] dates, Resampler resampler):
    """The band of the problem that `whole` has just solved; None where it would save nothing."""
    cdef const Rows* rows = &whole.simplex.rows
    cdef Py_ssize_t i, n = whole.n, p = rows.x.columns
    cdef double tau = whole.simplex.tau
    cdef Py_ssize_t size = padded(<Py_ssize_t>(BAND_WIDTH * sqrt(n * p * tau * (1 - tau))) + 4 * p) - 1
    if resampler.block_length < SHORTEST_BLOCK or size > n // 2 or resampler.n * p > MOST_BAND_CELLS:
        return None
    cdef double[::1] distance = np.full(n, INFINITY)
    for i in range(n):
        if rows.residual[i] == PARKED:
            distance[i] = -1
        elif rows.weight[i] > 0 and rows.norm[i] > 0:
            distance[i] = fabs(rows.residual[i]) / rows.norm[i]
    order = np.argsort(distance)
    distances = np.asarray(distance)[order]
    if distances[size // 4] <= 1e6 * whole.simplex.tie or distances[size] == INFINITY:
        return None
    days = np.arange(n) if dates is None else np.asarray(dates)
    if (np.diff(days) <= 0).any():
        return None
    far = slice(size, np.searchsorted(distances, INFINITY))
    cdef Band band = Band(whole, np.sort(order[:size]), order[far], distances[far], days, resampler)
    band.radius_per_row = distances[size // 4] / (DRAWN_SHARE * (size // 4))
    return band


@cython.final
cdef class Band:
    cdef Arena arena
    cdef Resampler resampler
    cdef Solver solver
    cdef Py_ssize_t size
    cdef const Py_ssize_t[::1] source  # of each row of the band
    cdef const Py_ssize_t[::1] before  # the band's rows before each date
    cdef const double[::1] distances  # of the far rows, the nearest first
    cdef double[:, ::1] sums  # of the far rows' gradient, before each date
    cdef Rows far
    cdef Py_ssize_t* found
    cdef double* home_plane
    cdef double* home_sides
    cdef double* home_weight
    cdef double* home_score
    cdef double* hessian
    cdef Run* runs
    cdef Py_ssize_t* steps
    cdef double* vector
    cdef double* rate
    cdef double tau
    cdef double radius_per_row

    def __cinit__(self, Solver whole, near, const Py_ssize_t[::1] far, distances, days, Resampler resampler):
        cdef const Rows* rows = &whole.simplex.rows
        cdef Py_ssize_t i, row, size = len(near), p = rows.x.columns
        cdef Design design = Design(size + 1, p)
        cdef const Py_ssize_t[::1] day = days
        cdef Arena arena = Arena()
        self.arena, self.resampler, self.size, self.tau = arena, resampler, size, whole.simplex.tau
        self.source, self.distances = near, distances
        self.before = np.searchsorted(days[near], np.arange(resampler.n + 1))
        self.sums = np.zeros((resampler.n + 1, (p + 3) // 4 * 4))
        self.home_plane, self.vector = arena.doubles(p), arena.doubles(p + 3)
        self.home_score, self.hessian = arena.doubles(size + 1), arena.doubles(p * p)
        self.runs = <Run*>arena.allocate(resampler.n, sizeof(Run))
        self.home_sides, self.home_weight = arena.doubles(size + 1), arena.doubles(size)
        self.steps, self.rate = arena.indices(size + 1), arena.doubles(padded(whole.n))
        self.found = arena.indices(padded(len(far)))
        arena.tiles(&self.far.x, len(far), p)
        self.far.residual = <double*>arena.zeros(padded(len(far)), sizeof(double))
        self.far.weight = <double*>arena.zeros(padded(len(far)), sizeof(double))
        design.n = size + 1
        self.solver = Solver(design)
        self.solver.attach(size + 1)
        self.solver.simplex.forget_sides()
        copy(self.home_plane, whole.simplex.plane, p)
        with nogil:
            for i in range(size):
                row = self.source[i]
                read_row(&rows.x, row, self.vector)
                write_row(&design.x, i, self.vector)
                design.norm[i], self.solver.y[i] = rows.norm[row], rows.y[row]
                self.home_sides[i], self.home_weight[i] = rows.residual[row], rows.weight[row]
            design.norm[size] = self.home_sides[size] = 1
            for i in range(far.shape[0]):
                row = far[i]
                read_row(&rows.x, row, self.vector)
                write_row(&self.far.x, i, self.vector)
                self.far.residual[i], self.far.weight[i] = rows.residual[row], 1
                add_row(
                    &rows.x, row, rows.weight[row] * (self.tau - (rows.residual[row] < 0)), &self.sums[day[row] + 1, 0]
                )
            clear_padding(&self.far.x, far.shape[0])
            for row in range(resampler.n):
                for i in range(p):
                    self.sums[row + 1, i] += self.sums[row, i]
            self.measure_curvature()

    cdef void measure_curvature(self) noexcept nogil:
        """The nearer part of the band is a uniform kernel around the plane. One Hessian serves all draws."""
        cdef const Rows* rows = &self.solver.simplex.rows
        cdef Py_ssize_t i, p = rows.x.columns
        cdef double radius = KERNEL_SHARE * self.distances[0], trace = 0
        for i in range(self.size):
            self.home_score[i] = 0 if self.home_sides[i] == PARKED else self.tau - (self.home_sides[i] < 0)
            self.rate[i] = self.home_weight[i] / (2 * radius * rows.norm[i])
            self.rate[i] *= fabs(self.home_sides[i]) < radius * rows.norm[i] or self.home_sides[i] == PARKED
        self.home_score[self.size], self.rate[self.size] = self.tau, 0
        fill(self.vector, p, 0)
        write_row(&rows.x, self.size, self.vector)
        self.solver.simplex.ops.gram(&rows.x, self.rate, self.hessian)
        for i in range(p):
            trace += self.hessian[i * p + i]
        for i in range(p):
            self.hessian[i * p + i] += 0.02 * trace / p
        cholesky(self.hessian, p, 0)

    cdef void load_draw(self, Py_ssize_t replicate) noexcept nogil:
        cdef Draw draw = self.resampler.begin(replicate)
        cdef const Rows* rows = &self.solver.simplex.rows
        cdef Py_ssize_t i, j, runs = 0, count = 0, size = self.size, p = rows.x.columns, width = self.sums.shape[1]
        cdef double* pull = self.vector
        cdef double* start
        cdef double* end
        cdef double part[4]
        cdef double strength
        for i in range(size + 1):
            self.steps[i] = 0
        while draw.remaining:
            self.runs[runs] = self.resampler.next_run(&draw)
            runs += 1
        fill(pull, width, 0)
        for run in self.runs[:runs]:
            self.steps[self.before[run.first]] += 1
            self.steps[self.before[run.first + run.length]] -= 1
            start, end = &self.sums[run.first, 0], &self.sums[run.first + run.length, 0]
            for j in range(0, width, 4):
                for i in range(4):
                    part[i] = pull[j + i] + (end[j + i] - start[j + i])
                for i in range(4):
                    pull[j + i] = part[i]
        for i in range(size):
            count += self.steps[i]
            rows.weight[i] = count * self.home_weight[i]
        strength = length(pull, p)
        for i in range(p):
            pull[i] = pull[i] / strength if strength > 0 else 0
        write_row(&rows.x, size, pull)
        rows.weight[size] = strength / self.tau
        rows.y[size] = row_product(&rows.x, size, self.home_plane) + 1e3 * self.distances[0]

    cdef bint solve(self, Py_ssize_t replicate) except -1 nogil:
        """Whether the band alone fixes a plane; `holds` then says if that is the draw's."""
        cdef Py_ssize_t i, p = self.far.x.columns
        cdef const Rows* rows = &self.solver.simplex.rows
        self.load_draw(replicate)
        for i in range(self.size + 1):
            self.rate[i] = rows.weight[i] * self.home_score[i]
        self.solver.simplex.ops.multiply_transposed(&rows.x, self.rate, self.solver.simplex.plane)
        solve_cholesky(self.hessian, p, self.solver.simplex.plane)
        add_multiple(self.solver.simplex.plane, self.home_plane, 1, p)
        self.solver.simplex.begin(self.tau)
        self.solver.simplex.forget_sides()
        self.solver.simplex.evaluate()
        self.solver.simplex.working.remember = True
        self.solver.simplex.working.radius_per_row = self.radius_per_row
        self.solver.starter.approach(WORKING_SHARE * self.size)
        if self.solver.simplex.finish(WORKING_SHARE * self.size, True) != SOLVED:
            return False
        return self.distances[0] < self.solver.simplex.rows.residual[self.size] != PARKED

    cdef bint holds(self) noexcept nogil:
        """Whether every far row is still on its side."""
        cdef Rows reached = self.far
        cdef Py_ssize_t j, count = 0
        for j in range(reached.x.columns):
            self.vector[j] = self.solver.simplex.plane[j] - self.home_plane[j]
        cdef double move = length(self.vector, reached.x.columns) * (1 + 1e-9)
        while count < self.distances.shape[0] and self.distances[count] <= move:
            count += 64
        reached.x.rows = min(count, reached.x.rows)
        self.solver.simplex.ops.multiply(&reached.x, self.vector, self.rate)
        return self.solver.simplex.ops.find_crossings(&reached, self.rate, 1, self.found) == 0
