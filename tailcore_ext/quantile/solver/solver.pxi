# One quantile regression workspace: chooses the method, and ends every fit on a simplex's certificate.
#
# From its neighbours:
#   design: Design, LONG_ROWS, OUT_OF_RANGE, SOLVED, Strided, UNCERTIFIED
#   precise_simplex: PreciseSimplex
#   simplex: Simplex
#   preprocessing: Preprocessor
#   scout: Scout
#   starting_plane: Starter

cimport cython
from libc.math cimport fabs, sqrt

from ..support.dense cimport copy, fill, length
from ..support.interrupt cimport count_work
from ..support.vectors cimport NUDGE_LIMIT, PARKED, Rows, padded, read_row

# Changes answers: responses that are all below this are refused, as their residuals could be taken for nudges.
cdef double SMALLEST_RESPONSE = 1e15 * NUDGE_LIMIT

# These change speed only: every fit ends on the same certificate.
cdef double SAFE_PLANE = 1e20 * SMALLEST_RESPONSE  # a longer plane spares the pass that looks for such responses
# The usual working set has the first times sqrt(n p) rows, up to the second times sqrt(n).
cdef double SIZE_PER_ROOT = 1.4, LARGEST_PER_ROOT = 6
# From so many columns, and rows a column, it has at most this share of the rows.
cdef Py_ssize_t WIDE_COLUMNS = 30, WIDE_ROWS_PER_COLUMN = 8
cdef double WIDE_SHARE = 0.22
# From so many columns, and up to so many rows a column, a fit starts with gradient steps.
cdef Py_ssize_t DESCENT_COLUMNS = 60, DESCENT_ROWS_PER_COLUMN = 30
# These are shares of the usual working set.
cdef double APPROACH_SIZE = 10, CLOSING_SIZE = 0.6  # in a long design, for the Newton steps and then the pivots
cdef double NEAR_SIZE = 0.5  # what lies between a proposed basis, or that of a near level, and the optimum
cdef double REFIT_SIZE = 0.4  # for a draw, to which sqrt(tau (1 - tau)) is added
# These are whole working sets: for the next window, and for the crossover from an interior point.
cdef Py_ssize_t RESUME_ROWS_PER_COLUMN = 3, RESUME_ROWS = 18, CROSSOVER_ROWS_PER_COLUMN = 8
cdef Py_ssize_t PRECISE_PIVOTS = 10  # with one a column, what the precise simplex gets for each round of the other


