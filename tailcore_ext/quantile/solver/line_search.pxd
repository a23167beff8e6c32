cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Kernels, Rows


@cython.final
cdef class LineSearch:
    cdef Arena arena
    cdef const Kernels* ops
    cdef double* rate
    cdef Py_ssize_t* candidates
    cdef double* steps  # where each candidate crosses the plane
    cdef double* gains  # what that adds to the slope
    cdef double* scratch
    cdef Py_ssize_t count
    cdef Py_ssize_t entering
    cdef double step
    cdef bint bounded
    cdef double recent_distance
    cdef double recent_gain
    cdef double recent_rows

    cdef void forget(self) noexcept nogil
    cdef bint long_step(self, const Rows* rows, const double* direction, double descent) noexcept nogil
    cdef double collect(self, const Rows* rows, double bound) noexcept nogil
    cdef void move(self, const Rows* rows, double tau, double* gradient) noexcept nogil
