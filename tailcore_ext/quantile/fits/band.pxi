# A block draw solved on the rows near the full sample's plane, without a pass over the others.
#
# While the far rows keep their sides, their share of the gradient is a constant: a difference of running sums for
# each block. One made-up row, high above the plane, stands for it. A far row cannot change side in a move shorter
# than its distance, and those nearer than the move are checked, so the band's certificate is the whole draw's.
#
# A batch's proposed bases are first certified together. There every draw has the same rows, so the far ones are a
# made-up row for each column, whose weight has the sign of that entry of their gradient.
#
# The plane moves furthest where the loss is flattest, as on the dates of a crisis. So with H the Hessian, a move d has
# the length |H d|, and a row x the distance |residual| / |inv(H) x|.
#
# From its neighbours:
#   design: Design, SOLVED
#   solver: Solver
#   proposals: Proposer, can_propose, typical_size, write_lane

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

from ..resampling.kernels cimport DrawTable, RunningSums
from ..support.dense cimport copy, dot, fill, length, solve_cholesky, solve_lower
from ..support.kernels cimport Arena
from ..support.vectors cimport (
    LANE_FITS_WORK, PARKED, TILE, LaneFits, Rows, Tiles, clear_padding, padded, read_row, row_start, write_row
)

import numpy as np

# These change speed only: a draw that its band cannot certify is solved on all its rows.
# The band has BAND_WIDTH sqrt(n p) (tau (1 - tau))^(1/4) rows, which is the order of those that a draw's plane passes.
# A wider one makes every draw dearer, and a narrower one sends more of them back to all rows.
cdef double BAND_WIDTH = 6.3
cdef double LARGEST_BAND = 0.6  # of the rows: a larger one saves too little
cdef double KERNEL_SHARE = 0.4  # of the band's size, for the Hessian
cdef double WORKING_SHARE = 0.15  # likewise, for the pivots
cdef double TIED_SHARE = 0.25  # likewise: with more rows on the plane, distances say little
cdef double NEAR_TIES = 1e6  # a row within so many tie tolerances counts as one of those
cdef double LEAST_REACH = 1e-140, MOST_REACH = 1e140  # a row beyond these has no usable distance, and joins the band
cdef double MADE_UP_HEIGHT = 2500  # in radii of the Hessian's kernel: far more than a plane moves
cdef double LEAST_HEIGHT = 1e-3  # the share of that which must be left, or the band has not held the plane

cdef enum:
    MOST_BAND_CELLS = 4_000_000  # bounds the memory of the running sums
    FAR_AT_ONCE = 64  # far rows are checked in whole tiles, so many at a time

# Allows for rounding error in a move's length, so that no row within its reach goes unchecked.
cdef double MOVE_MARGIN = 1 + 1e-9


cdef Band band_around(Solver whole, dates, DrawTable draws):
    """The band of the problem that `whole` has just solved; None where it would save nothing."""
    cdef Py_ssize_t n = whole.n, p = whole.design.x.columns
    cdef double tau = whole.simplex.tau
    cdef Py_ssize_t size = padded(<Py_ssize_t>(BAND_WIDTH * sqrt(n * p * sqrt(tau * (1 - tau))))) - 1
    if not draws.has_spans or size > LARGEST_BAND * n or draws.resampler.n * p > MOST_BAND_CELLS:
        return None
    if whole.is_precise:
        return None
    cdef Py_ssize_t ties
    cdef double[::1] reach = np.zeros(padded(n)), distance = np.empty(n)
    with nogil:
        whole.simplex.screen(KERNEL_SHARE * size)
    if whole.simplex.working.whole:
        return None
    with nogil:
        whole.starter.newton_step()
        ties = measure_distances(whole, &reach[0], &distance[0])
    order = np.argsort(distance)
    distances = np.asarray(distance)[order]
    if ties > TIED_SHARE * size or distances[size] == INFINITY:
        return None
    far = slice(size, np.searchsorted(distances, INFINITY))
    return Band(whole, np.sort(order[:size]), order[far], distances[far], reach, dates, draws)


