# Two-stage quantile regression, and its bootstrap: least squares on instruments, then quantiles on the fits.
#
# From its neighbours:
#   bootstrap_fits: WarmStart
#   design: Design, SOLVED, Strided, strided
#   solver: Solver

cimport cython

from ..resampling.kernels cimport Replicator, Resampler
from ..support.dense cimport cholesky, fill, solve_cholesky
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena
from ..support.vectors cimport padded

import numpy as np

from .records import TwoStageFits

# Can change answers: an instrument that keeps a smaller share of its pivot adds only rounding error, and is left out.
cdef double INSTRUMENT_PIVOT = 1e-12


@cython.final
cdef class TwoStage:
    """One equation. Its variables are rows (column, lag) of `terms`: y, exogenous, endogenous, instruments."""

    cdef Arena arena
    cdef const Py_ssize_t[:, ::1] terms
    cdef const Py_ssize_t[::1] rows
    cdef Py_ssize_t n, exogenous, endogenous
    cdef double[::1, :] variables
    cdef double[::1, :] regressors
    cdef Strided instrument_view, regressor_view
    cdef Design instruments
    cdef Solver solver
    cdef WarmStart start
    cdef double* weight
    cdef double* scratch
    cdef double* gram
    cdef double* loadings

    def __cinit__(self, rows, terms, Py_ssize_t exogenous, Py_ssize_t endogenous, Py_ssize_t levels):
        cdef Py_ssize_t n = len(rows), first_instrument = 1 + exogenous + endogenous
        cdef Py_ssize_t q = 1 + len(terms) - first_instrument
        self.arena = Arena()
        self.rows, self.terms, self.n, self.exogenous, self.endogenous = rows, terms, n, exogenous, endogenous
        self.variables = np.zeros((padded(n), len(terms)), order="F")
        self.regressors = np.zeros((padded(n), exogenous + endogenous), order="F")
        self.instrument_view = strided(self.variables[:, first_instrument:])
        self.regressor_view = strided(self.regressors)
        self.instruments = Design(n, q)
        self.solver = Solver(Design(n, first_instrument))
        self.start = WarmStart(self.solver, levels)
        self.weight = self.arena.doubles(padded(n))
        self.scratch = self.arena.doubles(2 * padded(n))
        self.gram = self.arena.doubles(q * q)
        self.loadings = self.arena.doubles(q)
        fill(self.weight, padded(n), 0)
        fill(self.weight, n, 1)

    cdef int take_data(self, const double[::1, :] data) noexcept nogil:
        cdef Py_ssize_t i, j
        for j in range(self.terms.shape[0]):
            for i in range(self.n):
                self.variables[i, j] = data[self.rows[i] - self.terms[j, 1], self.terms[j, 0]]
        for j in range(self.exogenous):
            for i in range(self.n):
                self.regressors[i, j] = self.variables[i, 1 + j]
        self.instruments.load(&self.instrument_view, True, NULL, self.n)
        return self.instruments.orthonormalise(NULL, self.scratch, self.scratch + padded(self.n))

    cdef int first_stage(self) noexcept nogil:
        """Fit the endogenous variables with the current weights, and load the second stage."""
        cdef Py_ssize_t i, j, q = self.instruments.x.columns
        self.instruments.ops.gram(&self.instruments.x, self.weight, self.gram)
        cholesky(self.gram, q, INSTRUMENT_PIVOT)
        for j in range(self.exogenous, self.exogenous + self.endogenous):
            for i in range(padded(self.n)):
                self.scratch[i] = self.weight[i] * self.variables[i, 1 + j]
            self.instruments.ops.multiply_transposed(&self.instruments.x, self.scratch, self.loadings)
            solve_cholesky(self.gram, q, self.loadings)
            self.instruments.ops.multiply(&self.instruments.x, self.loadings, &self.regressors[0, j])
        return self.solver.load_problem(&self.regressor_view, True, self.n, &self.variables[0, 0], self.weight)


def fit_two_stages(
    data,
    rows,
    terms,
    Py_ssize_t exogenous,
    Py_ssize_t endogenous,
    const double[::1] taus,
    Resampler resampler=None,
    entropy_key=None,
    const Py_ssize_t[::1] replicates=None,
):
    """Fit on `rows` of `data` at each level, and refit these replicates of a resampler or an entropy key.

    The coefficients are in the order: constant, exogenous, endogenous.
    """
    cdef Py_ssize_t levels = taus.shape[0], p = 1 + exogenous + endogenous, level, draw
    cdef Py_ssize_t count = 0 if replicates is None else replicates.shape[0]
    cdef TwoStage equation = TwoStage(rows, terms, exogenous, endogenous, levels)
    cdef Replicator replicator = None if entropy_key is None else Replicator(data, entropy_key)
    cdef const double[::1, :] values = data
    cdef double[:, ::1] estimates = np.full((levels, p), np.nan)
    cdef double[:, :, ::1] draws = np.full((count, levels, p), np.nan)
    flags = np.zeros((count, levels, p), dtype=bool)
    cdef unsigned char[:, :, ::1] unidentified = flags
    cdef int status
    with nogil:
        status = equation.take_data(values)
        if status == SOLVED:
            status = equation.first_stage()
        for level in range(levels):
            if status == SOLVED:
                status = equation.start.solve(level, taus[level])
                equation.solver.write_coefficients(&estimates[level, 0])
        for draw in range(count if status == SOLVED else 0):
            if replicator is None:
                resampler.write_counts(replicates[draw], equation.weight)
            else:
                replicator.draw(replicates[draw])
                if equation.take_data(replicator.values) != SOLVED:
                    continue
            if equation.first_stage() == SOLVED:
                for level in range(levels):
                    equation.start.refit_into(level, &draws[draw, level, 0], &unidentified[draw, level, 0])
    return TwoStageFits(status, np.asarray(estimates), np.asarray(draws), flags)


def resampled_products(const double[:, :] columns, Resampler resampler not None, Py_ssize_t first, Py_ssize_t last):
    """The cross products of the columns on each of replicates first:last."""
    cdef Py_ssize_t n = columns.shape[0], p = columns.shape[1], draw
    cdef Strided source = strided(columns)
    cdef Design design = Design(n, p)
    cdef double[::1] counts = np.zeros(padded(n))
    cdef double[:, :, ::1] products = np.empty((last - first, p, p))
    cdef double work = 0
    if resampler.n != n:
        raise ValueError("the resampler and the columns differ in their rows")
    with nogil:
        design.load(&source, False, NULL, n)
        for draw in range(last - first):
            resampler.write_counts(first + draw, &counts[0])
            design.ops.gram(&design.x, &counts[0], &products[draw, 0, 0])
            count_work(&work, <double>n * p * p)
    return np.asarray(products)
