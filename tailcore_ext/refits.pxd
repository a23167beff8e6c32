cimport cython

from .arena cimport Arena
from .solver cimport Solver


@cython.final
cdef class WarmStart:
    cdef Arena arena
    cdef Solver solver
    cdef double tau
    cdef Py_ssize_t* rows
    cdef double* sides
    cdef double* coefficients
    cdef double* direction
    cdef double* column_length

    cdef int solve(self, double tau) except -1 nogil
    cdef int refit(self) except -1 nogil
    cdef void pin_unidentified(self, double* coefficients, unsigned char* unidentified) noexcept nogil
