# Bootstrap refits of one quantile regression.
#
# Every draw restarts from the full sample's basis, never from the draw before it, so its bits do not depend
# on how the draws are divided among workers.
#
# From its neighbours:
#   band: Band, band_around
#   constant_draws: ConstantDraws, is_constant
#   design: COLLINEAR, Design, SOLVED, Strided, strided
#   solver: Solver
#   zero_plane: ZeroPlane, zero_plane_of

cimport cython
from libc.math cimport fabs
from libc.stdint cimport uint64_t

from ..resampling.kernels cimport DrawTable, Replicator
from ..support.dense cimport add_multiple, copy
from ..support.kernels cimport Arena
from ..support.vectors cimport TILE, padded

import numpy as np

from .records import BootstrapFits

# Can change answers: a coefficient with a smaller share of a free direction moves by rounding error alone.
cdef double FREE_SHARE = 1e-7

ctypedef struct Solution:
    double tau
    Py_ssize_t* rows
    double* sides
    double* coefficients


@cython.final
cdef class WarmStart:
    cdef Arena arena
    cdef Solver solver
    cdef Solution* solutions
    cdef double* direction

    def __cinit__(self, Solver solver, Py_ssize_t levels=1):
        cdef Py_ssize_t level, p = solver.design.max_columns
        self.arena = Arena()
        self.solver = solver
        self.direction = self.arena.doubles(p)
        self.solutions = <Solution*>self.arena.allocate(levels, sizeof(Solution))
        for level in range(levels):
            self.solutions[level].rows = self.arena.indices(p)
            self.solutions[level].sides = self.arena.doubles(solver.design.x.rows)
            self.solutions[level].coefficients = self.arena.doubles(p)

    cdef int solve(self, Py_ssize_t level, double tau) except -1 nogil:
        """Fit the loaded problem, and remember its solution."""
        cdef int status = self.solver.fit(tau)
        cdef Solution* solution = &self.solutions[level]
        cdef Py_ssize_t slot
        solution.tau = tau
        for slot in range(self.solver.design.x.columns):
            solution.rows[slot] = self.solver.simplex.basis.row[slot]
        copy(solution.sides, self.solver.simplex.rows.residual, self.solver.simplex.rows.x.rows)
        self.solver.write_coefficients(solution.coefficients)
        return status

    cdef int refit_into(
        self, Py_ssize_t level, double* coefficients, unsigned char* unidentified, const Py_ssize_t* rows=NULL
    ) except -1 nogil:
        """Fit the problem as it is now, from a remembered solution or these `rows`. A failure writes nothing."""
        cdef const Solution* solution = &self.solutions[level]
        cdef Py_ssize_t slot, p = self.solver.design.x.columns
        if not has_rows(self.solver.weight, self.solver.n, p):
            return 0
        for slot in range(p):
            self.solver.simplex.basis.row[slot] = solution.rows[slot] if rows == NULL else rows[slot]
        copy(self.solver.simplex.rows.residual, solution.sides, self.solver.simplex.rows.x.rows)
        for slot in range(p if rows != NULL else 0):
            self.solver.simplex.rows.residual[solution.rows[slot]] = 1  # no longer parked
        self.solver.design.to_plane(solution.coefficients, self.solver.simplex.plane)
        cdef int status = self.solver.refit(solution.tau)
        if status == SOLVED or status == COLLINEAR:
            self.solver.write_coefficients(coefficients)
            self.pin_unidentified(solution.coefficients, coefficients, unidentified)
        return 0

    cdef void pin_unidentified(self, const double* home, double* coefficients, unsigned char* flags) noexcept nogil:
        """Flag the coefficients that a draw leaves free, and move them to their values in `home`."""
        cdef Py_ssize_t slot, j, p = self.solver.design.x.columns
        cdef double along, squares, largest, share, scale
        for slot in range(p):
            if not self.solver.simplex.basis.unidentified[slot]:
                continue
            self.solver.write_edge(slot, self.direction)
            along = squares = largest = 0
            for j in range(p):
                largest = max(largest, fabs(self.direction[j]) * self.solver.column_scale(j))
            for j in range(p):
                scale = self.solver.column_scale(j)
                share = self.direction[j] * scale
                if fabs(share) > FREE_SHARE * largest:
                    flags[j] = True
                    along += share * (home[j] - coefficients[j]) * scale
                    squares += share * share
            if squares > 0:
                add_multiple(coefficients, self.direction, along / squares, p)


def resampled_fits(Design design not None, y, weights, dates, double tau, DrawTable draws not None):
    """Refit on each of the draws. Row i is their row dates[i], or with `dates` None their row i."""
    if dates is None and draws.resampler.n != design.n:
        raise ValueError("the resampler and the design differ in their rows")
    return Refits(design, y, weights, np.arange(design.n, dtype=np.intp) if dates is None else dates, draws).run(tau)


