cimport cython

from .arena cimport Arena

ctypedef struct Tie:
    Py_ssize_t first
    Py_ssize_t last
    double weight


ctypedef struct Series:
    const double* values
    const int* order
    const unsigned char* ends
    Py_ssize_t size
    int* position  # of each row in `order`
    Py_ssize_t boundary  # order[:boundary] is inside the tail
    double inside  # the weight of that part
    Tie outer  # the first weighted tie outside
    Tie inner  # and the last one inside


@cython.final
cdef class Frontier:
    cdef Arena arena
    cdef Series* series
    cdef Py_ssize_t count
    cdef Py_ssize_t rows
    cdef double* weight
    cdef int* depth
    cdef double total
    cdef double in_all
    cdef double in_any
    cdef double level
    cdef bint stale
    cdef double* logs
    cdef Py_ssize_t logs_known
    cdef double log_sum

    cdef void locate_rows(self) noexcept nogil
    cdef void clear(self, double total) noexcept nogil
    cdef void add_row(self, Py_ssize_t row, double change) noexcept nogil
    cdef void hold_at_most(self, Py_ssize_t member, double count) noexcept nogil
    cdef double reach_joint(self, double count) noexcept nogil
    cdef double joint_log_ratio(self, double count) noexcept nogil
    cdef double log_loss(self, Py_ssize_t position) noexcept nogil
    cdef bint has_constant(self) noexcept nogil
    cdef void look_around(self, Series* series) noexcept nogil
    cdef void advance(self, Series* series) noexcept nogil
    cdef void retreat(self, Series* series) noexcept nogil
    cdef void mark(self, const Series* series, Tie tie, int change) noexcept nogil
    cdef void align(self) noexcept nogil
    cdef void rise(self) noexcept nogil
