# Chained quantile regressions for many units: x on Z, and y on Z and a piecewise-linear function of x.
#
# Z is orthonormalised once for all neighbouring units that have the same rows; a unit only appends its own
# columns, and if they also share x, not even those. Every fit starts cold, so
# a unit's result does not depend on which others share its chunk.
#
# From its neighbours:
#   sandwich: Estimator, Sandwich, constant_only_loss
#   design: COLLINEAR, Design, SOLVED, Strided, TOO_FEW_ROWS, strided
#   solver: Solver

cimport cython
from libc.math cimport INFINITY, NAN, isnan

from ..support.dense cimport copy, fill, sum_of
from ..support.kernels cimport Arena, quantile
from ..support.vectors cimport padded

import numpy as np

from .records import CoVaRFits


@cython.final
cdef class Chain:
    cdef Arena arena
    cdef Design design
    cdef Solver solver
    cdef Sandwich sandwich
    cdef Strided z
    cdef Py_ssize_t n
    cdef int z_status
    cdef bint same_rows  # as the unit before
    cdef Py_ssize_t* rows
    cdef Py_ssize_t* position  # where each column of the design goes in the output
    cdef double* x
    cdef double* y
    cdef double* column
    cdef double* scratch
    cdef double* coefficients
    cdef double* covariance

    def __cinit__(self, const double[:, :] z, Py_ssize_t max_columns):
        cdef Py_ssize_t rows = padded(z.shape[0])
        self.arena = Arena()
        self.z = strided(z)
        self.n = -1
        self.design = Design(rows, max_columns)
        self.solver = Solver(self.design)
        self.sandwich = Sandwich(self.solver)
        self.rows = <Py_ssize_t*>self.arena.zeros(rows, sizeof(Py_ssize_t))
        self.position = self.arena.indices(max_columns)
        self.x = self.arena.doubles(rows)
        self.y = self.arena.doubles(rows)
        self.column = self.arena.doubles(rows)
        self.scratch = self.arena.doubles(rows)
        self.coefficients = self.arena.doubles(max_columns)
        self.covariance = self.arena.doubles(max_columns * max_columns)

    cdef int take_unit(
        self, const double[:] x, const double[:] y, const unsigned char[::1] complete, Py_ssize_t min_rows
    ) noexcept nogil:
        """Gather the rows where x, y and Z are all present, and make the design Z on those rows."""
        self.same_rows = self.takes_same_run(x, y, complete)
        if self.same_rows:
            return self.z_status
        cdef Py_ssize_t t, n = 0, changed = 0
        cdef Py_ssize_t* rows = self.rows
        cdef double* causes = self.x
        cdef double* outcomes = self.y
        cdef double cause, outcome
        for t in range(x.shape[0]):
            cause, outcome = x[t], y[t]
            if complete[t] and not isnan(cause + outcome):
                changed |= rows[n] ^ t
                rows[n], causes[n], outcomes[n] = t, cause, outcome
                n += 1
        for t in range(n, padded(n)):
            causes[t] = outcomes[t] = 0
        self.same_rows = changed == 0 and n == self.n
        if not self.same_rows:
            self.n = n
            self.z_status = self.load_state() if n >= min_rows else TOO_FEW_ROWS
        return self.z_status

    cdef bint takes_same_run(
        self, const double[:] x, const double[:] y, const unsigned char[::1] complete
    ) noexcept nogil:
        """The usual case, copied whole: the unit before had one run of dates, and this one has those and no other."""
        cdef Py_ssize_t other, t, n = self.n, first = self.rows[0]
        if n < 1 or self.rows[n - 1] != first + n - 1 or not x.strides[0] == y.strides[0] == sizeof(double):
            return False
        for other in range(x.shape[0] - n):
            t = other if other < first else other + n
            if complete[t] and not isnan(x[t] + y[t]):
                return False
        copy(self.x, &x[first], n)
        copy(self.y, &y[first], n)
        return not isnan(sum_of(self.x, n) + sum_of(self.y, n))

    cdef int load_state(self) noexcept nogil:
        self.design.load(&self.z, True, self.rows, self.n)
        fill(self.solver.weight, self.n, 1)
        fill(self.solver.weight + self.n, padded(self.n) - self.n, 0)
        return self.design.orthonormalise(NULL, self.column, self.scratch)

    cdef void explain(self, double* response) noexcept nogil:
        """Make this the response, on the columns that the design has now."""
        self.solver.attach(self.n)
        self.solver.point_at(response, self.solver.weight)

    cdef int fit_cause(self, const double[::1] levels, double* params) except -1 nogil:
        """Fit x on Z alone at each level."""
        cdef Py_ssize_t level, k = self.z.columns + 1
        cdef int status
        self.design.x.columns = k
        self.design.measure_rows()
        self.explain(self.x)
        for level in range(levels.shape[0]):
            status = self.solver.fit(levels[level])
            self.solver.write_coefficients(params + level * k)
            if status != SOLVED:
                return status
        return SOLVED

    cdef int append_classes(self, const double* cuts, Py_ssize_t classes, bint all_needed) noexcept nogil:
        """Append x times the indicator of each class [cut before, cut), leaving out columns of zeros."""
        cdef Py_ssize_t i, k, first = self.z.columns + 1
        cdef double low, high, value
        for i in range(first):
            self.position[i] = i
        for k in range(classes):
            low = cuts[k - 1] if k > 0 else -INFINITY
            high = cuts[k] if k < classes - 1 else INFINITY
            fill(self.column + self.n, padded(self.n) - self.n, 0)
            for i in range(self.n):
                value = self.x[i]
                self.column[i] = value if (value >= low) & (value < high) else 0
            if all_needed or any_nonzero(self.column, self.n):
                self.position[self.design.x.columns] = first + k
                if not self.design.append(self.column, self.scratch):
                    return COLLINEAR
        self.design.measure_rows()
        return SOLVED if self.design.x.columns > first else COLLINEAR

    cdef int fit_outcome(
        self, double tau, Estimator estimator, double* params, double* covariance, double* loss
    ) except -1 nogil:
        """Fit y, and write its parameters, their covariance and its loss."""
        cdef Py_ssize_t i, j, p = self.design.x.columns, width = self.design.max_columns
        cdef int status = self.solver.fit(tau)
        if status != SOLVED:
            return status
        self.solver.write_coefficients(self.coefficients)
        loss[0] = self.solver.objective()
        for i in range(p):
            params[self.position[i]] = self.coefficients[i]
        if covariance == NULL:
            return SOLVED
        self.solver.write_residuals(self.column)
        self.sandwich.estimate(estimator, tau, self.column, self.covariance)
        for i in range(p):
            for j in range(p):
                covariance[self.position[i] * width + self.position[j]] = self.covariance[i * p + j]
        return SOLVED


