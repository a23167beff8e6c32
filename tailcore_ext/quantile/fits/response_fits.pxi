# Quantile regressions of many responses on one design.
#
# A pivot on a small design is too short to fill a vector, so there the responses pivot together, a lane each,
# and the solver is left to certify the basis that each ends on.

cimport cython

from ..support.kernels cimport Arena
from ..support.vectors cimport BATCH_COLUMNS, BATCH_WORK, TILE, Batch

import numpy as np

from .records import WindowFits

cdef Py_ssize_t BATCH_ROWS = 512


@cython.final
cdef class Responses:
    cdef Arena arena
    cdef Solver solver
    cdef const double[:, :] values
    cdef const double[::1] weights
    cdef Batch batch
    cdef Py_ssize_t* bases  # NULL where the design is too large for a batch

    def __cinit__(self, Design design, const double[:, :] values, weights):
        cdef Py_ssize_t rows = design.x.rows
        self.arena = Arena()
        self.values, self.weights = values, np.ones(design.n) if weights is None else weights
        self.solver = loaded_solver(design, np.zeros(values.shape[0]), weights, SIMPLEX)
        if design.x.columns <= BATCH_COLUMNS and rows <= BATCH_ROWS and design.ops.propose_bases != NULL:
            self.batch.x = design.x
            self.batch.y = <double*>self.arena.zeros(rows * TILE, sizeof(double))
            self.batch.weight = <double*>self.arena.zeros(rows * TILE, sizeof(double))
            self.batch.work = <float*>self.arena.allocate(rows * BATCH_WORK, sizeof(float))
            self.bases = self.arena.indices(TILE * design.x.columns)

    cdef void load_batch(self, Py_ssize_t first) noexcept nogil:
        """Spare lanes keep what they held."""
        cdef Py_ssize_t i, count = min(<Py_ssize_t>TILE, self.values.shape[1] - first)
        cdef Py_ssize_t lane, step = self.values.strides[1]
        cdef const char* row
        cdef double* y
        cdef double* weight
        cdef double given
        for i in range(self.solver.n):
            row, given = <const char*>&self.values[i, first], self.weights[i]
            y, weight = self.batch.y + i * TILE, self.batch.weight + i * TILE
            for lane in range(count):
                y[lane] = (<const double*>(row + lane * step))[0]
            for lane in range(count):
                store_observation(y[lane], given, y + lane, weight + lane)

    cdef int fit(self, Py_ssize_t response, double tau) except -1 nogil:
        cdef Py_ssize_t i, lane = response % TILE, p = self.solver.design.x.columns
        cdef double* y = self.solver.y
        cdef double* weight = self.solver.weight
        if self.bases == NULL:
            for i in range(self.solver.n):
                store_observation(self.values[i, response], self.weights[i], y + i, weight + i)
        else:
            if lane == 0:
                self.load_batch(response)
                self.solver.design.ops.propose_bases(&self.batch, tau, self.bases)
            for i in range(self.solver.n):
                y[i], weight[i] = self.batch.y[i * TILE + lane], self.batch.weight[i * TILE + lane]
        if not has_rows(weight, self.solver.n, p):
            return TOO_FEW_ROWS
        return self.solver.fit(tau) if self.bases == NULL else self.solver.fit_from(self.bases + lane * p, tau)


cdef inline void store_observation(double value, double given, double* y, double* weight) noexcept nogil:
    """A gap becomes a row without weight."""
    y[0], weight[0] = value if value == value else 0, given if value == value else 0


def fit_responses(Design design not None, const double[:, :] values, const double[::1] weights, double tau):
    """Fit each column on the rows where it is not NaN. No column affects another's result."""
    cdef Py_ssize_t k, count = values.shape[1]
    cdef Responses responses = Responses(design, values, weights)
    cdef int[::1] status = np.empty(count, dtype=np.intc)
    cdef double[:, ::1] coefficients = np.empty((count, design.x.columns))
    cdef double[::1] objective = np.empty(count)
    with nogil:
        for k in range(count):
            status[k] = responses.fit(k, tau)
            if status[k] == SOLVED:
                responses.solver.write_coefficients(&coefficients[k, 0])
                objective[k] = responses.solver.objective()
    return WindowFits(status.base, coefficients.base, objective.base)
