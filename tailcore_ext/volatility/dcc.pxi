# The Gaussian likelihood of DCC(1,1) for two series of standardised residuals, with its gradient from the same pass.
#
# From its neighbours:
#   gjr_garch: folded_copy
#   likelihood_optimiser: Problem, as_loss, best_of, constrained

from libc.string cimport memset

from ..support.kernels cimport active_kernels
from ..support.vectors cimport DCC_PARAMETERS, Q11, Q12, Q22, Q_ENTRIES, FoldedPair, Scores

import numpy as np

from .records import Likelihood, Optimum


cdef double pair_loss(const void* data, const double* x, double* gradient, double* outer) noexcept nogil:
    cdef Scores scores
    memset(&scores, 0, sizeof(Scores))
    active_kernels().dcc_pass(<const FoldedPair*>data, x[0], x[1], &scores)
    return as_loss(&scores, 0, DCC_PARAMETERS, gradient, outer)


cdef object pair_states(const double[::1] first, const double[::1] second, double target, double a, double b):
    """(q11, q22, q12) by date."""
    cdef double[:, ::1] states = np.empty((first.shape[0], Q_ENTRIES))
    cdef double q11 = 1, q22 = 1, q12 = target, rest = 1 - a - b
    cdef Py_ssize_t t
    for t in range(first.shape[0]):
        states[t, Q11], states[t, Q22], states[t, Q12] = q11, q22, q12
        q11 = rest + a * first[t] * first[t] + b * q11
        q22 = rest + a * second[t] * second[t] + b * q22
        q12 = rest * target + a * first[t] * second[t] + b * q12
    return states.base


def fit_pair(const double[::1] first, const double[::1] second, double target, constraints, starts, int max_steps):
    cdef double[::1] one = folded_copy(first), other = folded_copy(second)
    cdef FoldedPair pair = FoldedPair(first=&one[0], second=&other[0], n=first.shape[0], target=target)
    cdef Problem problem = constrained(constraints)
    problem.loss, problem.data = pair_loss, &pair
    x, loss, converged = best_of(&problem, starts, max_steps)
    return Optimum(x, loss, converged, pair_states(first, second, target, x[0], x[1]))


def pair_at(const double[::1] first, const double[::1] second, double target, const double[::1] x):
    cdef double[::1] one = folded_copy(first), other = folded_copy(second), gradient = np.empty(DCC_PARAMETERS)
    cdef FoldedPair pair = FoldedPair(first=&one[0], second=&other[0], n=first.shape[0], target=target)
    cdef double loss = pair_loss(&pair, &x[0], &gradient[0], NULL)
    return Likelihood(loss, gradient.base, pair_states(first, second, target, x[0], x[1]))
