cimport cython
from libc.stdint cimport uint64_t

cpdef enum Scheme:
    CIRCULAR = 0
    MOVING = 1
    STATIONARY = 2


ctypedef struct Run:
    Py_ssize_t first
    Py_ssize_t length


@cython.final
cdef class Resampler:
    cdef readonly Py_ssize_t n
    cdef readonly Scheme scheme
    cdef readonly Py_ssize_t block_length
    cdef readonly uint64_t key
    cdef double geometric_scale

    cdef Py_ssize_t write_runs(self, Py_ssize_t replicate, Run* runs) noexcept nogil
    cdef void write_counts(self, Py_ssize_t replicate, double* counts) noexcept nogil
