# Quantile regressions of many responses on one design.
#
# A batch of TILE responses lies side by side, a lane each. Where the design suits, their bases are proposed and then
# certified together. A response with ties or a poor proposal goes on to the solver, alone.
#
# From its neighbours:
#   bootstrap_fits: has_rows
#   single_fits: loaded_solver
#   design: Design, SOLVED, Strided, TOO_FEW_ROWS, strided
#   solver: SIMPLEX, Solver
#   proposals: Proposer, can_propose

cimport cython
from libc.math cimport isnan

from ..support.dense cimport copy, divide_rows, sum_of
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena
from ..support.vectors cimport LANE_FITS_WORK, TILE, LaneFits

import numpy as np

from .records import ResponseFits

# Changes speed, and the last bits: a longer batch leaves the cache, and the scout is faster with one response.
cdef Py_ssize_t MOST_LOCKSTEP_ROWS = 2500
cdef double PROPOSAL_PASSES = 20  # about so many, for the count of work between looks for Ctrl-C


@cython.final
cdef class Responses:
    cdef Arena arena
    cdef Design design
    cdef Solver solver
    cdef Proposer proposer
    cdef Strided values
    cdef const double[::1] weights
    cdef LaneFits fits
    cdef bint has_given_weights  # in every lane
    cdef unsigned certified  # a bit a lane
    cdef Py_ssize_t nobs[TILE]

    def __cinit__(self, Design design, const double[:, :] values, weights):
        cdef Py_ssize_t rows = design.x.rows, p = design.x.columns
        self.arena, self.design, self.values = Arena(), design, strided(values)
        self.solver = loaded_solver(design, np.zeros(values.shape[0]), weights, SIMPLEX)
        self.weights = np.ones(design.n) if weights is None else weights
        if can_propose(rows, p) and rows <= MOST_LOCKSTEP_ROWS:
            self.proposer = Proposer(rows, p, cold=True)
            self.proposer.load_design(&design.x, 1, design.norm)
            self.fits.x, self.fits.norm = design.x, design.norm
            self.fits.y = <double*>self.arena.zeros(rows * TILE, sizeof(double))
            self.fits.weight = <double*>self.arena.zeros(rows * TILE, sizeof(double))
            self.fits.plane = <double*>self.arena.zeros(p * TILE, sizeof(double))
            self.fits.objective, self.fits.work = self.arena.doubles(TILE), self.arena.doubles(LANE_FITS_WORK(p))

    cdef double value(self, Py_ssize_t row, Py_ssize_t column) noexcept nogil:
        return (<const double*>(self.values.data + row * self.values.row_bytes + column * self.values.column_bytes))[0]

    cdef Py_ssize_t load_response(self, Py_ssize_t column, double* y, double* weight, Py_ssize_t step) noexcept nogil:
        """A gap becomes a row without weight. Returns the number of the others."""
        cdef Py_ssize_t i, gaps = 0
        cdef double value
        for i in range(self.design.n):
            value = self.value(i, column)
            gaps += isnan(value)
            y[i * step], weight[i * step] = 0 if isnan(value) else value, 0 if isnan(value) else self.weights[i]
        return self.design.n - gaps

    cdef void copy_batch(self, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t i, lane
        cdef double* y = self.fits.y
        cdef const char* row = self.values.data + first * self.values.column_bytes
        cdef Py_ssize_t column_bytes = self.values.column_bytes
        for i in range(self.design.n):
            if column_bytes == sizeof(double):
                copy(y + i * TILE, <const double*>row, TILE)
            else:
                for lane in range(TILE):
                    y[i * TILE + lane] = (<const double*>(row + lane * column_bytes))[0]
            row += self.values.row_bytes

    cdef void load_batch(self, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
        """A full batch without gaps, after another such, leaves the weights as they are."""
        cdef Py_ssize_t lane
        if count == TILE and self.has_given_weights:
            self.copy_batch(first)
            if not isnan(sum_of(self.fits.y, self.design.n * TILE)):
                return
        self.has_given_weights = count == TILE
        for lane in range(count):
            self.nobs[lane] = self.load_response(first + lane, self.fits.y + lane, self.fits.weight + lane, TILE)
            self.has_given_weights &= self.nobs[lane] == self.design.n
        self.proposer.load_table(self.proposer.batch.weight, self.fits.weight)

    cdef int fit_batch(self, Py_ssize_t first, double tau) except -1 nogil:
        """Leaves in place of each certified plane its coefficients."""
        cdef Py_ssize_t count = min(<Py_ssize_t>TILE, self.values.columns - first), p = self.design.x.columns
        count_work(&self.solver.simplex.work, PROPOSAL_PASSES * TILE * self.design.n * p)
        self.load_batch(first, count)
        self.proposer.load_table(self.proposer.batch.residual, self.fits.y)
        self.proposer.propose(count, tau)
        if not self.design.is_wild():
            self.certified = self.design.ops.certify_bases(&self.fits, count, tau, self.proposer.bases)
            divide_rows(self.fits.plane, p, TILE, self.design.lower, self.design.max_columns, transposed=True)
        return 0

    cdef void write_certified(self, Py_ssize_t lane, double* coefficients) noexcept nogil:
        cdef Py_ssize_t j
        for j in range(self.design.x.columns):
            coefficients[j] = self.fits.plane[j * TILE + lane]

    cdef int fit_alone(self, Py_ssize_t column, Py_ssize_t lane, double tau) except -1 nogil:
        self.nobs[lane] = self.load_response(column, self.solver.y, self.solver.weight, 1)
        if not has_rows(self.solver.weight, self.solver.n, self.design.x.columns):
            return TOO_FEW_ROWS
        return self.solver.fit(tau) if self.proposer is None else self.solver.fit_from(self.proposer.basis(lane), tau)


def fit_responses(Design design not None, const double[:, :] values, const double[::1] weights, double tau):
    """Fit each column on the rows where it is not NaN. No column affects another's result."""
    cdef Py_ssize_t k, lane, count = values.shape[1]
    cdef Responses responses = Responses(design, values, weights)
    cdef int[::1] status = np.empty(count, dtype=np.intc)
    cdef double[:, ::1] coefficients = np.empty((count, design.x.columns))
    cdef double[::1] objective = np.empty(count)
    cdef Py_ssize_t[::1] nobs = np.empty(count, dtype=np.intp)
    in_lockstep = np.zeros(count, dtype=bool)
    cdef unsigned char[::1] certified = in_lockstep.view(np.uint8)
    with nogil:
        for k in range(count):
            lane = k % TILE
            if lane == 0 and responses.proposer is not None:
                responses.fit_batch(k, tau)
            certified[k] = responses.certified >> lane & 1
            if certified[k]:
                status[k], objective[k] = SOLVED, responses.fits.objective[lane]
                responses.write_certified(lane, &coefficients[k, 0])
            else:
                status[k] = responses.fit_alone(k, lane, tau)
                if status[k] == SOLVED:
                    responses.solver.write_coefficients(&coefficients[k, 0])
                    objective[k] = responses.solver.objective()
            nobs[k] = responses.nobs[lane]
    return ResponseFits(status.base, coefficients.base, objective.base, nobs.base, in_lockstep)
