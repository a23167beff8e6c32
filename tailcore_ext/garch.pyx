"""Gaussian likelihoods of GJR-GARCH(1,1) and DCC(1,1), each with its gradient from the same pass.

The margin's parameters are (mean, omega, slope on gains, slope on losses, beta), for returns of unit variance. In
those terms every constraint is a bound, but for the one on persistence. Logarithms are taken of products of
several terms at a time.
"""

from libc.math cimport INFINITY, log, sqrt

from .dense cimport add_multiple, copy, fill
from .optimiser cimport MAX_PARAMETERS, Problem, minimise

import numpy as np

cdef enum:
    TERMS_PER_LOG = 8

ctypedef struct Margin:
    const double* values
    Py_ssize_t n
    double start  # stands for the variance and the squared shock before the first date
    double* variance  # written unless NULL


ctypedef struct Pair:
    const double* first
    const double* second
    Py_ssize_t n
    double target
    double* states  # (q11, q22, q12) by date, written unless NULL


cdef double margin_loss(const void* data, const double* x, double* gradient, double* outer) noexcept nogil:
    cdef const Margin* margin = <const Margin*>data
    cdef double mean = x[0], omega = x[1], gains = x[2], losses = x[3], beta = x[4]
    cdef double variance = omega + ((gains + losses) / 2 + beta) * margin.start
    cdef double derivative[5]
    cdef double score[5]
    cdef double total[5]
    cdef double loss = 0, product = 1, shock, square, inverse, weight, negative, slope
    cdef Py_ssize_t t, j
    derivative[:] = [0, 1, margin.start / 2, margin.start / 2, margin.start]
    fill(total, 5, 0)
    if outer != NULL:
        fill(outer, 25, 0)
    for t in range(margin.n):
        if not variance > 0:
            return INFINITY
        if margin.variance != NULL:
            margin.variance[t] = variance
        shock = margin.values[t] - mean
        square, inverse = shock * shock, 1 / variance
        loss += square * inverse
        product *= variance
        if t % TERMS_PER_LOG == TERMS_PER_LOG - 1:
            loss, product = loss + log(product), 1
        weight = 0.5 * inverse * (1 - square * inverse)
        for j in range(5):
            score[j] = weight * derivative[j]
        score[0] -= shock * inverse
        add_multiple(total, score, 1, 5)
        if outer != NULL:
            for j in range(5):
                add_multiple(&outer[5 * j], score, score[j], 5)
        negative = shock < 0
        slope = gains + negative * (losses - gains)
        derivative[0] = beta * derivative[0] - 2 * slope * shock
        derivative[1] = beta * derivative[1] + 1
        derivative[2] = beta * derivative[2] + (1 - negative) * square
        derivative[3] = beta * derivative[3] + negative * square
        derivative[4] = beta * derivative[4] + variance
        variance = omega + slope * square + beta * variance
    copy(gradient, total, 5)
    return 0.5 * (loss + log(product))


cdef double pair_loss(const void* data, const double* x, double* gradient, double* outer) noexcept nogil:
    cdef const Pair* pair = <const Pair*>data
    cdef double a = x[0], b = x[1], loss = 0, product = 1, u, v, scale, rho, inverse, squares, weight
    cdef double target[3]
    cdef double q[3]
    cdef double by_a[3]
    cdef double by_b[3]
    cdef double news[3]
    cdef double score[2]
    cdef double total[2]
    cdef Py_ssize_t t, j
    target[:] = [1, 1, pair.target]
    copy(q, target, 3)
    fill(by_a, 3, 0)
    fill(by_b, 3, 0)
    fill(total, 2, 0)
    if outer != NULL:
        fill(outer, 4, 0)
    for t in range(pair.n):
        if pair.states != NULL:
            copy(&pair.states[3 * t], q, 3)
        u, v, scale = pair.first[t], pair.second[t], 1 / sqrt(q[0] * q[1])
        rho, squares = q[2] * scale, u * u + v * v
        if not rho * rho < 1:
            return INFINITY
        inverse = 1 / (1 - rho * rho)
        loss += (squares - 2 * rho * u * v) * inverse - squares
        product *= 1 - rho * rho
        if t % TERMS_PER_LOG == TERMS_PER_LOG - 1:
            loss, product = loss + log(product), 1
        weight = inverse * scale * (rho * (squares - 2 * rho * u * v) * inverse - rho - u * v)
        score[0] = weight * (by_a[2] - 0.5 * rho * scale * (by_a[0] * q[1] + by_a[1] * q[0]))
        score[1] = weight * (by_b[2] - 0.5 * rho * scale * (by_b[0] * q[1] + by_b[1] * q[0]))
        add_multiple(total, score, 1, 2)
        if outer != NULL:
            for j in range(2):
                add_multiple(&outer[2 * j], score, score[j], 2)
        news[:] = [u * u, v * v, u * v]
        for j in range(3):
            by_a[j] = news[j] - target[j] + b * by_a[j]
            by_b[j] = q[j] - target[j] + b * by_b[j]
            q[j] = (1 - a - b) * target[j] + a * news[j] + b * q[j]
    copy(gradient, total, 2)
    return 0.5 * (loss + log(product))