@cython.final
cdef class Solver:
    def __cinit__(self, Design design, Method method=SIMPLEX):
        """Make room for the rows and columns that `design` has now. It may be reloaded with fewer."""
        cdef Py_ssize_t rows = design.x.rows
        self.arena = Arena()
        self.design = design
        self.max_rows = rows
        self.method = method
        self.simplex = Simplex(rows, design.max_columns)
        self.scout = Scout(design)
        self.starter = Starter(self.simplex, design.max_columns)
        self.preprocessor = Preprocessor(self.simplex, design.max_columns)
        self.y = self.simplex.rows.y = self.arena.doubles(rows)
        self.weight = self.simplex.rows.weight = self.arena.doubles(rows)
        self.simplex.rows.residual = self.arena.doubles(rows)

    cdef void attach(self, Py_ssize_t n) noexcept nogil:
        """Look at the first n rows of the design as it is now."""
        self.n = n
        self.simplex.rows.x = self.design.x
        self.simplex.rows.x.rows = padded(n)
        self.simplex.rows.norm = self.design.norm

    cdef void extend(self, Py_ssize_t n) noexcept nogil:
        """Bring more rows of the design into view, as yet without weight."""
        cdef Py_ssize_t seen = self.simplex.rows.x.rows
        fill(self.simplex.rows.residual + seen, padded(n) - seen, 1)
        self.attach(n)

    cdef void load(self, const double* y, const double* weight) noexcept nogil:
        """Attach the whole design, with these responses and weights (NULL: all 1)."""
        cdef Py_ssize_t n = self.design.n
        self.attach(n)
        self.weighted = weight != NULL
        copy(self.y, y, n)
        if self.weighted:
            copy(self.weight, weight, n)
        else:
            fill(self.weight, n, 1)
        fill(self.y + n, padded(n) - n, 0)
        fill(self.weight + n, padded(n) - n, 0)

    cdef void point_at(self, double* y, double* weight) noexcept nogil:
        """Use these responses and weights, padded with zeros, where they are."""
        self.y = self.simplex.rows.y = y
        self.weight = self.simplex.rows.weight = weight

    cdef int load_problem(
        self, const Strided* x, bint intercept, Py_ssize_t n, const double* y, const double* weight
    ) noexcept nogil:
        """Replace the design's columns too, and return a Status."""
        self.design.load(x, intercept, NULL, n)
        cdef int status = self.design.orthonormalise(NULL, self.y, self.weight)
        self.load(y, weight)
        return status

    cdef double usual_size(self) noexcept nogil:
        """Rows in a working set: sampling error moves the plane past a number of order sqrt(n p)."""
        cdef Py_ssize_t p = self.design.x.columns
        # In a wide design, each pivot on a large set, or on all rows, costs more than the extra rounds of a small one.
        cdef double size = min(SIZE_PER_ROOT * sqrt(p), LARGEST_PER_ROOT) * sqrt(self.n) + 2 * p
        return min(size, WIDE_SHARE * self.n) if p >= WIDE_COLUMNS and self.n >= WIDE_ROWS_PER_COLUMN * p else size

    cdef int fit(self, double tau) except -1 nogil:
        """Solve from nothing, and return a Status."""
        if self.method == INTERIOR:
            return self.settle(self.fit_by_interior_point(tau))
        if self.scout.finds_basis(&self.simplex.rows, tau, &self.simplex.work):
            return self.fit_basis(self.scout.basis, tau)
        return self.fit_unaided(tau)

    cdef int fit_unaided(self, double tau) except -1 nogil:
        """In double precision throughout. Of several optima, this one is given, whatever was proposed."""
        self.simplex.begin(tau)
        self.simplex.forget_sides()
        self.starter.guess_plane()
        self.simplex.evaluate()
        cdef double size = self.usual_size()
        if self.design.x.columns >= max(DESCENT_COLUMNS, self.n // DESCENT_ROWS_PER_COLUMN) and self.starter.descend():
            return self.rescue(self.simplex.finish(size, screened=False))
        if self.simplex.rows.x.rows < LONG_ROWS:
            self.starter.approach(size)
            return self.rescue(self.simplex.finish(size, screened=True))
        # A wide working set costs less than one more pass.
        if self.starter.approach(APPROACH_SIZE * size):
            self.starter.close_in(CLOSING_SIZE * size)
            self.simplex.run_round()
            self.simplex.working.write_back(&self.simplex.rows)
            self.simplex.refresh()
        return self.rescue(self.simplex.finish(size, screened=False))

    cdef int fit_from(self, const Py_ssize_t* rows, double tau) except -1 nogil:
        """Solve from a proposed basis."""
        fill(self.simplex.rows.residual, self.simplex.rows.x.rows, 1)
        return self.fit_basis(rows, tau)

    cdef int fit_basis(self, const Py_ssize_t* rows, double tau) except -1 nogil:
        """`fit_from`, with each tie on the side that its residual has now."""
        fill(self.simplex.plane, self.design.x.columns, 0)
        if self.finish_basis(rows, tau, NEAR_SIZE * self.usual_size()) == SOLVED:
            if self.simplex.basis.is_strict(tau):
                return self.settle(SOLVED)
        return self.fit_unaided(tau)

    cdef int finish_from(self, const Py_ssize_t* rows, double tau, double size) except -1 nogil:
        """Certify a basis, or go on from it. The plane as it is now serves for any empty slots."""
        fill(self.simplex.rows.residual, self.simplex.rows.x.rows, 1)
        return self.finish_basis(rows, tau, size)

    cdef int finish_basis(self, const Py_ssize_t* rows, double tau, double size) except -1 nogil:
        """`finish_from`, with each tie on the side that its residual has now."""
        cdef Py_ssize_t slot
        self.simplex.begin(tau)
        self.simplex.basis.p = self.design.x.columns
        for slot in range(self.design.x.columns):
            self.simplex.basis.row[slot] = rows[slot]
        self.simplex.refresh()
        count_work(&self.simplex.work, 0)
        if self.simplex.is_certified():
            return SOLVED
        self.starter.approach(size)
        return self.simplex.finish(size, screened=True)

    cdef int fit_next(self, double tau) except -1 nogil:
        """Solve the problem just solved at another level, from the old basis if that is near."""
        cdef bint is_near = fabs(tau - self.simplex.tau) * self.n <= NEAR_SIZE * self.usual_size()
        if self.method == INTERIOR or not is_near or self.scout.suits(&self.simplex.rows):
            return self.fit(tau)
        return self.refit(tau)

    cdef int refit(self, double tau) except -1 nogil:
        """Solve from the basis in place, after any change of level, weights or responses."""
        self.simplex.begin(tau)
        self.simplex.refresh()
        # Resampling moves the plane past fewer rows in the tails than in the middle.
        cdef double size = self.usual_size() * (REFIT_SIZE + sqrt(tau * (1 - tau)))
        self.starter.approach(size)
        return self.rescue(self.simplex.finish(size, screened=True))

    cdef int resume(self) except -1 nogil:
        """Solve after a few calls of set_weight. The plane moves little, so few rows need looking at."""
        self.simplex.working.remember = self.simplex.keeps_inverse = True
        if self.simplex.has_lost_digits():
            self.simplex.evaluate()
        return self.simplex.finish(RESUME_ROWS_PER_COLUMN * self.design.x.columns + RESUME_ROWS, screened=False)

    cdef int fit_by_interior_point(self, double tau) except -1 nogil:
        self.simplex.begin(tau)
        self.simplex.forget_sides()
        self.starter.guess_plane()
        self.simplex.evaluate()
        self.preprocessor.locate()
        # Crossover: from an empty basis, each pivot takes in one of the rows that the plane almost touches.
        return self.simplex.finish(CROSSOVER_ROWS_PER_COLUMN * self.design.x.columns, screened=False)

    cdef int rescue(self, int status) except -1 nogil:
        if status == UNCERTIFIED and not self.design.is_wild():
            status = self.fit_by_interior_point(self.simplex.tau)
        return self.settle(status)

    cdef bint is_in_doubt(self) noexcept nogil:
        """Without a wild column, the simplex errs by little more than rounding its coefficients does."""
        return self.design.is_wild() and self.simplex.is_in_doubt(self.simplex.objective)

    cdef bint has_tiny_response(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef double largest = 0
        if length(self.simplex.plane, self.design.x.columns) > SAFE_PLANE:
            return False
        for i in range(self.n):
            largest = max(largest, fabs(self.y[i]) if self.weight[i] > 0 else 0)
            if largest >= SMALLEST_RESPONSE:
                return False
        return largest > 0

    cdef int settle(self, int status) except -1 nogil:
        """The last step of every fit: the simplex's verdict, or where that is in doubt, the precise one's."""
        self.is_precise = False
        if self.has_tiny_response():
            return OUT_OF_RANGE
        if self.design.is_wild() and (status != SOLVED or self.is_in_doubt()):
            return self.solve_precisely() if self.design.given != NULL else UNCERTIFIED
        return status

    cdef int solve_precisely(self) except -1 nogil:
        """The answer is left in the simplex too, for the covariances and the next start."""
        cdef Py_ssize_t i, p = self.design.x.columns
        cdef Rows* rows = &self.simplex.rows
        if self.precise is None:
            with gil:
                self.precise = PreciseSimplex(self.design, self.max_rows)
        cdef int status = self.precise.solve(
            rows, self.n, self.simplex.tau, self.simplex.basis.row, self.simplex.max_rounds * (PRECISE_PIVOTS + p)
        )
        if status == UNCERTIFIED:
            return status
        self.is_precise, self.simplex.objective = True, self.precise.write_residuals(rows.residual)
        for i in range(p):
            self.simplex.basis.row[i] = self.precise.row[i]
            self.simplex.basis.unidentified[i] = self.precise.unidentified[i]
        self.write_coefficients(self.simplex.direction)
        self.design.to_plane(self.simplex.direction, self.simplex.plane)
        return status

    cdef void write_edge(self, Py_ssize_t slot, double* out) noexcept nogil:
        """As a change of the coefficients."""
        cdef Py_ssize_t j, p = self.design.x.columns
        if self.is_precise:
            for j in range(p):
                out[j] = self.precise.edges[slot * p + j].high
        else:
            read_row(&self.simplex.basis.edges, slot, out)
            self.design.to_coefficients(out, out)

    cdef double column_scale(self, Py_ssize_t column) noexcept nogil:
        """What makes a coefficient comparable with the others."""
        return self.precise.usual[column] if self.is_precise else self.design.column_length(column)

    cdef double objective(self) noexcept nogil:
        return self.simplex.objective if self.simplex.objective > NUDGE_LIMIT else 0

    cdef void write_coefficients(self, double* out) noexcept nogil:
        cdef Py_ssize_t j
        if self.is_precise:
            for j in range(self.design.x.columns):
                out[j] = self.precise.coefficients[j].high
        else:
            self.design.to_coefficients(self.simplex.plane, out)

    cdef void write_residuals(self, double* out) noexcept nogil:
        """Residuals, exactly zero for the rows on the plane."""
        cdef const double* residual = self.simplex.rows.residual
        cdef Py_ssize_t i
        cdef double value
        for i in range(self.n):
            value = residual[i] if residual[i] != PARKED else 0
            out[i] = value if fabs(value) > NUDGE_LIMIT else 0
