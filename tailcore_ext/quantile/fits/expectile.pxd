cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Kernels, Tiles


@cython.final
cdef class AsymmetricSquares:
    cdef Arena arena
    cdef const Kernels* ops
    cdef double objective
    cdef Py_ssize_t* rare_rows  # at the last step
    cdef Py_ssize_t rare_count
    cdef Tiles rare  # some of them, copied together
    cdef double* rare_residuals
    cdef double* rare_gram
    cdef double* moments
    cdef double* hessian
    cdef double* combination
    cdef double* step
    cdef double* row
    cdef double work

    cdef int solve(self, const Tiles* data, const double* gram, double theta, double* coefficients) except -1 nogil
    cdef double weigh(
        self, const Tiles* data, const double* gram, double theta, const double* coefficients
    ) noexcept nogil
    cdef double add_rare_rows(
        self, const Tiles* data, const Py_ssize_t* rows, Py_ssize_t count, double weight
    ) noexcept nogil
    cdef double newton_step(self, Py_ssize_t p) noexcept nogil


cdef double sample_expectile(const double* values, Py_ssize_t count, double theta) noexcept nogil
