cimport cython

from .arena cimport Arena
from .solver cimport Solver

cpdef enum Estimator:
    KERNEL = 0
    SILVERMAN = 1
    NID = 2


@cython.final
cdef class Sandwich:
    cdef Arena arena
    cdef Solver solver
    cdef double* density
    cdef double* scratch
    cdef double* bread
    cdef double* meat
    cdef double* difference

    cdef int estimate(
        self, Estimator estimator, double tau, const double* residual, double* covariance
    ) except -1 nogil
    cdef bint kernel_density(self, Estimator estimator, double tau, const double* residual) noexcept nogil
    cdef int difference_density(self, double tau) except -1 nogil
    cdef double rounding_error(self) noexcept nogil
    cdef bint assemble(self, double tau, double* covariance) noexcept nogil


cdef double constant_only_loss(const double* y, Py_ssize_t n, double tau, double* scratch) noexcept nogil
