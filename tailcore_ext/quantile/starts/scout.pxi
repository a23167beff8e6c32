# A basis for one problem, proposed in single precision by scout_kernels.h.
#
# The solver is left to certify it, which usually takes one pass. The scout keeps its copy of the design from one fit to
# the next, and nothing else, so a proposal does not depend on the fits before it.
#
# From its neighbours:
#   design: Design, LONG_ROWS

cimport cython
from libc.math cimport sqrt

from ..support.vectors cimport SCOUT_BLOCK, SCOUT_GROWTH, SCOUT_WORK, Rows

# These change speed only: the solver certifies every proposal, or goes on from it.
cdef Py_ssize_t FEWEST_SCOUTED_ROWS = 4 * SCOUT_BLOCK
# In a longer design the pivots are so small a part of a fit that the copy costs more than it saves.
cdef Py_ssize_t MOST_NARROW_ROWS = 16_000, MOST_ROWS_PER_COLUMN = 1000
cdef Py_ssize_t MOST_SCOUTED_COLUMNS = 512, MOST_SCOUTED_ENTRIES = 10_000_000  # Ctrl-C waits for the scout
# It pivots on the nearest rows: the first times sqrt(n p) of them, or if that is more, the second times p.
cdef double SCOUTED_PER_ROOT = 0.8, SCOUTED_PER_COLUMN = 1.8
cdef double SCOUTED_PASSES = 20  # about so many, for the count of work between looks for Ctrl-C


cdef inline Py_ssize_t in_blocks(Py_ssize_t rows) noexcept nogil:
    return (rows + SCOUT_BLOCK - 1) // SCOUT_BLOCK * SCOUT_BLOCK


cdef Py_ssize_t scouted_rows(Py_ssize_t n, Py_ssize_t p) noexcept nogil:
    """To the nearest block."""
    cdef Py_ssize_t wanted = <Py_ssize_t>max(SCOUTED_PER_ROOT * sqrt(n * p), SCOUTED_PER_COLUMN * p)
    return min(in_blocks(max(wanted - SCOUT_BLOCK // 2, p + 1)), in_blocks(n))


@cython.final
cdef class Scout:
    def __cinit__(self, Design design):
        cdef Py_ssize_t rows = in_blocks(design.x.rows), p = design.max_columns
        self.design = design
        self.is_able = (
            design.ops.scout_basis != NULL
            and FEWEST_SCOUTED_ROWS <= design.x.rows < min(max(MOST_NARROW_ROWS, MOST_ROWS_PER_COLUMN * p), LONG_ROWS)
            and p <= MOST_SCOUTED_COLUMNS
            and rows * p <= MOST_SCOUTED_ENTRIES
        )
        if self.is_able:
            self.arena = Arena()
            self.space.most_rows, self.space.most_columns = rows, p
            self.space.room = min(SCOUT_GROWTH * scouted_rows(rows, p), rows)
            self.space.work = <float*>self.arena.allocate(SCOUT_WORK(rows, p, self.space.room), sizeof(float))
            self.basis = self.arena.indices(p)

    cdef bint suits(self, const Rows* rows) noexcept nogil:
        return self.is_able and rows.x.rows >= FEWEST_SCOUTED_ROWS and not self.design.is_wild()

    cdef bint finds_basis(self, const Rows* rows, double tau, double* work) noexcept nogil:
        """If so, it is in `basis`, and each residual has the sign of its row's side. Adds to `work`."""
        if not self.suits(rows):
            return False
        cdef bint is_copied = self.copied_edition == self.design.edition and self.copied_rows == rows.x.rows
        self.space.copied = self.design.steady_columns if is_copied else 0
        self.space.kept = scouted_rows(rows.x.rows, rows.x.columns)
        work[0] += SCOUTED_PASSES * rows.x.columns * (rows.x.rows + rows.x.columns * rows.x.columns)
        self.copied_edition, self.copied_rows = self.design.edition, rows.x.rows
        return self.design.ops.scout_basis(rows, &self.space, tau, self.basis)
