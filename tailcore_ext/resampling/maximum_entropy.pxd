cimport cython
from libc.stdint cimport uint64_t

from ..support.kernels cimport Arena
from .streams cimport Stream


@cython.final
cdef class EntropySampler:
    cdef readonly Py_ssize_t n
    cdef Py_ssize_t[::1] rank
    cdef double[:, ::1] intervals
    cdef double[::1] values

    cdef void draw(self, Stream* stream, double* out) noexcept nogil
    cdef void transform(self, double scale, double* out) noexcept nogil


@cython.final
cdef class Replicator:
    cdef Arena arena
    cdef list keep  # owns the samplers, which code without the GIL reaches by pointer
    cdef void** samplers
    cdef double[::1, :] values
    cdef uint64_t key

    cdef void draw(self, Py_ssize_t replicate) noexcept nogil
