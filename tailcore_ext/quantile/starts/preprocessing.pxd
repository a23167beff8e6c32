cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Rows


@cython.final
cdef class Preprocessor:
    cdef Arena arena
    cdef Simplex simplex
    cdef InteriorPoint interior
    cdef Py_ssize_t max_columns
    cdef double* shift
    cdef double* upper_glob
    cdef double* lower_glob

    cdef int locate(self) except -1 nogil
    cdef int solve_on(self, const Rows* rows) except -1 nogil
    cdef int solve_on_sample(self, Py_ssize_t size) except -1 nogil
    cdef bint build_band(self, double size) noexcept nogil
    cdef Py_ssize_t count_crossings(self, const Rows* rows) noexcept nogil
