cimport cython

from .arena cimport Arena
from .design cimport Design
from .expectile cimport AsymmetricSquares
from .solver cimport Solver

cdef enum:
    MAX_GRID = 64

ctypedef struct Recursion:
    double start  # m[0]
    double constant
    double persistence
    double gain_slope
    double loss_slope
    double objective


@cython.final
cdef class Profile:
    cdef Arena arena
    cdef Design design
    cdef Solver solver
    cdef AsymmetricSquares squares
    cdef bint expectile
    cdef bint asymmetric
    cdef bint warm
    cdef double lowest
    cdef double highest
    cdef double* y
    cdef double* scratch
    cdef Py_ssize_t n
    cdef double level
    cdef double linear[3]
    cdef double last_persistence
    cdef Recursion best

    cdef int minimise(self, Py_ssize_t n, double level) except -1 nogil
    cdef int scan_range(self, double low, double high) except -1 nogil
    cdef int scan(self, double low, double high, Py_ssize_t points, double margin, int depth) except -1 nogil
    cdef int refine(self, double low, double high, double x, double loss) except -1 nogil
    cdef double loss_at(self, double position) except -1 nogil
    cdef void build_columns(self, double persistence) noexcept nogil


cdef inline double advance(const Recursion* model, double level, double y) noexcept nogil:
    return model.constant + model.gain_slope * max(y, 0.0) + model.loss_slope * max(-y, 0.0) + model.persistence * level