cdef Problem constrained(const double[:, ::1] rows):
    """A problem with a constraint a row: its normal, then its bound."""
    cdef Problem problem
    cdef int k
    problem.constraints, problem.size = rows.shape[0], rows.shape[1] - 1
    for k in range(problem.constraints):
        copy(problem.normal[k], &rows[k, 0], problem.size)
        problem.bound[k] = rows[k, problem.size]
    return problem


cdef tuple best_of(const Problem* problem, const double[:, ::1] starts, int max_steps):
    """The parameters, the loss and whether it converged, of the best run from these starting points."""
    cdef double[::1] best = np.array(starts[0])
    cdef double x[MAX_PARAMETERS]
    cdef double loss, best_loss = INFINITY
    cdef bint converged, best_converged = False
    cdef Py_ssize_t k
    with nogil:
        for k in range(starts.shape[0]):
            copy(x, &starts[k, 0], problem.size)
            converged = minimise(problem, x, &loss, max_steps)
            # Rounding must not make a stalled run win over a converged one at the same optimum.
            if loss + 1e-6 * (not converged) < best_loss + 1e-6 * (not best_converged):
                copy(&best[0], x, problem.size)
                best_loss, best_converged = loss, converged
    return np.asarray(best), best_loss, best_converged


def fit_margin(const double[::1] values, double start, constraints, starts, int max_steps):
    """Returns the parameters, minus the log-likelihood without its constant, convergence, and the variances."""
    cdef Margin margin = Margin(&values[0], values.shape[0], start, NULL)
    cdef Problem problem = constrained(constraints)
    problem.loss, problem.data = margin_loss, &margin
    x, loss, converged = best_of(&problem, starts, max_steps)
    return x, loss, converged, margin_at(values, start, x)[2]


def margin_at(const double[::1] values, double start, const double[::1] x):
    """The loss, its gradient and the variances at given parameters."""
    cdef double[::1] gradient = np.empty(5), variance = np.full(values.shape[0], np.nan)
    cdef Margin margin = Margin(&values[0], values.shape[0], start, &variance[0])
    return margin_loss(&margin, &x[0], &gradient[0], NULL), np.asarray(gradient), np.asarray(variance)


def fit_pair(const double[::1] first, const double[::1] second, double target, constraints, starts, int max_steps):
    """As fit_margin, for two series of standardised residuals; the last result is Q by date."""
    cdef Pair pair = Pair(&first[0], &second[0], first.shape[0], target, NULL)
    cdef Problem problem = constrained(constraints)
    problem.loss, problem.data = pair_loss, &pair
    x, loss, converged = best_of(&problem, starts, max_steps)
    return x, loss, converged, pair_at(first, second, target, x)[2]


def pair_at(const double[::1] first, const double[::1] second, double target, const double[::1] x):
    """The loss, its gradient and (q11, q22, q12) by date at given parameters."""
    cdef double[::1] gradient = np.empty(2)
    cdef double[:, ::1] states = np.full((first.shape[0], 3), np.nan)
    cdef Pair pair = Pair(&first[0], &second[0], first.shape[0], target, &states[0, 0])
    return pair_loss(&pair, &x[0], &gradient[0], NULL), np.asarray(gradient), np.asarray(states)
