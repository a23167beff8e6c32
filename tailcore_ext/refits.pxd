cimport cython

from .arena cimport Arena
from .solver cimport Solver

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

    cdef int solve(self, Py_ssize_t level, double tau) except -1 nogil
    cdef int refit_into(self, Py_ssize_t level, double* coefficients, unsigned char* unidentified) except -1 nogil
    cdef void pin_unidentified(self, const double* home, double* coefficients, unsigned char* flags) noexcept nogil
