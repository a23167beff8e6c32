cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport GarchPass, Kernels

cdef enum:
    BACKCAST_VALUES = 75  # changes answers: the returns that set the variance before the first
    ZERO_MEAN_PARAMETERS = 4  # omega, the slopes on gains and on losses, and beta


@cython.final
cdef class GarchRefits:
    cdef Arena arena
    cdef const Kernels* ops
    cdef Problem problem
    cdef const double[:, ::1] starts
    cdef int max_steps
    cdef const double* values  # the window
    cdef Py_ssize_t n
    cdef double squares  # their sum
    cdef double square  # their mean, which is the unit of `folded` and of `kept`
    cdef double* folded
    cdef double start  # the backcast, in that unit
    cdef bint is_folded  # whether those two are up to date
    cdef GarchPass kept  # the last pass with outer products, through the whole window
    cdef bint is_kept
    cdef Volatility model
    cdef double variance  # the model's, of the return after the window
    cdef Py_ssize_t failures

    cdef void fit(self, const double* values, Py_ssize_t n, bint warm, bint thorough) noexcept nogil
    cdef void take_window(self, const double* values, Py_ssize_t n) noexcept nogil
    cdef void lengthen_window(self, Py_ssize_t n) noexcept nogil
    cdef void write_params(self, double* x) noexcept nogil
    cdef double loss_at(self, const double* x, double* gradient, double* outer) noexcept nogil


cdef double first_variance(const Volatility* model, const double* values, Py_ssize_t n) noexcept nogil
