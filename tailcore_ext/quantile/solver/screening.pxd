cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Kernels, Rows


@cython.final
cdef class WorkingSet:
    cdef Arena arena
    cdef const Kernels* ops
    cdef Rows rows
    cdef Rows storage
    cdef Py_ssize_t count
    cdef bint whole
    cdef double radius
    cdef double radius_per_row  # learnt from the last list; 0 to estimate it afresh
    cdef bint remember  # whether the problem is so like the last one that this can be used
    cdef Py_ssize_t* source
    cdef Py_ssize_t* place
    cdef double* sample

    cdef void take_all(self, const Rows* problem, Basis basis) noexcept nogil
    cdef void take_near(self, const Rows* problem, Basis basis, double size, double tie) noexcept nogil
    cdef void gather(self, const Rows* problem, Py_ssize_t count, Py_ssize_t spare) noexcept nogil
    cdef void copy_rows(
        self, const Rows* problem, const Py_ssize_t* listed, Py_ssize_t count, Py_ssize_t spare
    ) noexcept nogil
    cdef void narrow(self, double size, Py_ssize_t* found) noexcept nogil
    cdef bint list_near(self, const Rows* problem, double size, double tie) noexcept nogil
    cdef double estimate_radius(self, const Rows* problem, double size, double tie) noexcept nogil
    cdef void write_back(self, const Rows* problem) noexcept nogil
