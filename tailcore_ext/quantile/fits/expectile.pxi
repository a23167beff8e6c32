# Asymmetric least squares: minimise sum |theta - 1[u < 0]| u^2.
#
# The loss is convex and piecewise quadratic, so Newton's method ends exactly once the signs settle. Every row
# has at least the smaller of the two weights, which makes that part of the moments a constant; an iteration
# adds only the rows on the rare side.
#
# From its neighbours:
#   design: Design, SOLVED, UNCERTIFIED

cimport cython
from libc.math cimport INFINITY

from ..support.dense cimport add_multiple, cholesky, copy, dot, fill, long_dot, solve_cholesky
from ..support.interrupt cimport count_work
from ..support.kernels cimport active_kernels
from ..support.vectors cimport clear_padding, gather_rows, padded, read_row, row_product, write_row

import numpy as np

from .records import ExpectileSolution

cdef enum:
    MAX_EXPECTILE_STEPS = 200  # a fit that needs more is reported as failed
    RARE_AT_ONCE = 512  # changes the last bits only: the rows that are copied together

# These allow for rounding error, and can change answers.
cdef double LOSS_NOISE = 1e-14  # of the response's weighted squares: a loss that rises by less has not risen
cdef double LAST_GAIN = 1e-15, PERFECT_GAIN = 1e-12  # the last step gains these shares of the loss, and of that noise
cdef double EXPECTILE_PIVOT = 1e-13  # no step is taken in a direction with a smaller share of its pivot


@cython.final
cdef class AsymmetricSquares:
    def __cinit__(self, Py_ssize_t rows, Py_ssize_t columns):
        """`columns` counts the response."""
        self.arena = Arena()
        self.ops = active_kernels()
        self.rare_rows = self.arena.indices(padded(rows))
        self.arena.tiles(&self.rare, RARE_AT_ONCE, columns)
        self.rare_residuals, self.rare_gram = self.arena.doubles(RARE_AT_ONCE), self.arena.doubles(columns * columns)
        self.moments = self.arena.doubles(columns * columns)
        self.hessian = self.arena.doubles(columns * columns)
        self.combination = self.arena.doubles(columns)
        self.step = self.arena.doubles(columns)
        self.row = self.arena.doubles(columns)

    cdef int solve(self, const Tiles* data, const double* gram, double theta, double* coefficients) except -1 nogil:
        """Regress the last column of `data` on the others, starting from `coefficients`; returns a Status.

        `gram` holds the cross products of all its columns.
        """
        cdef Py_ssize_t j, p = data.columns - 1
        cdef double loss, best = INFINITY, noise
        noise = LOSS_NOISE * min(theta, 1 - theta) * gram[(p + 1) * (p + 1) - 1]
        fill(self.step, p, 0)
        for _ in range(MAX_EXPECTILE_STEPS):
            count_work(&self.work, <double>data.rows * (p + 2) * (p + 2))
            loss = self.weigh(data, gram, theta, coefficients)
            if loss > best + noise:
                for j in range(p):
                    self.step[j] /= 2
                add_multiple(coefficients, self.step, -1, p)
                continue
            self.objective = best = loss
            loss = self.newton_step(p)
            add_multiple(coefficients, self.step, 1, p)
            if loss <= LAST_GAIN * best + PERFECT_GAIN * noise:
                return SOLVED
        return UNCERTIFIED

    cdef double weigh(
        self, const Tiles* data, const double* gram, double theta, const double* coefficients
    ) noexcept nogil:
        """The weighted moments of the data at these coefficients, and the loss."""
        cdef Py_ssize_t j, count, done = 0, width = data.columns
        cdef double common = min(theta, 1 - theta), rare = 1 - 2 * common, side = 1 if theta <= 0.5 else -1
        cdef double loss = 0
        for j in range(width - 1):
            self.combination[j] = -side * coefficients[j]
        self.combination[width - 1] = side
        for j in range(width):
            loss += common * self.combination[j] * dot(&gram[j * width], self.combination, width)
        for j in range(width * width):
            self.moments[j] = common * gram[j]
        count = self.rare_count = self.ops.find_negative(data, self.combination, self.rare_rows)
        while done < count:
            loss += self.add_rare_rows(data, self.rare_rows + done, min(count - done, <Py_ssize_t>RARE_AT_ONCE), rare)
            done += RARE_AT_ONCE
        return loss

    cdef double add_rare_rows(
        self, const Tiles* data, const Py_ssize_t* rows, Py_ssize_t count, double weight
    ) noexcept nogil:
        """Add them to the moments, and return what they add to the loss."""
        gather_rows(data, rows, count, &self.rare)
        self.ops.gram(&self.rare, NULL, self.rare_gram)
        add_multiple(self.moments, self.rare_gram, weight, data.columns * data.columns)
        self.ops.multiply(&self.rare, self.combination, self.rare_residuals)
        return weight * long_dot(self.rare_residuals, self.rare_residuals, self.rare.rows)

    cdef double newton_step(self, Py_ssize_t p) noexcept nogil:
        """Set `step`, and return the fall in the loss that it promises."""
        cdef Py_ssize_t j
        for j in range(p):
            copy(&self.hessian[j * p], &self.moments[j * (p + 1)], p)
            self.row[j] = self.combination[p] * dot(&self.moments[j * (p + 1)], self.combination, p + 1)
        cholesky(self.hessian, p, EXPECTILE_PIVOT)
        copy(self.step, self.row, p)
        solve_cholesky(self.hessian, p, self.step)
        return dot(self.step, self.row, p)


cdef double sample_expectile(const double* values, Py_ssize_t count, double theta) noexcept nogil:
    cdef double level = INFINITY, previous, total, mass, weight
    cdef Py_ssize_t i
    for _ in range(MAX_EXPECTILE_STEPS):
        total = mass = 0
        for i in range(count):
            weight = 1 - theta if values[i] < level else theta
            total += weight * values[i]
            mass += weight
        previous, level = level, total / mass
        if level == previous:
            break
    return level


def fit_expectile(Design design not None, const double[::1] y, double theta):
    cdef Py_ssize_t i, n = design.n, p = design.x.columns
    cdef AsymmetricSquares squares = AsymmetricSquares(n, p + 1)
    cdef Tiles data
    cdef double[::1] plane = np.empty(p), shift = np.zeros(p), residuals = np.zeros(design.x.rows)
    cdef double* gram = squares.arena.doubles((p + 1) * (p + 1))
    cdef int status
    squares.arena.tiles(&data, n, p + 1)
    with nogil:
        # Starting from the least-squares residuals keeps a large mean out of the moments.
        copy(&residuals[0], &y[0], n)
        design.ops.multiply_transposed(&design.x, &residuals[0], &plane[0])
        for i in range(n):
            read_row(&design.x, i, squares.row)
            squares.row[p] = y[i] - dot(squares.row, &plane[0], p)
            write_row(&data, i, squares.row)
        clear_padding(&data, n)
        design.ops.gram(&data, NULL, gram)
        status = squares.solve(&data, gram, theta, &shift[0])
        add_multiple(&plane[0], &shift[0], 1, p)
        for i in range(n):
            residuals[i] = y[i] - row_product(&design.x, i, &plane[0])
        design.to_coefficients(&plane[0], &plane[0])
    return ExpectileSolution(status, np.asarray(plane), np.asarray(residuals[:n]))
