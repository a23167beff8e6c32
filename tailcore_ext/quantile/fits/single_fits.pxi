# Entry points for one regression: prepare the design, fit it at several levels, estimate a covariance.
#
# From its neighbours:
#   sandwich: Estimator, Sandwich
#   design: Design, SOLVED, Status, Strided, strided
#   solver: Method, Solver

from ..support.kernels cimport Arena

import numpy as np

from .records import QuantileSolution


def prepare_design(const double[:, :] x, bint intercept):
    """The orthonormalised design; None if it has too few rows, or columns that are collinear or out of range."""
    cdef Py_ssize_t n = x.shape[0], p = x.shape[1] + intercept
    if n < p:
        return None
    cdef Design design = Design(n, p)
    cdef Strided source = strided(x)
    cdef Arena arena = Arena()
    cdef double* column = arena.doubles(design.x.rows)
    cdef double* scratch = arena.doubles(design.x.rows)
    cdef Status status
    with nogil:
        status = design.load_orthonormal(&source, intercept, n, column, scratch)
    return design if status == SOLVED else None


cdef Solver loaded_solver(Design design, const double[::1] y, const double[::1] weights, Method method):
    if y.shape[0] != design.n or (weights is not None and weights.shape[0] != design.n):
        raise ValueError("y and weights need one entry a row of the design")
    cdef Solver solver = Solver(design, method)
    solver.load(&y[0], &weights[0] if weights is not None else NULL)
    return solver


def fit_quantiles(Design design not None, y, weights, taus, Method method, max_rounds=None):
    """Fit at each level in turn."""
    cdef Solver solver = loaded_solver(design, y, weights, method)
    cdef double[::1] coefficients_view, residuals_view
    cdef double tau
    cdef int status = -1
    if max_rounds is not None:
        solver.simplex.max_rounds, solver.scout.is_able = max_rounds, False
    fits = []
    for tau in taus:
        coefficients_view = coefficients = np.empty(design.x.columns)
        residuals_view = residuals = np.empty(design.n)
        solver.simplex.pivots = solver.simplex.passes = solver.preprocessor.interior.iterations = 0
        with nogil:
            status = solver.fit_next(tau) if status == SOLVED else solver.fit(tau)
            solver.write_coefficients(&coefficients_view[0])
            solver.write_residuals(&residuals_view[0])
        effort = solver.simplex.pivots, solver.preprocessor.interior.iterations, solver.simplex.passes
        fits.append(QuantileSolution(status, coefficients, residuals, solver.objective(), *effort))
    return fits


def sandwich_covariance(
    Design design not None, y, weights, const double[::1] residuals, double tau, Estimator estimator
):
    """The sandwich covariance of a fit with these residuals; NaN if it is undefined."""
    cdef Sandwich sandwich = Sandwich(loaded_solver(design, y, weights, Method.SIMPLEX))
    cdef double[:, ::1] out = np.empty((design.x.columns, design.x.columns))
    with nogil:
        sandwich.estimate(estimator, tau, &residuals[0], &out[0, 0])
    return np.asarray(out)
