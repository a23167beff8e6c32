# The global fit of m[t] = b0 + b1 m[t-1] + b2 |y[t-1]| to y, by the check loss or asymmetric squares.
#
# For a fixed persistence b1 the path is linear in the other parameters, so their best values are an exact convex
# fit. That leaves a search on a line: a grid, finer looks at each promising valley, and Brent's method. It runs
# over a *position*, close to -log(1 - |b1|), in which the model's memory changes evenly.
#
# Few dates fall below an expectile in the tail, and they are much the same at every persistence. So each fit is first
# made as if only those that have done so before could. One pass over all dates then usually confirms it.
#
# From its neighbours: nothing.

cimport cython
from libc.math cimport INFINITY, asinh, copysign, fabs, sinh

from ..quantile.kernels cimport SOLVED, AsymmetricSquares, Design, Solver, sample_expectile
from ..support.kernels cimport Arena, quantile
from ..support.vectors cimport TILE, Tiles, gather_rows, padded, row_start

ctypedef struct Recursion:
    double start  # m[0]
    double constant
    double persistence
    double gain_slope
    double loss_slope
    double objective

cdef enum:
    START_VALUES = 300  # changes answers: m[0] is their quantile or expectile, as in Engle and Manganelli (2004)

# The rest trade speed against the chance of missing the lowest valley, and against the digits of its minimum.
cdef enum:
    MAX_GRID = 129
    COARSE_POINTS = 32
    FINE_POINTS = 17
    JAGGED_POINTS = 6  # to a step of the grid before
    FINER_GRIDS = 3  # for the check loss: a fine one, and then two for its jagged bottom. Squares need none.

# A valley is examined if its grid point is within this share of the best loss so far.
cdef double COARSE_MARGIN = 1e-2
cdef double FINE_MARGIN = 5e-4
cdef double JAGGED_MARGIN = 2e-4
cdef double LAST_MARGIN = 1e-5
# Of the position. The check loss has a kink at its minimum, so there an error in b1 counts in the first order.
cdef double SMOOTH_TOLERANCE = 1e-5, KINKED_TOLERANCE = 2e-7

cdef double GOLDEN = 0.3819660112501051  # (3 - sqrt(5)) / 2


cdef inline double advance(const Recursion* model, double level, double y) noexcept nogil:
    cdef double loss = 0.5 * (fabs(y) - y)  # without a branch, since no processor can predict a return's sign
    return model.constant + model.gain_slope * (y + loss) + model.loss_slope * loss + model.persistence * level


cdef inline double position_of(double persistence, Py_ssize_t n) noexcept nogil:
    return copysign(asinh(n) - asinh(n * (1 - fabs(persistence))), persistence)


cdef inline double persistence_at(double position, Py_ssize_t n) noexcept nogil:
    return copysign(1 + sinh(fabs(position) - asinh(n)) / n, position)


