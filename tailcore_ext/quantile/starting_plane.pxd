cimport cython

from ..support.kernels cimport Arena


@cython.final
cdef class Starter:
    cdef Arena arena
    cdef Simplex simplex
    cdef double* sample
    cdef double* hessian
    cdef double* step
    cdef double* spread

    cdef void guess_plane(self) noexcept nogil
    cdef void fit_spread(self) noexcept nogil
    cdef void clipped_least_squares(self) noexcept nogil
    cdef int approach(self, double size) except -1 nogil
    cdef void newton_step(self) noexcept nogil
