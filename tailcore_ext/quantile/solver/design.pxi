# A regressor matrix X, held as Q with orthonormal columns and a triangle L: X = Q L'.
#
# The solvers work on Q alone. That makes them blind to the units of the columns, keeps every basis as well
# conditioned as the data allow, and makes the length of a step equal to the change in fitted values.
# Coefficients on Q are called the *plane*. A design of LONG_ROWS or more may be only nearly orthonormal.
#
# A column is *wild* when some of its entries are dwarfed by others. Q cannot hold their digits, so such a design keeps
# X as well, for precise_simplex.pxi.
#
# From its neighbours: nothing.

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from ..support.dense cimport add_multiple, cholesky, copy, dot, fill, length, solve_lower_transposed
from ..support.kernels cimport active_kernels
from ..support.vectors cimport TILE, clear_padding, padded, read_row, row_start, write_row

import numpy as np

# These allow for rounding error, and can change answers.
# A column is collinear when less than this share of its length is new. R's qr() uses the same figure.
cdef double RANK_TOLERANCE = 1e-7
# Cholesky squares the condition number, so it is trusted only while every pivot keeps this share.
cdef double CHOLESKY_TOLERANCE = 1e-7
# An entry, or a difference of two, below this share of the column's root mean square loses four digits or more in Q.
cdef double DWARFED_SHARE = 1e-4
cdef Py_ssize_t WILD_SAMPLE = 32  # entries of a column that are looked at, zeros aside
# A column's sum of squares must leave room for products of it, above and below.
cdef double SMALLEST_SQUARES = 1e-200, LARGEST_SQUARES = 1e220
# A column is projected again if less than the first share of its squares is left, unless under the second ever was.
cdef double CANCELLED_SHARE = 1e-3, VANISHED_SHARE = 1e-20

# These change speed, and the last bits. A long design is orthonormalised in one pass, by the triangle of a sample.
cdef Py_ssize_t STRETCH = 512  # rows that are copied and divided while they are in cache
cdef Py_ssize_t SAMPLED_SHARE = 127  # a prime, so as to be in step with no calendar
cdef Py_ssize_t SAMPLED_PER_COLUMN = 30  # the fewest rows that make a triangle to go by
cdef double SAMPLED_TOLERANCE = 1e3 * CHOLESKY_TOLERANCE  # stricter, since the whole may be worse than its sample
cdef double SHORTEST_COLUMNS = 0.7, LONGEST_COLUMNS = 1.4  # their mean squared length shows whether the sample misled


