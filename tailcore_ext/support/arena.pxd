cimport cython

from .vectors cimport Tiles


@cython.final
cdef class Arena:
    cdef void** blocks
    cdef Py_ssize_t count

    cdef void* allocate(self, Py_ssize_t items, size_t item_size) except NULL
    cdef void* zeros(self, Py_ssize_t items, size_t item_size) except NULL
    cdef double* doubles(self, Py_ssize_t count) except NULL
    cdef Py_ssize_t* indices(self, Py_ssize_t count) except NULL
    cdef int tiles(self, Tiles* x, Py_ssize_t rows, Py_ssize_t columns) except -1
