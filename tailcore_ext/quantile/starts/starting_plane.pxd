cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Tiles


@cython.final
cdef class Starter:
    cdef Arena arena
    cdef Simplex simplex
    cdef double* sample
    cdef double* hessian
    cdef double* step
    cdef double* spread
    cdef Tiles thinned
    cdef Py_ssize_t skip  # tiles from one of `thinned` to the next

    cdef void guess_plane(self) noexcept nogil
    cdef void choose_tiles(self) noexcept nogil
    cdef void regress(self, const double* values, double* coefficients) noexcept nogil
    cdef void fit_spread(self) noexcept nogil
    cdef void clipped_least_squares(self) noexcept nogil
    cdef bint descend(self) except -1 nogil
    cdef double residual_per_weight(self) noexcept nogil
    cdef bint approach(self, double size) except -1 nogil
    cdef void close_in(self, double size) noexcept nogil
    cdef void newton_step(self) noexcept nogil