@cython.final
cdef class Refits:
    """Each draw takes the cheapest way that certifies it: by counts, on the plane of zero, on the band, or in full."""

    cdef Design design
    cdef const double[::1] y, weights
    cdef const Py_ssize_t[::1] dates
    cdef DrawTable draws
    cdef Solver solver
    cdef WarmStart start
    cdef Band band
    cdef double[::1] counts
    cdef Py_ssize_t[::1] band_basis
    cdef double[:, ::1] coefficients
    cdef unsigned char[:, ::1] unidentified
    cdef unsigned char[::1] settled
    cdef Py_ssize_t n_on_band, n_as_proposed

    def __cinit__(self, Design design, y, weights, dates, DrawTable draws):
        self.design, self.y, self.weights, self.dates, self.draws = design, y, weights, dates, draws
        self.coefficients = np.full((draws.count, design.x.columns), np.nan)
        self.unidentified = np.zeros((draws.count, design.x.columns), dtype=np.uint8)
        self.settled = np.zeros(draws.count, dtype=np.uint8)

    def run(self, double tau):
        if self.weights is None and is_constant(self.design):
            self.count_quantiles(tau)
        has_start = not np.all(self.settled) and self.fit_sample(tau)
        if has_start:
            self.try_zero_plane()
        n_without_simplex = np.count_nonzero(self.settled)
        if has_start and n_without_simplex < self.draws.count:
            self.refit_unsettled()
        return BootstrapFits(
            np.asarray(self.coefficients),
            np.asarray(self.unidentified).view(bool),
            n_without_simplex=n_without_simplex,
            n_on_band=self.n_on_band,
            n_as_proposed=self.n_as_proposed,
        )

    cdef int count_quantiles(self, double tau) except -1:
        cdef ConstantDraws constant = ConstantDraws(self.y, np.asarray(self.dates), tau)
        with nogil:
            return constant.settle(self.draws, self.coefficients, self.settled)

    cdef bint fit_sample(self, double tau) except -1:
        self.solver = Solver(self.design)
        self.start = WarmStart(self.solver)
        with nogil:
            self.solver.load(&self.y[0], &self.weights[0] if self.weights is not None else NULL)
            return self.start.solve(0, tau) == SOLVED

    cdef int try_zero_plane(self) except -1:
        cdef ZeroPlane plane = zero_plane_of(self.solver, self.dates, self.draws)
        if plane is not None:
            with nogil:
                plane.settle(self.draws, self.coefficients, self.settled)
        return 0

    cdef int refit_unsettled(self) except -1:
        cdef Py_ssize_t batch, draw
        cdef bint is_loaded
        self.band = band_around(self.solver, self.dates, self.draws)
        self.counts, self.band_basis = np.empty(self.draws.resampler.n), np.empty(self.design.x.columns, dtype=np.intp)
        with nogil:
            for batch in range(padded(self.draws.count) // TILE):
                is_loaded = False
                for draw in range(batch * TILE, min((batch + 1) * TILE, self.draws.count)):
                    if self.settled[draw]:
                        continue
                    if self.band is None:
                        self.refit_whole(draw, NULL)
                        continue
                    if not is_loaded:
                        self.draws.open_batch(batch)
                        self.band.load_batch()
                        is_loaded = True
                    self.refit_on_band(draw)
        return 0

    cdef int refit_on_band(self, Py_ssize_t draw) except -1 nogil:
        cdef Py_ssize_t slot, pivots = self.band.solver.simplex.pivots
        if not self.band.solve(draw % TILE):
            return self.refit_whole(draw, NULL)
        if not self.band.holds():
            for slot in range(self.design.x.columns):
                self.band_basis[slot] = self.band.source[self.band.basis[slot]]
            return self.refit_whole(draw, &self.band_basis[0])
        self.design.to_coefficients(self.band.plane, &self.coefficients[draw, 0])
        self.n_on_band += 1
        self.n_as_proposed += self.band.solver.simplex.pivots == pivots
        return 0

    cdef int refit_whole(self, Py_ssize_t draw, const Py_ssize_t* basis) except -1 nogil:
        cdef Py_ssize_t i
        self.draws.resampler.write_counts(self.draws.first + draw, &self.counts[0])
        for i in range(self.design.n):
            self.solver.weight[i] = self.counts[self.dates[i]]
        if self.weights is not None:
            for i in range(self.design.n):
                self.solver.weight[i] = self.solver.weight[i] * self.weights[i]
        return self.start.refit_into(0, &self.coefficients[draw, 0], &self.unidentified[draw, 0], basis)


cdef bint has_rows(const double* weight, Py_ssize_t n, Py_ssize_t needed) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        needed -= weight[i] > 0
        if needed == 0:
            return True
    return False


def entropy_fits(
    columns, bint intercept, const double[::1] weights, double tau, uint64_t key, Py_ssize_t first, Py_ssize_t last
):
    """Refit the first column on the others, all replaced by maximum-entropy replicates."""
    cdef Replicator replicator = Replicator(columns, key)
    cdef Py_ssize_t n = columns.shape[0], p = columns.shape[1] - 1 + intercept, draw
    cdef Strided regressors = strided(replicator.values[:, 1:])
    cdef Design design = Design(n, p)
    cdef Solver solver = Solver(design)
    cdef WarmStart start = WarmStart(solver)
    cdef double[:, ::1] coefficients = np.full((last - first, p), np.nan)
    flags = np.zeros((last - first, p), dtype=bool)
    cdef unsigned char[:, ::1] unidentified = flags
    cdef const double* row_weights = &weights[0] if weights is not None else NULL
    cdef int status
    with nogil:
        status = solver.load_problem(&regressors, intercept, n, &replicator.values[0, 0], row_weights)
        if status != SOLVED or start.solve(0, tau) != SOLVED:
            last = first
        for draw in range(last - first):
            replicator.draw(first + draw)
            if solver.load_problem(&regressors, intercept, n, &replicator.values[0, 0], row_weights) == SOLVED:
                start.refit_into(0, &coefficients[draw, 0], &unidentified[draw, 0])
    return BootstrapFits(np.asarray(coefficients), flags)