cdef Py_ssize_t measure_distances(Solver whole, double* reach, double* distance) noexcept nogil:
    """Each row's |inv(H) x| and its distance. Returns the number of rows that lie on the plane."""
    cdef const Rows* rows = &whole.simplex.rows
    cdef Py_ssize_t i, j, ties = 0, p = rows.x.columns
    cdef double* column = whole.starter.step
    cdef double* rate = whole.simplex.search.rate
    for j in range(p):
        fill(column, p, 0)
        column[j] = 1
        solve_cholesky(whole.starter.hessian, p, column)
        whole.simplex.ops.multiply(&rows.x, column, rate)
        for i in range(whole.n):
            reach[i] += rate[i] * rate[i]
    for i in range(whole.n):
        reach[i], distance[i] = sqrt(reach[i]), INFINITY
        if rows.residual[i] == PARKED:
            distance[i] = -1
        elif rows.weight[i] > 0 and rows.norm[i] > 0:
            distance[i] = fabs(rows.residual[i]) / reach[i] if LEAST_REACH < reach[i] < MOST_REACH else 0
            ties += distance[i] == 0 or fabs(rows.residual[i]) <= NEAR_TIES * whole.simplex.tie * rows.norm[i]
    return ties


@cython.final
cdef class Band:
    cdef Arena arena
    cdef DrawTable draws
    cdef Solver solver
    cdef Proposer proposer
    cdef LaneFits fits
    cdef unsigned certified  # a bit a lane
    cdef double* plane  # of the draw last solved
    cdef Py_ssize_t* basis  # likewise, as rows of the band
    cdef Py_ssize_t size
    cdef const Py_ssize_t[::1] source  # of each row of the band
    cdef const Py_ssize_t[::1] dates  # likewise
    cdef const double[::1] distances  # of the far rows, the nearest first
    cdef RunningSums sums  # of the far rows' gradient
    cdef Rows far
    cdef double* home_plane
    cdef double* home_weight
    cdef Py_ssize_t* home_basis
    cdef double* hessian  # as its Cholesky factor
    cdef unsigned char* counts  # of the band's rows, by lane
    cdef double* pulls  # for each draw of a batch, the far rows' gradient
    cdef double tau
    cdef double home_objective
    cdef bint is_wild
    cdef double height  # of the made-up row
    cdef double weight_unit  # for the proposer
    cdef double pull_unit
    cdef Py_ssize_t* found
    cdef double* vector
    cdef double* rate

    def __cinit__(
        self, Solver whole, near, const Py_ssize_t[::1] far, distances, const double[::1] reach,
        const Py_ssize_t[::1] dates, DrawTable draws,
    ):
        cdef Py_ssize_t size = len(near), p = whole.design.x.columns
        cdef Design design = Design(size + 1, p)
        cdef Arena arena = Arena()
        cdef Tiles whitened
        self.arena, self.draws, self.size, self.tau = arena, draws, size, whole.simplex.tau
        self.source, self.distances = near, distances
        self.home_objective, self.is_wild = whole.simplex.objective, whole.design.is_wild()
        self.dates, self.sums = np.asarray(dates)[near], RunningSums(draws.resampler.n, p)
        self.home_plane, self.home_weight, self.home_basis = arena.doubles(p), arena.doubles(size), arena.indices(p)
        self.hessian, self.vector = arena.doubles(p * p), arena.doubles(2 * p)
        self.plane, self.rate = arena.doubles(p), arena.doubles(padded(whole.n))
        self.counts, self.pulls = <unsigned char*>arena.allocate(size, TILE), arena.doubles(TILE * p)
        self.found = arena.indices(padded(len(far)))
        arena.tiles(&self.far.x, len(far), p)
        self.far.residual = <double*>arena.zeros(padded(len(far)), sizeof(double))
        self.far.weight = <double*>arena.zeros(padded(len(far)), sizeof(double))
        design.n = size + 1
        self.solver = Solver(design)
        self.solver.attach(size + 1)
        if can_propose(size + 1, p):
            self.proposer = Proposer(size + 1, p, cold=False)
            arena.tiles(&whitened, size + 1, p)
            self.allocate_fits()
        with nogil:
            self.copy_near(whole)
            self.copy_far(&whole.simplex.rows, far, dates)
            if self.proposer is not None:
                self.prepare_proposer(&whole.simplex.rows, &reach[0], &whitened)
                self.prepare_fits()

    cdef int allocate_fits(self) except -1:
        cdef Py_ssize_t p = self.far.x.columns, rows = padded(self.size + p)
        self.arena.tiles(&self.fits.x, rows, p)
        self.fits.norm = <double*>self.arena.zeros(rows, sizeof(double))
        self.fits.y = <double*>self.arena.zeros(rows * TILE, sizeof(double))
        self.fits.weight = <double*>self.arena.zeros(rows * TILE, sizeof(double))
        self.fits.plane, self.fits.objective = self.arena.doubles(p * TILE), self.arena.doubles(TILE)
        self.fits.work = self.arena.doubles(LANE_FITS_WORK(p))
        return 0

    cdef void copy_near(self, Solver whole) noexcept nogil:
        cdef const Rows* rows = &whole.simplex.rows
        cdef const Rows* band = &self.solver.simplex.rows
        cdef Py_ssize_t i, row, slot = 0, p = rows.x.columns
        copy(self.home_plane, whole.simplex.plane, p)
        copy(self.hessian, whole.starter.hessian, p * p)
        for i in range(self.size):
            row = self.source[i]
            read_row(&rows.x, row, self.vector)
            write_row(&band.x, i, self.vector)
            band.norm[i], band.y[i], self.home_weight[i] = rows.norm[row], rows.y[row], rows.weight[row]
            if rows.residual[row] == PARKED:
                self.home_basis[slot] = i
                slot += 1
        clear_padding(&band.x, self.size)
        band.norm[self.size], self.height = 1, MADE_UP_HEIGHT * whole.simplex.working.radius

    cdef void copy_far(self, const Rows* rows, const Py_ssize_t[::1] far, const Py_ssize_t[::1] dates) noexcept nogil:
        cdef Py_ssize_t i, row
        for i in range(far.shape[0]):
            row = far[i]
            read_row(&rows.x, row, self.vector)
            write_row(&self.far.x, i, self.vector)
            self.far.residual[i], self.far.weight[i] = rows.residual[row], 1
            self.sums.add(dates[row], self.vector, rows.weight[row] * (self.tau - (rows.residual[row] < 0)))
        clear_padding(&self.far.x, far.shape[0])
        self.sums.accumulate()

    cdef void prepare_proposer(self, const Rows* rows, const double* reach, Tiles* whitened) noexcept nogil:
        """In units in which residuals and weights are about one, and the Hessian is the identity."""
        cdef Py_ssize_t i, p = rows.x.columns, size = self.size
        cdef double* values = self.rate
        for i in range(size):
            values[i] = rows.residual[self.source[i]] if rows.residual[self.source[i]] != PARKED else 0
        cdef double unit = typical_size(values, size)
        for i in range(TILE):
            write_lane(self.proposer.batch.residual + i, values, size, unit)
        self.weight_unit = typical_size(self.home_weight, size)
        self.pull_unit = sqrt(self.weight_unit) * sqrt(unit)
        copy(whitened.data, self.solver.design.x.data, whitened.rows * p)
        self.solver.design.ops.divide_by_triangle(whitened, self.hessian, p, values)
        for i in range(size):
            values[i] = reach[self.source[i]]
        self.proposer.load_design(whitened, self.weight_unit / self.pull_unit, values)

    cdef void prepare_fits(self) noexcept nogil:
        cdef const Rows* band = &self.solver.simplex.rows
        cdef Py_ssize_t i, j, size = self.size, p = band.x.columns
        copy(self.fits.x.data, band.x.data, band.x.rows * p)
        clear_padding(&self.fits.x, size)
        copy(self.fits.norm, band.norm, size)
        for i in range(size):
            fill(self.fits.y + i * TILE, TILE, band.y[i])
        for j in range(p):
            row_start(&self.fits.x, size + j)[j * TILE] = self.fits.norm[size + j] = 1
            fill(self.fits.y + (size + j) * TILE, TILE, self.home_plane[j] + self.height)

    cdef void load_batch(self) noexcept nogil:
        """Prepare the draws of the open batch."""
        cdef Py_ssize_t i, lane, p = self.far.x.columns
        for i in range(self.size):
            memcpy(self.counts + i * TILE, self.draws.counts + self.dates[i] * TILE, TILE)
        for lane in range(self.draws.lanes):
            self.sums.over_draw(self.draws, lane, self.pulls + lane * p)
        if self.proposer is not None:
            self.propose()
            if not self.is_wild:
                self.certify()

    cdef void propose(self) noexcept nogil:
        cdef Py_ssize_t i, lane, p = self.far.x.columns
        cdef unsigned char taken[TILE]
        cdef float* weight = self.proposer.batch.weight
        cdef double scale = 1 / self.weight_unit
        cdef float once
        for i in range(self.size):
            once = <float>(self.home_weight[i] * scale)
            memcpy(taken, self.counts + i * TILE, TILE)
            for lane in range(TILE):
                weight[i * TILE + lane] = taken[lane] * once
        for lane in range(self.draws.lanes):
            copy(self.vector, self.pulls + lane * p, p)
            solve_lower(self.hessian, p, self.vector)
            write_lane(self.proposer.batch.pull + lane, self.vector, p, self.pull_unit)
        self.proposer.propose(self.draws.lanes, self.tau)

    cdef void certify(self) noexcept nogil:
        cdef Py_ssize_t i, j, lane, p = self.far.x.columns
        cdef unsigned char taken[TILE]
        cdef double* weight = self.fits.weight
        cdef double once
        for i in range(self.size):
            once = self.home_weight[i]
            memcpy(taken, self.counts + i * TILE, TILE)
            for lane in range(TILE):
                weight[i * TILE + lane] = taken[lane] * once
        for lane in range(self.draws.lanes):
            for j in range(p):
                weight[(self.size + j) * TILE + lane] = self.pulls[lane * p + j] / self.tau
        self.certified = self.solver.design.ops.certify_bases(
            &self.fits, self.draws.lanes, self.tau, self.proposer.bases
        )

    cdef bint solve(self, Py_ssize_t lane) except -1 nogil:
        """Whether the band alone fixes a plane for this draw of the batch; `holds` then says if that is the draw's."""
        cdef Py_ssize_t j
        cdef bint is_below_made_up = True
        if not self.certified >> lane & 1:
            return self.solve_alone(lane)
        self.basis = self.proposer.basis(lane)
        for j in range(self.far.x.columns):
            self.plane[j] = self.fits.plane[j * TILE + lane]
            is_below_made_up &= self.plane[j] - self.home_plane[j] < (1 - LEAST_HEIGHT) * self.height
        return is_below_made_up

    cdef bint solve_alone(self, Py_ssize_t lane) except -1 nogil:
        cdef const Rows* rows = &self.solver.simplex.rows
        cdef Py_ssize_t i, j, size = self.size, p = rows.x.columns
        cdef double* pull = self.pulls + lane * p
        cdef double strength = length(pull, p)
        for j in range(p):
            pull[j] = pull[j] / strength if strength > 0 else 0
        for i in range(size):
            rows.weight[i] = self.counts[i * TILE + lane] * self.home_weight[i]
        write_row(&rows.x, size, pull)
        rows.weight[size], rows.y[size] = strength / self.tau, dot(pull, self.home_plane, p) + self.height
        copy(self.solver.simplex.plane, self.home_plane, p)
        cdef const Py_ssize_t* basis = self.home_basis if self.proposer is None else self.proposer.basis(lane)
        if self.solver.finish_from(basis, self.tau, WORKING_SHARE * size) != SOLVED:
            return False
        if self.is_wild and self.solver.simplex.is_in_doubt(self.home_objective):
            return False
        copy(self.plane, self.solver.simplex.plane, p)
        self.basis = self.solver.simplex.basis.row
        return LEAST_HEIGHT * self.height < rows.residual[size] != PARKED

    cdef bint holds(self) noexcept nogil:
        """Whether every far row is still on its side."""
        cdef Rows reached = self.far
        cdef Py_ssize_t j, k, count = 0, p = reached.x.columns
        cdef double* move = self.vector
        cdef double* bent = self.vector + p
        fill(bent, p, 0)
        for j in range(p):
            move[j] = self.plane[j] - self.home_plane[j]
            for k in range(j + 1):
                bent[k] += self.hessian[j * p + k] * move[j]
        for j in range(p - 1, -1, -1):
            bent[j] = dot(&self.hessian[j * p], bent, j + 1)
        cdef double moved = length(bent, p) * MOVE_MARGIN
        while count < self.distances.shape[0] and not self.distances[count] > moved:
            count += FAR_AT_ONCE
        reached.x.rows = min(count, reached.x.rows)
        self.solver.simplex.ops.multiply(&reached.x, move, self.rate)
        return self.solver.simplex.ops.find_crossings(&reached, self.rate, 1, self.found) == 0
