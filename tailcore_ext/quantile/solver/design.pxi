# A regressor matrix X, held as Q with orthonormal columns and a triangle L: X = Q L'.
#
# The solvers work on Q alone. That makes them blind to the units of the columns, keeps every basis as well
# conditioned as the data allow, and makes the length of a step equal to the change in fitted values.
# Coefficients on Q are called the *plane*. A design of LONG_ROWS or more may be only nearly orthonormal.

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy

from ..support.dense cimport add_multiple, cholesky, copy, fill, length, solve_lower_transposed
from ..support.kernels cimport active_kernels
from ..support.vectors cimport TILE, clear_padding, padded, read_row, row_start, write_row

import numpy as np

# A column is collinear when less than this share of its length is new. R's qr() uses the same figure.
cdef double RANK_TOLERANCE = 1e-7
# Cholesky squares the condition number, so it is trusted only while every pivot keeps this share.
cdef double CHOLESKY_TOLERANCE = 1e-7
cdef Py_ssize_t STRETCH = 512
cdef Py_ssize_t SAMPLED_SHARE = 127  # a prime, so as to be in step with no calendar


@cython.final
cdef class Design:
    def __cinit__(self, Py_ssize_t max_rows, Py_ssize_t max_columns):
        self.arena = Arena()
        self.ops = active_kernels()
        self.max_columns = max_columns
        self.arena.tiles(&self.x, max_rows, max_columns)
        self.norm = self.arena.doubles(self.x.rows)
        self.lower = self.arena.doubles(max_columns * max_columns)
        self.gram = self.arena.doubles(max_columns * max_columns)
        self.projection = self.arena.doubles(max_columns)
        fill(self.lower, max_columns * max_columns, 0)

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

    def __reduce__(self):
        return Design, (self.n, self.x.columns), self.factors()

    def __setstate__(self, factors):
        cdef const double[:, ::1] q = factors[0]
        cdef const double[:, ::1] lower = factors[1]
        cdef Py_ssize_t i
        self.n = q.shape[0]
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
        for j in range(p * p):
            self.gram[j] *= SAMPLED_SHARE
        if self.n < 30 * p or not (self.is_in_range() and self.factorise(1e3 * CHOLESKY_TOLERANCE)):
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
        return 0.7 * p < squares < 1.4 * p

    cdef bint is_in_range(self) noexcept nogil:
        cdef Py_ssize_t j, p = self.x.columns
        for j in range(p):
            if not (1e-200 < self.gram[j * p + j] < 1e220 or self.gram[j * p + j] == 0):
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
        self.ops.gram(&self.x, mask, self.gram)
        if not self.is_in_range():
            return OUT_OF_RANGE
        if self.factorise(CHOLESKY_TOLERANCE):
            self.ops.divide_by_triangle(&self.x, self.lower, self.max_columns, self.norm)
            return SOLVED
        self.x.columns = 0
        for j in range(p):
            for i in range(self.x.rows):
                column[i] = row_start(&self.x, i)[j * TILE]
            if not self.append(column, mask, scratch):
                return COLLINEAR
        self.measure_rows()
        return SOLVED

    cdef bint append(self, double* column, const double* mask, double* scratch) noexcept nogil:
        """Add a zero-padded column by Gram-Schmidt, unless it is collinear. Call measure_rows after."""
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
            if not 1e-20 * original < remaining < 1e-3 * before:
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
