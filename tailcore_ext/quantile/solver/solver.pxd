cimport cython

from ..support.kernels cimport Arena

cpdef enum Method:
    SIMPLEX = 1
    INTERIOR = 2


@cython.final
cdef class Solver:
    cdef Arena arena
    cdef Design design
    cdef Simplex simplex
    cdef PreciseSimplex precise  # made when it is first needed
    cdef bint is_precise  # whether it gave the last answer
    cdef Scout scout
    cdef Starter starter
    cdef Preprocessor preprocessor
    cdef Method method
    cdef Py_ssize_t n, max_rows
    cdef bint weighted  # as loaded
    cdef double* y
    cdef double* weight

    cdef void attach(self, Py_ssize_t n) noexcept nogil
    cdef void extend(self, Py_ssize_t n) noexcept nogil
    cdef void load(self, const double* y, const double* weight) noexcept nogil
    cdef void point_at(self, double* y, double* weight) noexcept nogil
    cdef int load_problem(
        self, const Strided* x, bint intercept, Py_ssize_t n, const double* y, const double* weight
    ) noexcept nogil
    cdef double usual_size(self) noexcept nogil
    cdef int fit(self, double tau) except -1 nogil
    cdef int fit_unaided(self, double tau) except -1 nogil
    cdef int fit_from(self, const Py_ssize_t* rows, double tau) except -1 nogil
    cdef int fit_basis(self, const Py_ssize_t* rows, double tau) except -1 nogil
    cdef int finish_from(self, const Py_ssize_t* rows, double tau, double size) except -1 nogil
    cdef int finish_basis(self, const Py_ssize_t* rows, double tau, double size) except -1 nogil
    cdef int fit_next(self, double tau) except -1 nogil
    cdef int refit(self, double tau) except -1 nogil
    cdef int resume(self) except -1 nogil
    cdef int fit_by_interior_point(self, double tau) except -1 nogil
    cdef int rescue(self, int status) except -1 nogil
    cdef bint is_in_doubt(self) noexcept nogil
    cdef bint has_tiny_response(self) noexcept nogil
    cdef int settle(self, int status) except -1 nogil
    cdef int solve_precisely(self) except -1 nogil
    cdef void write_edge(self, Py_ssize_t slot, double* out) noexcept nogil
    cdef double column_scale(self, Py_ssize_t column) noexcept nogil
    cdef double objective(self) noexcept nogil
    cdef void write_coefficients(self, double* out) noexcept nogil
    cdef void write_residuals(self, double* out) noexcept nogil
