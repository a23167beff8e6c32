# Bases for many problems on one design, proposed a batch at a time in single precision.
#
# One problem's pivots are too short to fill a vector, so the problems run together, a lane each. Each basis is then
# certified in double precision, which usually takes one pass.
#
# From its neighbours: nothing.

cimport cython
from libc.math cimport fabs, log2, sqrt

from ..support.dense cimport fill
from ..support.kernels cimport Arena, active_kernels, scattered
from ..support.vectors cimport BATCH_COLUMNS, BATCH_WORK, BUNCH, MOST_KEPT, TILE, Batch, Kernels, Tiles, padded

# These change speed only: the solver certifies every proposal, or goes on from it.
cdef Py_ssize_t MOST_BATCH_ROWS = 50_000  # bounds the memory of a batch, which holds every row once a lane
# A problem keeps the nearest KEPT_PER_ROOT sqrt(n p) rows for its pivots, and in a short design enough for any basis.
cdef double KEPT_PER_ROOT = 0.55
cdef Py_ssize_t KEPT_PER_COLUMN = 4, SPARE_KEPT = 12
cdef Py_ssize_t WARM_STEPS = 2  # quasi-Newton steps for the distance from a full sample's plane
cdef Py_ssize_t SIZE_SAMPLE = 8  # values; a unit for single precision need only be roughly right
# Floors that keep quotients finite: on a row's length over a typical one, on tau (1 - tau), and on a sum of sizes.
cdef double SHORTEST_ROW = 1e-9, THINNEST_TAIL = 1e-3, SMALLEST_TOTAL = 1e-300


cdef bint can_propose(Py_ssize_t rows, Py_ssize_t columns) noexcept:
    return active_kernels().propose_bases != NULL and columns <= BATCH_COLUMNS and rows <= MOST_BATCH_ROWS


@cython.final
cdef class Proposer:
    cdef Arena arena
    cdef const Kernels* ops
    cdef Batch batch
    cdef Py_ssize_t* bases

    def __cinit__(self, Py_ssize_t n, Py_ssize_t p, bint cold):
        cdef Py_ssize_t rows = padded(n)
        cdef Py_ssize_t kept = max(KEPT_PER_COLUMN * p + SPARE_KEPT, <Py_ssize_t>(KEPT_PER_ROOT * sqrt(rows * p)))
        cdef Arena arena = Arena()
        kept = min((kept + BUNCH - 1) // BUNCH * BUNCH, rows, <Py_ssize_t>MOST_KEPT)
        self.arena, self.ops = arena, active_kernels()
        self.batch.rows, self.batch.columns, self.batch.kept, self.batch.cold = rows, p, kept, cold
        self.batch.x = <float*>arena.zeros(rows * p, sizeof(float))
        self.batch.nearness = <float*>arena.zeros(rows, sizeof(float))
        self.batch.residual = <float*>arena.zeros(rows * TILE, sizeof(float))
        self.batch.weight = <float*>arena.zeros(rows * TILE, sizeof(float))
        self.batch.pull = <float*>arena.zeros(p * TILE, sizeof(float))
        self.batch.work = <float*>arena.allocate(BATCH_WORK(rows, p, kept), sizeof(float))
        self.bases = arena.indices(TILE * p)

    cdef void load_design(self, const Tiles* x, double scale, const double* norm) noexcept nogil:
        cdef Py_ssize_t tile, i, width = self.batch.columns * TILE
        cdef double typical = typical_size(norm, self.batch.rows)
        for tile in range(self.batch.rows // TILE):
            for i in range(width):
                self.batch.x[tile * width + i] = <float>(scale * x.data[tile * x.stride + i])
        for i in range(self.batch.rows):
            self.batch.nearness[i] = <float>(typical / max(norm[i], SHORTEST_ROW * typical))

    cdef void load_table(self, float* target, const double* table) noexcept nogil:
        """Responses or weights with a lane each, every lane in its own unit."""
        cdef double scale[TILE]
        cdef Py_ssize_t i, lane, rows = self.batch.rows
        write_scales(table, rows, scale)
        for i in range(rows):
            for lane in range(TILE):
                target[i * TILE + lane] = <float>(table[i * TILE + lane] * scale[lane])

    cdef void propose(self, Py_ssize_t count, double tau) noexcept nogil:
        # Least squares is further from the optimum in the tails, and more rows lie between them in a long design.
        cdef double remoteness = self.batch.rows / (self.batch.kept * 4 * max(tau * (1 - tau), THINNEST_TAIL))
        cdef Py_ssize_t travel = <Py_ssize_t>log2(remoteness) if self.batch.cold else WARM_STEPS
        self.batch.steps = 1 + self.batch.columns // 2 + travel
        self.batch.count = count
        self.ops.propose_bases(&self.batch, tau, self.bases)

    cdef Py_ssize_t* basis(self, Py_ssize_t lane) noexcept nogil:
        return self.bases + lane * self.batch.columns


cdef double typical_size(const double* values, Py_ssize_t n) noexcept nogil:
    """The mean size of a few of the values that are not zero."""
    cdef Py_ssize_t i, kept = 0
    cdef double total = 0, size
    for i in range(SIZE_SAMPLE):
        size = fabs(values[scattered(i, n)])
        total += size
        kept += size > 0
    return total / kept if total > SMALLEST_TOTAL else 1


cdef void write_scales(const double* table, Py_ssize_t n, double* scale) noexcept nogil:
    """One over the `typical_size` of each lane."""
    cdef double total[TILE]
    cdef double kept[TILE]
    cdef const double* row
    cdef Py_ssize_t i, lane
    fill(total, TILE, 0)
    fill(kept, TILE, 0)
    for i in range(SIZE_SAMPLE):
        row = table + scattered(i, n) * TILE
        for lane in range(TILE):
            total[lane] += fabs(row[lane])
            kept[lane] += 1.0 if row[lane] != 0 else 0.0
    for lane in range(TILE):
        scale[lane] = kept[lane] / total[lane] if total[lane] > SMALLEST_TOTAL else 1


cdef inline void write_lane(float* lane, const double* values, Py_ssize_t n, double unit) noexcept nogil:
    cdef Py_ssize_t i
    cdef double scale = 1 / unit
    for i in range(n):
        lane[i * TILE] = <float>(values[i] * scale)
