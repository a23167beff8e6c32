# Draws in batches of TILE, a lane each: how often they take each row, and the spans of rows that they are made of.
#
# All institutions are resampled on the same dates, so a table that is kept serves them all. A count has one byte: its
# mean is about 1, and the chance that it passes 255 is below 1e-400.
#
# From its neighbours:
#   blocks: Draw, Resampler, Run, STATIONARY, begin, next_run

cimport cython
from libc.string cimport memset

from ..support.dense cimport copy
from ..support.kernels cimport Arena, active_kernels
from ..support.vectors cimport SUMS_AT_ONCE, TILE, Span

# These bound the memory, and change speed only.
cdef double MOST_KEPT_BYTES = 64e6  # a larger table draws its batches again for each reader
cdef Py_ssize_t MOST_SPANNED_ROWS = 2_000_000  # with more, a table has counts alone


@cython.final
cdef class DrawTable:
    """Replicates first:last, for one thread. If they are `reused`, each batch is drawn only once."""

    def __cinit__(self, Resampler resampler not None, Py_ssize_t first, Py_ssize_t last, bint reused=False):
        cdef Py_ssize_t n = resampler.n, room = TILE
        self.arena, self.resampler, self.first, self.count = Arena(), resampler, first, last - first
        self.has_spans = resampler.block_length >= SHORTEST_BLOCK and n <= MOST_SPANNED_ROWS
        if self.has_spans:
            # Each block may wrap, and then is two spans.
            self.most_spans = n if resampler.scheme == STATIONARY else 2 * (n // resampler.block_length + 1)
        self.is_kept = reused and self.count * <double>(n + self.most_spans * sizeof(Span)) <= MOST_KEPT_BYTES
        if self.is_kept:
            room += self.count // TILE * TILE
        self.all_counts = <unsigned char*>self.arena.allocate(room * (n + 1), 1)
        self.all_spans = <Span*>self.arena.allocate(room * self.most_spans + 1, sizeof(Span))
        self.all_sizes = <int*>self.arena.allocate(room, sizeof(int))

    cdef void open_batch(self, Py_ssize_t batch) noexcept nogil:
        """Lanes beyond the last draw take no rows."""
        if not self.is_kept:
            self.draw_batch(batch)
            return
        while self.filled <= batch:
            self.draw_batch(self.filled)
            self.filled += 1
        self.point_at(batch)

    cdef void point_at(self, Py_ssize_t batch) noexcept nogil:
        cdef Py_ssize_t earlier = batch * TILE if self.is_kept else 0
        self.lanes = min(<Py_ssize_t>TILE, self.count - batch * TILE)
        self.counts = self.all_counts + earlier * (self.resampler.n + 1)
        self.spans, self.sizes = self.all_spans + earlier * self.most_spans, self.all_sizes + earlier

    cdef void draw_batch(self, Py_ssize_t batch) noexcept nogil:
        """A count steps up where a run begins and down where it ends; those steps are then added up."""
        self.point_at(batch)
        cdef Py_ssize_t lane, i, size, n = self.resampler.n
        cdef unsigned char* counts = self.counts
        cdef Span* spans
        cdef Draw draw
        cdef Run run
        memset(counts, 0, (n + 1) * TILE)
        for lane in range(self.lanes):
            draw, size = begin(self.resampler, self.first + batch * TILE + lane), 0
            spans = self.spans + lane * self.most_spans
            while draw.remaining:
                run = next_run(self.resampler, &draw)
                counts[run.first * TILE + lane] += 1
                counts[(run.first + run.length) * TILE + lane] -= 1
                spans[size].first, spans[size].stop = run.first, run.first + run.length
                size += self.has_spans
            self.sizes[lane] = size
        for i in range(n * TILE):
            counts[i + TILE] += counts[i]


@cython.final
cdef class RunningSums:
    """Of some columns over the rows, so that their sum over a draw costs one difference a span."""

    def __cinit__(self, Py_ssize_t n, Py_ssize_t columns):
        self.arena, self.n, self.columns = Arena(), n, columns
        self.sums = <double*>self.arena.zeros(groups_of(columns) * (n + 1), SUMS_AT_ONCE * sizeof(double))

    cdef void add(self, Py_ssize_t row, const double* values, double scale) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.columns):
            group_sums(self, j // SUMS_AT_ONCE)[(row + 1) * SUMS_AT_ONCE + j % SUMS_AT_ONCE] += scale * values[j]

    cdef void accumulate(self) noexcept nogil:
        """Once, after every `add`."""
        cdef Py_ssize_t group, i
        cdef double* sums
        for group in range(groups_of(self.columns)):
            sums = group_sums(self, group)
            for i in range(self.n * SUMS_AT_ONCE):
                sums[i + SUMS_AT_ONCE] += sums[i]

    cdef void over_draw(self, DrawTable draws, Py_ssize_t lane, double* out) noexcept nogil:
        """The sums over a draw of the open batch, which must have spans."""
        cdef const Span* spans = draws.spans + lane * draws.most_spans
        cdef Py_ssize_t group
        cdef double part[SUMS_AT_ONCE]
        for group in range(groups_of(self.columns)):
            active_kernels().sum_spans(group_sums(self, group), spans, draws.sizes[lane], part)
            copy(out + group * SUMS_AT_ONCE, part, min(<Py_ssize_t>SUMS_AT_ONCE, self.columns - group * SUMS_AT_ONCE))


cdef inline Py_ssize_t groups_of(Py_ssize_t columns) noexcept nogil:
    return (columns + SUMS_AT_ONCE - 1) // SUMS_AT_ONCE


cdef inline double* group_sums(RunningSums table, Py_ssize_t group) noexcept nogil:
    return table.sums + group * (table.n + 1) * SUMS_AT_ONCE
