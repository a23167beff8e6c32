cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Kernels, Rows, Tiles

cdef enum:
    NO_ROW = -1


@cython.final
cdef class Basis:
    cdef Arena arena
    cdef const Kernels* ops
    cdef Py_ssize_t p
    cdef Tiles edges
    cdef Py_ssize_t* row
    cdef Py_ssize_t* sorted_rows
    cdef double* weight
    cdef double* row_norm
    cdef double* edge_length
    cdef double* dual
    cdef double* loading
    cdef double* entering
    cdef double* edge
    cdef Py_ssize_t* unidentified

    cdef void reset(self, Py_ssize_t p) noexcept nogil
    cdef void release(self, const Rows* rows) noexcept nogil
    cdef void express(self, const Rows* rows, Py_ssize_t row) noexcept nogil
    cdef void exchange(
        self, Py_ssize_t slot, Py_ssize_t row, double weight, double norm
    ) noexcept nogil
    cdef void factorise(self, const Rows* rows) noexcept nogil
    cdef void interpolate(self, const Rows* rows, double* plane) noexcept nogil
    cdef Py_ssize_t choose_leaving_row(self, const double* gradient, double tau, double mass) noexcept nogil
    cdef bint certifies(self, const Rows* rows, const double* gradient, double tau, double mass) noexcept nogil
    cdef bint is_strict(self, double tau) noexcept nogil
    cdef double condition(self) noexcept nogil


cdef inline double dual_excess(double dual, double weight, double tau) noexcept nogil:
    """How fast the loss falls along the better direction of a slot's edge; negative if it rises."""
    return max(dual - (1 - tau) * weight, -dual - tau * weight)
