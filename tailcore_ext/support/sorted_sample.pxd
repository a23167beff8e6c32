cimport cython


@cython.final
cdef class SortedSample:
    cdef Arena arena
    cdef double* values
    cdef Py_ssize_t count

    cdef void add(self, double value) noexcept nogil
    cdef void remove(self, double value) noexcept nogil
    cdef void load(self, const double* values, Py_ssize_t count, double level) noexcept nogil
    cdef Py_ssize_t count_up_to(self, double value) noexcept nogil
    cdef double quantile(self, double level) noexcept nogil
    cdef double mean_of_lowest(self, Py_ssize_t count) noexcept nogil