@cython.final
cdef class PersistenceSearch:
    cdef Arena arena
    cdef Design design
    cdef Solver solver
    cdef AsymmetricSquares squares
    cdef bint expectile
    cdef bint asymmetric
    cdef bint warm
    cdef double lowest
    cdef double highest
    cdef double* y
    cdef double* folded  # y, in the order of the design's rows
    cdef double* scratch
    cdef Py_ssize_t n
    cdef double level
    cdef double linear[3]
    cdef double gram[4 * 4]
    cdef double last_persistence
    cdef Recursion best
    cdef Tiles suspects  # the rows of the design that have fallen below some fit of this series
    cdef Py_ssize_t* suspect_rows
    cdef Py_ssize_t suspect_count
    cdef bint* is_suspect

    def __cinit__(self, Py_ssize_t rows, bint expectile, bint asymmetric):
        self.arena = Arena()
        self.expectile, self.asymmetric = expectile, asymmetric
        self.design = Design(rows, 3 + asymmetric)
        if expectile:
            self.squares = AsymmetricSquares(rows, 3 + asymmetric)
            self.arena.tiles(&self.suspects, rows, 3 + asymmetric)
            self.suspect_rows = self.arena.indices(rows)
            self.is_suspect = <bint*>self.arena.zeros(rows, sizeof(bint))
        else:
            self.solver = Solver(self.design)
        self.y, self.folded = self.arena.doubles(rows), self.arena.doubles(rows)
        self.scratch = self.arena.doubles(2 * padded(rows))

    cdef void take_series(self, Py_ssize_t n) noexcept nogil:
        """The first n values of `y` are new."""
        cdef Py_ssize_t k
        self.n, self.design.n, self.design.x.rows = n, n, padded(n)
        self.design.ops.fold(self.y, n, 1, self.folded)
        for k in range(self.suspect_count):
            self.is_suspect[self.suspect_rows[k]] = False
        self.suspect_count = 0

    cdef int minimise(self, double level) except -1 nogil:
        """Fit the series with b1 between `lowest` and `highest`. The result is `best`."""
        cdef Py_ssize_t head = min(self.n, <Py_ssize_t>START_VALUES)
        self.level, self.warm = level, False
        self.best.objective = INFINITY
        if self.expectile:
            self.best.start = sample_expectile(self.y, head, level)
        else:
            self.best.start = quantile(self.y, head, level, self.scratch)
            self.solver.load(self.folded, NULL)
        if self.highest > 0:
            self.scan_range(max(self.lowest, 0.0), self.highest)
        if self.lowest < 0:
            self.scan_range(self.lowest, min(self.highest, 0.0))
        return 0

    cdef int scan_range(self, double low, double high) except -1 nogil:
        cdef int depth = 0 if self.expectile else FINER_GRIDS
        return self.scan(position_of(low, self.n), position_of(high, self.n), COARSE_POINTS, COARSE_MARGIN, depth)

    cdef int scan(self, double low, double high, Py_ssize_t points, double margin, int depth) except -1 nogil:
        """Evaluate a grid, and go on in each valley that could hold the minimum; `depth` finer grids follow."""
        cdef double loss[MAX_GRID]
        cdef double spacing = (high - low) / (points - 1), left, right, jagged
        cdef Py_ssize_t k, before, after, first, last, points_next
        for k in range(points):
            loss[k] = self.loss_at(low + k * spacing)
        if 0 < depth < FINER_GRIDS:
            # The check loss is jagged near its minimum: two valleys may share a step of this grid.
            first, last, jagged = points, -1, LAST_MARGIN if depth == 1 else JAGGED_MARGIN
            for k in range(points):
                if loss[k] <= (1 + jagged) * self.best.objective < INFINITY:
                    first, last = min(first, k), k
            if last >= 0:
                first, last = max(first - 1, 0), min(last + 1, points - 1)
                points_next = min(1 + JAGGED_POINTS * (last - first), <Py_ssize_t>MAX_GRID)
                self.scan(low + first * spacing, low + last * spacing, points_next, LAST_MARGIN, depth - 1)
        for k in range(points):
            before, after = max(k - 1, 0), min(k + 1, points - 1)
            if (k == 0 or loss[k] < loss[before]) and loss[k] <= loss[after]:
                if loss[k] <= (1 + margin) * self.best.objective < INFINITY:
                    left, right = low + before * spacing, low + after * spacing
                    if depth == FINER_GRIDS:
                        left, right = max(low, left - spacing), min(high, right + spacing)
                        self.scan(left, right, FINE_POINTS, FINE_MARGIN, depth - 1)
                    else:
                        self.refine(left, right, low + k * spacing, loss[k])
        return 0

    cdef int refine(self, double low, double high, double x, double loss) except -1 nogil:
        """Brent's method: parabolas through the three best points while they converge, else golden sections."""
        cdef double second = x, third = x, second_loss = loss, third_loss = loss
        cdef double step = 0, earlier_step = 0, trial, trial_loss, near, far, vertex
        cdef double tolerance = SMOOTH_TOLERANCE if self.expectile else KINKED_TOLERANCE
        while max(x - low, high - x) > 2 * tolerance:
            near, far = (x - second) * (loss - third_loss), (x - third) * (loss - second_loss)
            vertex = ((x - third) * far - (x - second) * near) / (2 * (near - far))
            if fabs(vertex) < fabs(earlier_step) / 2 and low + tolerance < x + vertex < high - tolerance:
                earlier_step, step = step, vertex
            else:
                earlier_step = low - x if x - low > high - x else high - x
                step = GOLDEN * earlier_step
            trial = x + copysign(max(fabs(step), tolerance), step)
            trial_loss = self.loss_at(trial)
            if trial_loss < loss:
                low, high = (low, x) if trial < x else (x, high)
                third, third_loss, second, second_loss, x, loss = second, second_loss, x, loss, trial, trial_loss
                continue
            low, high = (trial, high) if trial < x else (low, trial)
            if trial_loss <= second_loss or second == x:
                third, third_loss, second, second_loss = second, second_loss, trial, trial_loss
            elif trial_loss <= third_loss or third == x or third == second:
                third, third_loss = trial, trial_loss
        return 0

    cdef double loss_at(self, double position) except -1 nogil:
        """The least loss at one persistence, or infinity if it cannot be fitted. Keeps `best` current."""
        cdef double persistence = min(max(persistence_at(position, self.n), self.lowest), self.highest), loss, scale
        cdef Py_ssize_t j
        cdef int status
        self.build_columns(persistence)
        if self.expectile:
            # The coefficients scale with 1 - b1, because the long-run level hardly moves.
            scale = (fabs(1 - persistence) + 2.0 / self.n) / (fabs(1 - self.last_persistence) + 2.0 / self.n)
            for j in range(3):
                self.linear[j] = scale * self.linear[j] if self.warm else 0
            status = self.fit_squares()
            loss = self.squares.objective
        else:
            self.design.x.columns -= 1
            status = self.design.orthonormalise(NULL, self.scratch, self.scratch + self.design.x.rows)
            if status == SOLVED:
                self.solver.attach(self.n)
                status = self.solver.refit(self.level) if self.warm else self.solver.fit(self.level)
                self.solver.write_coefficients(self.linear)
            loss = self.solver.objective()
        self.warm, self.last_persistence = status == SOLVED, persistence
        if not self.warm:
            return INFINITY
        if loss < self.best.objective:
            self.best = Recursion(
                start=self.best.start,
                constant=self.linear[0],
                persistence=persistence,
                gain_slope=self.linear[1],
                loss_slope=self.linear[2 if self.asymmetric else 1],
                objective=loss,
            )
        return max(loss, 0.0)

    cdef int fit_squares(self) except -1 nogil:
        cdef Py_ssize_t k, row
        if self.suspect_count:
            gather_rows(&self.design.x, self.suspect_rows, self.suspect_count, &self.suspects)
            self.squares.solve(&self.suspects, self.gram, self.level, self.linear)
        cdef int status = self.squares.solve(&self.design.x, self.gram, self.level, self.linear)
        for k in range(self.squares.rare_count):
            row = self.squares.rare_rows[k]
            if not self.is_suspect[row]:
                self.is_suspect[row], self.suspect_rows[self.suspect_count] = True, row
                self.suspect_count += 1
        return status

    cdef void build_columns(self, double persistence) noexcept nogil:
        """The filtered constant and absolute values; and last the response, less what remains of m[0]."""
        cdef Py_ssize_t t, last = (2 + self.asymmetric) * TILE
        self.design.x.columns = 3 + self.asymmetric
        self.design.ops.recursion_terms(&self.design.x, self.folded, self.n, persistence, self.best.start, self.gram)
        if not self.expectile:
            for t in range(self.n):
                self.solver.y[t] = row_start(&self.design.x, t)[last]
