# The ingredients of CoVaR as in the papers: a quantile regression of the system's standardised return on the
# institution's, with one slope, or with one for losses and one for gains.
#
# A longer history moves the line less. So after a fit of all days, the next ones keep only the days near its line, and
# put one mean day for all those above it and one for those below (Portnoy and Koenker 1997). That gives the same
# answer while the coefficients move too little to reach any of those, and otherwise all days are fitted again.
#
# From its neighbours:
#   pair: Pair, bounded_shock

cimport cython
from libc.math cimport NAN, fabs, sqrt

from ..quantile.kernels cimport SOLVED, Design, Solver, Strided
from ..support.dense cimport add_multiple, copy, dot, fill, length
from ..support.kernels cimport Arena, quantile

from .records import RegressionParts

cdef enum:
    MOST_COEFFICIENTS = 3  # the intercept, and the slopes on losses and on gains
    BELOW = 0  # the places of the two mean days, which come before the near ones
    ABOVE = 1
    MEAN_DAYS = 2

cdef double NEAR_PER_ROOT = 2  # changes speed only: the near days, over the root of all

ctypedef struct Day:
    double terms[MOST_COEFFICIENTS]  # 1, and the regressors
    double response


@cython.final
cdef class RegressionModel:
    cdef Arena arena
    cdef Pair pair
    cdef Solver solver
    cdef Py_ssize_t terms
    cdef double* own_shock
    cdef Day* days
    cdef Day* near
    cdef double* weights  # of `near`
    cdef Py_ssize_t near_count
    cdef Py_ssize_t sorted_days  # the days that `near` stands for; 0 if it is not in use
    cdef double anchor[MOST_COEFFICIENTS]  # the coefficients by which they were sorted
    cdef double radius  # no far day changes side while the coefficients are this close to those
    cdef double* values
    cdef double* scratch
    cdef double* intercept
    cdef double* slope  # on a loss

    def __cinit__(self, Pair pair, bint asymmetric):
        cdef Py_ssize_t dates = pair.calendar.dates, room = dates + MEAN_DAYS
        self.arena, self.pair, self.terms = Arena(), pair, 3 if asymmetric else 2
        self.solver = Solver(Design(room, MOST_COEFFICIENTS))
        self.days = <Day*>self.arena.allocate(dates, sizeof(Day))
        self.near, self.weights = <Day*>self.arena.allocate(room, sizeof(Day)), self.arena.doubles(room)
        self.own_shock = self.arena.doubles(dates)
        self.values, self.scratch = self.arena.doubles(room), self.arena.doubles(room)
        self.intercept, self.slope = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)

    cdef int run(self, Py_ssize_t unit) except -1 nogil:
        cdef Py_ssize_t k, n = self.pair.calendar.n, first = self.pair.calendar.first
        cdef double coefficients[MOST_COEFFICIENTS]
        cdef double shock
        for k in range(n):
            self.own_shock[k] = shock = bounded_shock(self.pair.own.z[k])
            self.days[k].terms[:] = [1, min(shock, 0.0) if self.terms == 3 else shock, max(shock, 0.0)]
            self.days[k].response = self.pair.system_shock[k]
        fill(coefficients, MOST_COEFFICIENTS, NAN)
        self.sorted_days = 0
        for k in range(first, n + 1):
            if (k - first) % self.pair.own.step == 0 and not self.refit(k, coefficients):
                self.pair.n_failed[unit] += 1
            self.intercept[k], self.slope[k] = coefficients[0], coefficients[1]
        return 0

    cdef bint refit(self, Py_ssize_t k, double* coefficients) except -1 nogil:
        """Fit the window before return k. A failure leaves the coefficients as they were."""
        cdef Py_ssize_t start = max(k - self.pair.own.window, 0)
        if start == 0 and self.sorted_days and self.fit_near(k, coefficients):
            return True
        self.sorted_days = 0
        if not self.fit(self.days + start, NULL, k - start, coefficients):
            return False
        if start == 0:
            self.anchor_at(coefficients, k)
        return True

    cdef bint fit(self, const Day* days, const double* weights, Py_ssize_t count, double* coefficients) except -1 nogil:
        cdef Strided regressors = Strided(
            data=<const char*>&days.terms[1], columns=self.terms - 1, row_bytes=sizeof(Day), column_bytes=sizeof(double)
        )
        cdef Py_ssize_t i
        for i in range(count):
            self.values[i] = days[i].response
        if self.solver.load_problem(&regressors, True, count, self.values, weights) != SOLVED:
            return False
        if self.solver.fit(self.pair.own.tau) != SOLVED:
            return False
        self.solver.write_coefficients(coefficients)
        return True

    cdef bint fit_near(self, Py_ssize_t k, double* coefficients) except -1 nogil:
        cdef double found[MOST_COEFFICIENTS]
        cdef double move[MOST_COEFFICIENTS]
        self.sort_days(k)
        if self.near_count > 2 * NEAR_PER_ROOT * sqrt(k):  # a new anchor would halve them
            return False
        if not self.fit(self.near, self.weights, self.near_count, found):
            return False
        copy(move, found, self.terms)
        add_multiple(move, self.anchor, -1, self.terms)
        if not length(move, self.terms) < self.radius:
            return False
        copy(coefficients, found, self.terms)
        return True

    cdef inline double height(self, const Day* day) noexcept nogil:
        """How far the coefficients must move from the anchor to reach this day; negative if it lies below them."""
        return (day.response - dot(day.terms, self.anchor, self.terms)) / length(day.terms, self.terms)

    cdef void anchor_at(self, const double* coefficients, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t t
        copy(self.anchor, coefficients, self.terms)
        for t in range(k):
            self.values[t] = fabs(self.height(&self.days[t]))
        self.radius = quantile(self.values, k, NEAR_PER_ROOT / sqrt(k), self.scratch)
        self.near[BELOW], self.near[ABOVE], self.near_count = self.days[0], self.days[0], MEAN_DAYS
        self.weights[BELOW] = self.weights[ABOVE] = 0
        self.sort_days(k)

    cdef void sort_days(self, Py_ssize_t k) noexcept nogil:
        """Each further day before k is kept as near, or moves the mean day of its side."""
        cdef Py_ssize_t t, j, side
        cdef double height, share
        for t in range(self.sorted_days, k):
            height = self.height(&self.days[t])
            if fabs(height) <= self.radius:
                self.near[self.near_count], self.weights[self.near_count] = self.days[t], 1
                self.near_count += 1
                continue
            side = ABOVE if height > 0 else BELOW
            self.weights[side] += 1
            share = 1 / self.weights[side]
            self.near[side].response += share * (self.days[t].response - self.near[side].response)
            for j in range(1, self.terms):
                self.near[side].terms[j] += share * (self.days[t].terms[j] - self.near[side].terms[j])
        self.sorted_days = k


def regression_parts(returns, systems, warm_ups, settings, *, bint asymmetric):
    cdef Pair pair = Pair(returns, systems, warm_ups, settings)
    cdef RegressionModel model = RegressionModel(pair, asymmetric)
    cdef double[:, ::1] system_mean = pair.new_path(), own_es = pair.new_path()
    cdef double[:, ::1] intercept = pair.new_path(), slope = pair.new_path()
    cdef double[:, ::1] own_shock = pair.new_path(), system_shock = pair.new_path()
    cdef Py_ssize_t unit
    with nogil:
        for unit in range(pair.returns.shape[1]):
            if not pair.filter_institution(unit):
                continue
            pair.filter_system(unit)
            model.run(unit)
            pair.calendar.date_forecasts(pair.system.mean, &system_mean[unit, 0])
            pair.calendar.date_forecasts(pair.own.es, &own_es[unit, 0])
            pair.calendar.date_forecasts(model.intercept, &intercept[unit, 0])
            pair.calendar.date_forecasts(model.slope, &slope[unit, 0])
            pair.calendar.date_returns(model.own_shock, &own_shock[unit, 0])
            pair.calendar.date_returns(pair.system_shock, &system_shock[unit, 0])
    return RegressionParts(
        pair=pair.paths,
        system_mean=system_mean.base,
        own_es=own_es.base,
        intercept=intercept.base,
        slope=slope.base,
        own_shock=own_shock.base,
        system_shock=system_shock.base,
    )
