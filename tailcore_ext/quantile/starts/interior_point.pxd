cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Kernels, Rows


ctypedef struct StepLengths:
    double primal
    double dual


@cython.final
cdef class InteriorPoint:
    cdef Arena arena
    cdef const Kernels* ops
    cdef Py_ssize_t capacity
    cdef Py_ssize_t iterations
    cdef double work
    cdef double* share
    cdef double* above
    cdef double* below
    cdef double* share_step
    cdef double* above_step
    cdef double* below_step
    cdef double* scaling
    cdef double* target
    cdef double* scratch
    cdef double* normal
    cdef double* plane_step

    cdef int reserve(self, Py_ssize_t rows, Py_ssize_t columns) except -1
    cdef int solve(self, const Rows* rows, double tau, double* shift) except -1 nogil
    cdef double initialise(self, const Rows* rows, double tau) noexcept nogil
    cdef void factorise(self, const Rows* rows) noexcept nogil
    cdef StepLengths find_direction(self, const Rows* rows, double barrier) noexcept nogil
    cdef double gap_after(self, Py_ssize_t n, StepLengths lengths) noexcept nogil
