cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Rows, Scouting


@cython.final
cdef class Scout:
    cdef Arena arena
    cdef Design design
    cdef Scouting space
    cdef bint is_able
    cdef Py_ssize_t copied_edition, copied_rows  # of the design, as `space` holds it
    cdef Py_ssize_t* basis

    cdef bint suits(self, const Rows* rows) noexcept nogil
    cdef bint finds_basis(self, const Rows* rows, double tau, double* work) noexcept nogil
