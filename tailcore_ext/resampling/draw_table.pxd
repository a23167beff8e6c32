cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport Span

cdef enum:
    SHORTEST_BLOCK = 4  # changes speed only: shorter ones cost more to add up than a pass over the rows does


@cython.final
cdef class DrawTable:
    cdef Arena arena
    cdef readonly Resampler resampler
    cdef readonly Py_ssize_t first, count
    cdef readonly bint is_kept
    cdef bint has_spans
    cdef Py_ssize_t most_spans  # of a draw
    cdef Py_ssize_t filled  # batches, if they are kept
    cdef unsigned char* all_counts
    cdef Span* all_spans
    cdef int* all_sizes
    # The batch that is open.
    cdef Py_ssize_t lanes
    cdef unsigned char* counts  # by row, then by lane; a last row of zeros follows
    cdef Span* spans  # by lane, `most_spans` apart
    cdef int* sizes  # the spans of each lane

    cdef void open_batch(self, Py_ssize_t batch) noexcept nogil
    cdef void point_at(self, Py_ssize_t batch) noexcept nogil
    cdef void draw_batch(self, Py_ssize_t batch) noexcept nogil


@cython.final
cdef class RunningSums:
    cdef Arena arena
    cdef Py_ssize_t n, columns
    cdef double* sums

    cdef void add(self, Py_ssize_t row, const double* values, double scale) noexcept nogil
    cdef void accumulate(self) noexcept nogil
    cdef void over_draw(self, DrawTable draws, Py_ssize_t lane, double* out) noexcept nogil