@cython.final
cdef class Design:
    def __cinit__(self, Py_ssize_t max_rows, Py_ssize_t max_columns):
        self.arena = Arena()
        self.ops = active_kernels()
        self.max_rows, self.max_columns, self.first_wild = padded(max_rows), max_columns, max_columns
        self.arena.tiles(&self.x, max_rows, max_columns)
        self.norm = self.arena.doubles(self.x.rows)
        self.lower = self.arena.doubles(max_columns * max_columns)
        self.gram = self.arena.doubles(max_columns * max_columns)
        self.projection = self.arena.doubles(max_columns)
        fill(self.lower, max_columns * max_columns, 0)

    def __dealloc__(self):
        PyMem_RawFree(self.given)

    @property
    def p(self):
        return self.x.columns

    def factors(self):
        """Q and L as plain arrays."""
        cdef Py_ssize_t i, p = self.x.columns
        cdef double[:, ::1] q = np.empty((self.n, p))
        cdef double[:, ::1] lower = np.empty((p, p))
        for i in range(self.n):
            read_row(&self.x, i, &q[i, 0])
        for i in range(p):
            copy(&lower[i, 0], &self.lower[i * self.max_columns], p)
        return np.asarray(q), np.asarray(lower)

    def regressors(self):
        """X, with its constant: as it was given if the design is wild, and else to rounding error."""
        cdef Py_ssize_t i
        cdef double[:, ::1] x = np.einsum("ik,jk->ij", *self.factors(), order="C")
        if self.is_wild() and self.given != NULL:
            for i in range(self.n):
                copy(&x[i, 0], self.given_row(i), self.x.columns)
        return np.asarray(x)

    def __reduce__(self):
        return Design, (self.n, self.x.columns), (*self.factors(), self.regressors() if self.is_wild() else None)

    def __setstate__(self, state):
        cdef const double[:, ::1] q = state[0]
        cdef const double[:, ::1] lower = state[1]
        cdef const double[:, ::1] given = state[2]
        cdef Py_ssize_t i
        self.n = q.shape[0]
        if given is not None:
            for i in range(self.n):
                write_row(&self.x, i, &given[i, 0])
            self.first_wild = 0
            self.keep_given(orthonormal=False)
        for i in range(self.n):
            write_row(&self.x, i, &q[i, 0])
        clear_padding(&self.x, self.n)
        copy(self.lower, &lower[0, 0], self.max_columns * self.max_columns)
        self.measure_rows()

    cdef void load(
        self, const Strided* source, bint intercept, const Py_ssize_t* rows, Py_ssize_t n
    ) noexcept nogil:
        """Copy in the listed rows, or with `rows` NULL the first n, behind a column of ones if asked."""
        self.n, self.x.rows, self.x.columns = n, padded(n), source.columns + intercept
        self.first_wild = self.max_columns
        copy_tiles(&self.x, source, rows, n)

    cdef Status load_orthonormal(
        self, const Strided* source, bint intercept, Py_ssize_t n, double* column, double* scratch
    ) noexcept nogil:
        """`load` and `orthonormalise` the first n rows."""
        if n >= LONG_ROWS and self.load_in_one_pass(source, intercept, n):
            return SOLVED
        self.load(source, intercept, NULL, n)
        return self.orthonormalise(NULL, column, scratch)

    cdef bint load_in_one_pass(self, const Strided* source, bint intercept, Py_ssize_t n) noexcept nogil:
        """Take the triangle from a sample, and divide each stretch of rows by it while that is in cache.

        The sample bounds the eigenvalues of Q'Q from below, and the rows' lengths, if all is well, from above.
        """
        cdef Py_ssize_t j, first = 0, p = source.columns + intercept
        cdef Strided part = source[0]
        cdef double squares = 0
        part.row_bytes *= SAMPLED_SHARE
        self.load(&part, intercept, NULL, n // SAMPLED_SHARE)
        self.ops.gram(&self.x, NULL, self.gram)
        if self.find_wild_column(NULL) < p:
            return False
        for j in range(p * p):
            self.gram[j] *= SAMPLED_SHARE
        if self.n < SAMPLED_PER_COLUMN * p or not (self.is_in_range() and self.factorise(SAMPLED_TOLERANCE)):
            return False
        cdef Tiles stretch = self.x
        self.n, self.x.rows, part.row_bytes = n, padded(n), source.row_bytes
        while first < n:
            part.data = source.data + first * source.row_bytes
            stretch.data, stretch.rows = row_start(&self.x, first), padded(min(STRETCH, n - first))
            copy_tiles(&stretch, &part, NULL, min(STRETCH, n - first))
            self.ops.divide_by_triangle(&stretch, self.lower, self.max_columns, self.norm + first)
            squares += sum_of_squares(self.norm + first, NULL, stretch.rows)
            first += STRETCH
        return SHORTEST_COLUMNS * p < squares < LONGEST_COLUMNS * p

    cdef bint is_wild(self) noexcept nogil:
        return self.first_wild < self.x.columns

    cdef Py_ssize_t find_wild_column(self, const double* mask) noexcept nogil:
        """The first in the loaded X, whose sums of squares are in `gram`; or max_columns."""
        cdef Py_ssize_t j, n = self.n, p = self.x.columns
        while mask != NULL and n > 1 and mask[n - 1] == 0:  # rows after a window have no say in its result
            n -= 1
        for j in range(p):
            if has_dwarfed_entries(self.x.data + j * TILE, self.x.stride, mask, n, self.gram[j * p + j]):
                return j
        return self.max_columns

    cdef void keep_given(self, bint orthonormal) noexcept nogil:
        """Copy the columns so far. If they are already `orthonormal`, none is wild, and so Q L' is near enough."""
        cdef Py_ssize_t i, j
        cdef double* row
        if self.given == NULL:
            self.given = <double*>PyMem_RawMalloc(self.max_rows * self.max_columns * sizeof(double))
        for i in range(self.n if self.given != NULL else 0):
            row = self.given_row(i)
            read_row(&self.x, i, row)
            if orthonormal:
                for j in range(self.x.columns - 1, -1, -1):
                    row[j] = dot(&self.lower[j * self.max_columns], row, j + 1)

    cdef double* given_row(self, Py_ssize_t row) noexcept nogil:
        return self.given + row * self.max_columns

    cdef bint is_in_range(self) noexcept nogil:
        cdef Py_ssize_t j, p = self.x.columns
        for j in range(p):
            if not (SMALLEST_SQUARES < self.gram[j * p + j] < LARGEST_SQUARES or self.gram[j * p + j] == 0):
                return False
        return True

    cdef bint factorise(self, double tolerance) noexcept nogil:
        """Find the triangle from `gram`."""
        cdef Py_ssize_t j, p = self.x.columns
        if not cholesky(self.gram, p, tolerance):
            return False
        for j in range(p):
            copy(&self.lower[j * self.max_columns], &self.gram[j * p], j + 1)
        return True

    cdef Status orthonormalise(self, const double* mask, double* column, double* scratch) noexcept nogil:
        """Turn the loaded X into Q, orthonormal over the rows where `mask` is 1 (NULL: all)."""
        cdef Py_ssize_t i, j, p = self.x.columns
        self.edition, self.steady_columns = self.edition + 1, p
        self.ops.gram(&self.x, mask, self.gram)
        if not self.is_in_range():
            return OUT_OF_RANGE
        self.first_wild = self.find_wild_column(mask)
        if self.is_wild():
            self.keep_given(orthonormal=False)
        if self.factorise(CHOLESKY_TOLERANCE):
            self.ops.divide_by_triangle(&self.x, self.lower, self.max_columns, self.norm)
            return SOLVED
        self.x.columns = 0
        for j in range(p):
            for i in range(self.x.rows):
                column[i] = row_start(&self.x, i)[j * TILE]
            if not self.orthogonalise(column, mask, scratch):
                return COLLINEAR
        self.measure_rows()
        return SOLVED

    cdef bint append(self, double* column, double* scratch) noexcept nogil:
        """Add a zero-padded column to Q, unless it is collinear. Call measure_rows after."""
        cdef Py_ssize_t i, j = self.x.columns
        if not self.is_wild():
            self.first_wild = self.max_columns
            if has_dwarfed_entries(column, TILE, NULL, self.n, sum_of_squares(column, NULL, self.x.rows)):
                self.first_wild = j
                self.keep_given(orthonormal=True)
        if self.first_wild <= j and self.given != NULL:
            for i in range(self.n):
                self.given_row(i)[j] = column[i]
        return self.orthogonalise(column, NULL, scratch)

    cdef bint orthogonalise(self, double* column, const double* mask, double* scratch) noexcept nogil:
        """One step of Gram-Schmidt; false if the column is collinear."""
        cdef Py_ssize_t i, tile, j = self.x.columns, rows = self.x.rows
        cdef double* lower = &self.lower[j * self.max_columns]
        cdef double original = sum_of_squares(column, mask, rows), remaining = original, before, scale
        cdef double* target
        fill(lower, j, 0)
        while j > 0:
            if mask != NULL:
                for i in range(rows):
                    scratch[i] = column[i] * mask[i]
            self.ops.multiply_transposed(&self.x, scratch if mask != NULL else column, self.projection)
            self.ops.multiply(&self.x, self.projection, scratch)
            self.ops.subtract_multiple(column, scratch, 1, rows)
            add_multiple(lower, self.projection, 1, j)
            before, remaining = remaining, sum_of_squares(column, mask, rows)
            # Heavy cancellation leaves a remainder that is not yet orthogonal.
            if not VANISHED_SHARE * original < remaining < CANCELLED_SHARE * before:
                break
        if not remaining > RANK_TOLERANCE * RANK_TOLERANCE * original:
            return False
        lower[j] = sqrt(remaining)
        scale = 1 / lower[j]
        for tile in range(rows // TILE):
            target = row_start(&self.x, tile * TILE) + j * TILE
            for i in range(TILE):
                target[i] = column[tile * TILE + i] * scale
        self.x.columns += 1
        return True

    cdef void measure_rows(self) noexcept nogil:
        self.ops.row_norms(&self.x, self.norm)

    cdef double column_length(self, Py_ssize_t column) noexcept nogil:
        return length(&self.lower[column * self.max_columns], column + 1)

    cdef void to_coefficients(self, const double* plane, double* coefficients) noexcept nogil:
        copy(coefficients, plane, self.x.columns)
        solve_lower_transposed(self.lower, self.x.columns, self.max_columns, coefficients)

    cdef void to_plane(self, const double* coefficients, double* plane) noexcept nogil:
        cdef Py_ssize_t j
        fill(plane, self.x.columns, 0)
        for j in range(self.x.columns):
            add_multiple(plane, &self.lower[j * self.max_columns], coefficients[j], j + 1)


cdef void copy_tiles(const Tiles* x, const Strided* source, const Py_ssize_t* rows, Py_ssize_t n) noexcept nogil:
    """The source becomes the last columns of x, and any column before them ones."""
    cdef Py_ssize_t offset[TILE]
    cdef Py_ssize_t tile, first, i, j, ones = x.columns - source.columns
    cdef const char* column
    cdef double* target
    cdef bint adjacent
    for tile in range(x.rows // TILE):
        first = tile * TILE
        target = row_start(x, first) + ones * TILE
        if ones:
            fill(target - TILE, TILE, 1)
        for i in range(TILE):
            j = min(first + i, n - 1)
            offset[i] = (rows[j] if rows != NULL else j) * source.row_bytes
        adjacent = rows == NULL and first + TILE <= n and source.row_bytes == sizeof(double)
        for j in range(source.columns):
            column = source.data + j * source.column_bytes
            if adjacent:
                memcpy(target + j * TILE, column + offset[0], TILE * sizeof(double))
            else:
                for i in range(TILE):
                    target[j * TILE + i] = (<const double*>(column + offset[i]))[0]
    clear_padding(x, n)


cdef bint has_dwarfed_entries(
    const double* column, Py_ssize_t tile_stride, const double* mask, Py_ssize_t n, double squares
) noexcept nogil:
    """Judged from evenly spaced rows, and from those between them for as long as too many are zero."""
    cdef size_t row, first, spacing = max(n // WILD_SAMPLE, 1)
    cdef Py_ssize_t seen = 0, dwarfed = 0
    cdef double entry, last = 0, limit = DWARFED_SHARE * sqrt(squares / n)
    for first in range(spacing):
        row = first
        while row < <size_t>n:
            entry = column[row // TILE * tile_stride + row % TILE] if mask == NULL or mask[row] > 0 else 0
            if entry != 0:
                seen += 1
                dwarfed += (fabs(entry) < limit) | ((entry != last) & (fabs(entry - last) < limit))
                last = entry
            row += spacing
        if 2 * seen >= WILD_SAMPLE:
            break
    # Among many entries, a single small one is chance.
    return dwarfed > (2 * seen >= WILD_SAMPLE)


cdef double sum_of_squares(const double* v, const double* mask, Py_ssize_t rows) noexcept nogil:
    cdef double sums[TILE]
    cdef Py_ssize_t tile, i
    fill(sums, TILE, 0)
    for tile in range(rows // TILE):
        for i in range(TILE):
            sums[i] += v[tile * TILE + i] ** 2 * (mask[tile * TILE + i] if mask != NULL else 1)
    for i in range(1, TILE):
        sums[0] += sums[i]
    return sums[0]
