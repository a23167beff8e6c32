# The Gaussian likelihood of GJR-GARCH(1,1), with its gradient from the same pass.
#
# The parameters are (mean, omega, slope on gains, slope on losses, beta), for returns of unit variance. In those
# terms every constraint is a bound, but for the one on persistence.
#
# From its neighbours:
#   likelihood_optimiser: Problem, as_loss, best_of, constrained

from libc.string cimport memset

from ..support.dense cimport copy
from ..support.kernels cimport active_kernels
from ..support.vectors cimport BETA, GAINS, GARCH_PARAMETERS, LOSSES, MEAN, OMEGA, GarchPass, Kernels

import numpy as np

from .records import Likelihood, Optimum

ctypedef struct Margin:
    const Kernels* ops
    const double* folded
    Py_ssize_t n
    double start  # stands for the variance and the squared shock before the first date


cdef void begin_pass(GarchPass* state, const double* x, double start) noexcept nogil:
    memset(state, 0, sizeof(GarchPass))
    copy(state.params, x, GARCH_PARAMETERS)
    state.variance = x[OMEGA] + ((x[GAINS] + x[LOSSES]) / 2 + x[BETA]) * start
    state.by[OMEGA], state.by[GAINS], state.by[LOSSES], state.by[BETA] = 1, start / 2, start / 2, start


cdef double margin_loss(const void* data, const double* x, double* gradient, double* outer) noexcept nogil:
    cdef const Margin* margin = <const Margin*>data
    cdef GarchPass state
    begin_pass(&state, x, margin.start)
    margin.ops.garch_pass(&state, margin.folded, margin.n, True, outer != NULL)
    return as_loss(&state.scores, MEAN, GARCH_PARAMETERS, gradient, outer)


cdef double[::1] folded_copy(const double[::1] values):
    cdef double[::1] folded = np.empty(values.shape[0])
    active_kernels().fold(&values[0], values.shape[0], 1, &folded[0])
    return folded


cdef object margin_variances(const double[::1] values, double start, const double[::1] x):
    cdef double[::1] variances = np.empty(values.shape[0])
    cdef Volatility model = Volatility(omega=x[OMEGA], gains=x[GAINS], losses=x[LOSSES], beta=x[BETA])
    cdef double variance = variance_after(&model, start)
    cdef Py_ssize_t t
    for t in range(values.shape[0]):
        variances[t] = variance
        variance = next_variance(&model, variance, values[t] - x[MEAN])
    return variances.base


def fit_margin(const double[::1] values, double start, constraints, starts, int max_steps):
    cdef double[::1] folded = folded_copy(values)
    cdef Margin margin = Margin(ops=active_kernels(), folded=&folded[0], n=values.shape[0], start=start)
    cdef Problem problem = constrained(constraints)
    problem.loss, problem.data = margin_loss, &margin
    x, loss, converged = best_of(&problem, starts, max_steps)
    return Optimum(x, loss, converged, margin_variances(values, start, x))


def margin_at(const double[::1] values, double start, const double[::1] x):
    cdef double[::1] folded = folded_copy(values), gradient = np.empty(GARCH_PARAMETERS)
    cdef Margin margin = Margin(ops=active_kernels(), folded=&folded[0], n=values.shape[0], start=start)
    cdef double loss = margin_loss(&margin, &x[0], &gradient[0], NULL)
    return Likelihood(loss, gradient.base, margin_variances(values, start, x))
