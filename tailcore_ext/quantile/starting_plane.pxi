# Cheap ways to bring the plane near the optimum. They affect the time taken, never the minimum.

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from ..support.dense cimport add_multiple, cholesky, copy, length, solve_cholesky
from ..support.interrupt cimport count_work
from ..support.kernels cimport ranked, scattered
from ..support.vectors cimport TILE, Rows, Tiles, row_product

# A Newton step is not worth a pass once a typical row sees less of it than this share of the radius.
cdef double NEAR = 0.45

cdef enum:
    LEVEL_SAMPLE = 8192
    SPREAD_SAMPLE = 48
    MAX_NEWTON_STEPS = 12


@cython.final
cdef class Starter:
    def __cinit__(self, Simplex simplex, Py_ssize_t max_columns):
        self.arena = Arena()
        self.simplex = simplex
        self.sample = self.arena.doubles(LEVEL_SAMPLE)
        self.hessian = self.arena.doubles(max_columns * max_columns)
        self.step = self.arena.doubles(max_columns)
        self.spread = self.arena.doubles(max_columns)

    cdef void guess_plane(self) noexcept nogil:
        """A location-scale fit: least squares, moved by a quantile of the standardised residuals."""
        cdef const Rows* rows = &self.simplex.rows
        cdef double* plane = self.simplex.plane
        cdef Py_ssize_t i, row, kept = 0, n = rows.x.rows
        cdef double scale
        self.clipped_least_squares()
        if fabs(self.simplex.tau - 0.5) < 0.02:
            return
        self.fit_spread()
        for i in range(min(<Py_ssize_t>(4 * sqrt(n)), <Py_ssize_t>LEVEL_SAMPLE)):
            row = scattered(i, n)
            scale = row_product(&rows.x, row, self.spread)
            if rows.weight[row] > 0 and scale > 0:
                self.sample[kept] = (rows.y[row] - row_product(&rows.x, row, plane)) / scale
                kept += 1
        if kept:
            scale = ranked(self.sample, kept, <Py_ssize_t>(self.simplex.tau * kept), self.sample)
            add_multiple(plane, self.spread, min(max(scale, -20.0), 20.0), rows.x.columns)

    cdef void fit_spread(self) noexcept nogil:
        """Regress the absolute residuals. Of a long sample every few tiles are enough."""
        cdef const Rows* rows = &self.simplex.rows
        cdef double* work = self.simplex.search.rate
        cdef const double* y = rows.y
        cdef const double* weight = rows.weight
        cdef double size
        cdef Tiles thinned = rows.x
        cdef Py_ssize_t tile, i, row, skip = 1 + rows.x.rows // (5000 * rows.x.columns)
        thinned.rows, thinned.stride = rows.x.rows // TILE // skip * TILE, skip * rows.x.stride
        self.simplex.ops.multiply(&thinned, self.simplex.plane, work)
        for tile in range(thinned.rows // TILE):
            row = tile * skip * TILE
            for i in range(TILE):
                size = skip * fabs(y[row + i] - work[i])
                work[i] = size if weight[row + i] > 0 else 0
            work += TILE
        self.simplex.ops.multiply_transposed(&thinned, self.simplex.search.rate, self.spread)

    cdef void clipped_least_squares(self) noexcept nogil:
        """Least squares, with responses far outside the quartiles pulled in."""
        cdef const Rows* rows = &self.simplex.rows
        cdef double* work = self.simplex.search.rate
        cdef Py_ssize_t i, row, kept = 0, n = rows.x.rows
        cdef double low = -INFINITY, high = INFINITY, lower_quartile, upper_quartile, value
        for i in range(SPREAD_SAMPLE):
            row = scattered(i, n)
            self.sample[kept] = rows.y[row]
            kept += rows.weight[row] > 0
        if kept:
            lower_quartile = ranked(self.sample, kept, kept // 4, self.sample + kept)
            upper_quartile = ranked(self.sample, kept, 3 * kept // 4, self.sample + kept)
            if upper_quartile > lower_quartile:
                low = lower_quartile - 6 * (upper_quartile - lower_quartile)
                high = upper_quartile + 6 * (upper_quartile - lower_quartile)
        cdef const double* y = rows.y
        cdef const double* weight = rows.weight
        for i in range(n):
            value = min(max(y[i], low), high)
            work[i] = value if weight[i] > 0 else 0
        self.simplex.ops.multiply_transposed(&rows.x, work, self.simplex.plane)

    cdef int approach(self, double size) except -1 nogil:
        """Take Newton steps until a working set of `size` rows should hold the optimum.

        Starts from a freshly evaluated state, and leaves one, screened.
        """
        cdef Py_ssize_t j, steps = 0, p = self.simplex.rows.x.columns
        cdef double before, remaining, previous = 1e130
        while True:
            self.simplex.screen(size)
            if self.simplex.working.whole or steps >= MAX_NEWTON_STEPS:
                return 0
            self.newton_step()
            remaining = length(self.step, p)
            # Steps that stop shrinking mean that the loss is not smooth here, as among many ties.
            if not NEAR * sqrt(p) * self.simplex.working.radius < remaining < previous:
                return 0
            before, previous = self.simplex.objective, remaining if steps else previous
            self.simplex.basis.release(&self.simplex.rows)
            add_multiple(self.simplex.plane, self.step, 1, p)
            while True:
                self.simplex.evaluate()
                count_work(&self.simplex.work, (4.0 * self.simplex.rows.x.rows + size * p) * p)
                steps += 1
                if self.simplex.objective < before or steps >= MAX_NEWTON_STEPS:
                    break
                add_multiple(self.simplex.plane, self.step, -0.6, p)
                for j in range(p):
                    self.step[j] *= 0.4

    cdef void newton_step(self) noexcept nogil:
        """The working set is a uniform kernel around the plane, so it estimates the Hessian."""
        cdef const Rows* near = &self.simplex.working.rows
        cdef double* density = self.simplex.search.rate
        cdef double width = 2 * self.simplex.working.radius, trace = 0
        cdef Py_ssize_t i, p = near.x.columns
        for i in range(near.x.rows):
            density[i] = near.weight[i] / (width * near.norm[i] + 1e-300)
        self.simplex.ops.gram(&near.x, density, self.hessian)
        for i in range(p):
            trace += self.hessian[i * p + i]
        # A ridge for directions, such as a rare dummy, that no nearby row speaks for.
        for i in range(p):
            self.hessian[i * p + i] += 0.02 * trace / p
        cholesky(self.hessian, p, 0)
        copy(self.step, self.simplex.gradient, p)
        solve_cholesky(self.hessian, p, self.step)
