cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Kernels, Tiles

cdef enum:
    LONG_ROWS = 100_000  # from here on, passes over memory are most of the cost of a fit

cpdef enum Status:
    SOLVED = 0
    COLLINEAR = 1
    TOO_FEW_ROWS = 2
    OUT_OF_RANGE = 3
    UNCERTIFIED = 4


ctypedef struct Strided:
    const char* data
    Py_ssize_t columns
    Py_ssize_t row_bytes
    Py_ssize_t column_bytes


@cython.final
cdef class Design:
    cdef Arena arena
    cdef const Kernels* ops
    cdef Tiles x
    cdef readonly Py_ssize_t n
    cdef Py_ssize_t max_columns
    cdef double* norm
    cdef double* lower
    cdef double* gram
    cdef double* projection
    cdef Py_ssize_t first_wild  # column; max_columns if there is none
    cdef Py_ssize_t edition  # counts the times that all columns were replaced
    cdef Py_ssize_t steady_columns  # that stay as they are for this edition; later ones are appended
    cdef Py_ssize_t max_rows
    cdef double* given  # X itself, by rows, if the design is wild and there is memory for it

    cdef void load(
        self, const Strided* source, bint intercept, const Py_ssize_t* rows, Py_ssize_t n
    ) noexcept nogil
    cdef Status load_orthonormal(
        self, const Strided* source, bint intercept, Py_ssize_t n, double* column, double* scratch
    ) noexcept nogil
    cdef bint load_in_one_pass(self, const Strided* source, bint intercept, Py_ssize_t n) noexcept nogil
    cdef bint is_wild(self) noexcept nogil
    cdef Py_ssize_t find_wild_column(self, const double* mask) noexcept nogil
    cdef void keep_given(self, bint orthonormal) noexcept nogil
    cdef double* given_row(self, Py_ssize_t row) noexcept nogil
    cdef bint is_in_range(self) noexcept nogil
    cdef bint factorise(self, double tolerance) noexcept nogil
    cdef Status orthonormalise(self, const double* mask, double* column, double* scratch) noexcept nogil
    cdef bint append(self, double* column, double* scratch) noexcept nogil
    cdef bint orthogonalise(self, double* column, const double* mask, double* scratch) noexcept nogil
    cdef void measure_rows(self) noexcept nogil
    cdef double column_length(self, Py_ssize_t column) noexcept nogil
    cdef void to_coefficients(self, const double* plane, double* coefficients) noexcept nogil
    cdef void to_plane(self, const double* coefficients, double* plane) noexcept nogil


cdef inline Strided strided(const double[:, :] matrix) noexcept nogil:
    cdef Strided view
    view.data = <const char*>&matrix[0, 0] if matrix.shape[0] and matrix.shape[1] else NULL
    view.columns = matrix.shape[1]
    view.row_bytes = matrix.strides[0]
    view.column_bytes = matrix.strides[1]
    return view