cdef bint any_nonzero(const double* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        if values[i] != 0:
            return True
    return False


def fit_covar(
    const double[:, :] z,
    const double[:, :] x,
    const double[:, :] y,
    const double[::1] x_levels,
    const double[::1] y_levels,
    const double[::1] cuts,
    bint cuts_are_levels,
    bint all_classes_needed,
    estimator,
    Py_ssize_t min_rows,
):
    """Fit each unit's x at `x_levels` and its y at `y_levels`; a single column serves all units.

    NaN is missing. Either list of levels may be empty. The cuts between classes are values of x, or quantile levels.
    """
    cdef Py_ssize_t units = max(x.shape[1], y.shape[1]), k = z.shape[1] + 1, classes = cuts.shape[0] + 1
    cdef Py_ssize_t p = k + classes, unit, level, i
    cdef Chain chain = Chain(z, p)
    cdef const unsigned char[::1] complete = ~np.isnan(z).any(axis=1)
    cdef bint with_covariance = estimator is not None
    cdef Estimator kind = estimator if with_covariance else Estimator.KERNEL
    cdef int cause_status = SOLVED
    cdef double* cause_params
    out = CoVaRFits(
        status=np.empty(units, dtype=np.intc),
        nobs=np.empty(units, dtype=np.intp),
        cuts=np.full((units, classes - 1), NAN),
        x_params=np.full((units, x_levels.shape[0], k), NAN),
        params=np.full((units, y_levels.shape[0], p), NAN),
        covariance=np.full((units if with_covariance else 0, y_levels.shape[0], p, p), NAN),
        objective=np.full((units, y_levels.shape[0]), NAN),
        constant_objective=np.full((units, y_levels.shape[0]), NAN),
    )
    cdef int[::1] status = out.status
    cdef Py_ssize_t[::1] nobs = out.nobs
    cdef double[:, ::1] unit_cuts = out.cuts, loss = out.objective, constant_loss = out.constant_objective
    cdef double[:, :, ::1] x_params = out.x_params, params = out.params
    cdef double[:, :, :, ::1] covariance = out.covariance
    with nogil:
        for unit in range(units):
            status[unit] = chain.take_unit(
                x[:, min(unit, x.shape[1] - 1)], y[:, min(unit, y.shape[1] - 1)], complete, max(min_rows, p)
            )
            nobs[unit] = chain.n
            if status[unit] != SOLVED:
                continue
            cause_params = &x_params[unit, 0, 0] if x_levels.shape[0] else NULL
            if x.shape[1] == 1 and chain.same_rows:
                if cause_params != NULL:
                    copy(cause_params, &x_params[unit - 1, 0, 0], x_levels.shape[0] * k)
                for i in range(classes - 1):
                    unit_cuts[unit, i] = unit_cuts[unit - 1, i]
            else:
                for i in range(classes - 1):
                    unit_cuts[unit, i] = cuts[i]
                    if cuts_are_levels:
                        unit_cuts[unit, i] = quantile(chain.x, chain.n, cuts[i], chain.scratch)
                cause_status = chain.fit_cause(x_levels, cause_params)
                if cause_status == SOLVED:
                    cause_status = chain.append_classes(
                        &unit_cuts[unit, 0] if classes > 1 else NULL, classes, all_classes_needed
                    )
            status[unit] = cause_status
            if cause_status != SOLVED:
                continue
            chain.explain(chain.y)
            for level in range(y_levels.shape[0]):
                status[unit] = chain.fit_outcome(
                    y_levels[level],
                    kind,
                    &params[unit, level, 0],
                    &covariance[unit, level, 0, 0] if with_covariance else NULL,
                    &loss[unit, level],
                )
                if status[unit] != SOLVED:
                    break
                if y.shape[1] == 1 and chain.same_rows and status[unit - 1] == SOLVED:
                    constant_loss[unit, level] = constant_loss[unit - 1, level]
                else:
                    constant_loss[unit, level] = constant_only_loss(chain.y, chain.n, y_levels[level], chain.scratch)
    return out
