# Filtered historical simulation: VaR and ES are the next scale times the tail of the earlier standardised returns.
#
# From its neighbours:
#   forecast_calendar: Calendar
#   horizon_paths: HorizonPaths, Tail
#   sorted_sample: Excesses, SortedSample
#   volatility_filter: Averages, Filter, absorb, averages_at, cut, scale_of

cimport cython
from libc.math cimport INFINITY, NAN, copysign, fabs, sqrt

from ..support.dense cimport clip, copy
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena, quantile
from ..support.vectors cimport GARCH_SHARE, LARGEST_SHOCK
from ..volatility.kernels cimport BACKCAST_VALUES, GarchRefits, Volatility, first_variance, next_variance

import numpy as np

from .records import RiskForecasts

cpdef enum Scaling:
    CONSTANT = 0
    EWMA = 1
    GJR = 2
    BLEND = 3

# These trade speed against small changes in answers.
cdef enum:
    COLD_START_EVERY = 250  # returns; a warm start alone can stay in a lesser maximum for years
    NEW_SHOCKS_EVERY = 20  # returns, or at each refit

# The rest change answers.
cdef enum:
    FEWEST_IN_TAIL = 5  # values, for a mean or a spread of the tail

cdef double RISKMETRICS_DECAY = 0.94
# A move beyond this many scales may be undone the next day, as a bad price is.
cdef double SPIKE = 3
# The slope on such moves is shrunk as if by earlier ones, with this sum of squares, that were not undone.
cdef double SPIKE_PRIOR = 100
# Each part of the blend is brought to the mean size of a return. That mean starts as if from PRIOR_RETURNS, at 0.8 of
# the GARCH's standard deviation, as under a normal law, and at the whole of the averages.
cdef double PRIOR_RETURNS = 5, PRIOR_OVER_GARCH = 4, PRIOR_OVER_AVERAGES = 5
cdef double LARGEST_SIZE = 6  # that one return adds to either sum, so that a bad price does not decide it
# Half the ninth decile of the sizes is near their mean, and is neither zero nor moved by a bad price.
cdef double START_LEVEL = 0.9, START_SHARE = 0.5


cdef inline Py_ssize_t count_in_tail(SortedSample sample, double tau) noexcept nogil:
    return <Py_ssize_t>(tau * (sample.count - 1)) + 1


cdef inline Tail plain_tail(SortedSample sample, double tau) noexcept nogil:
    cdef Py_ssize_t count = count_in_tail(sample, tau)
    cdef double level = sample.quantile(tau)
    cdef Excesses beyond = sample.excesses(0, count - 1)
    return Tail(level, min(level, beyond.threshold - beyond.total / count))


cdef Tail guided_tail(SortedSample sample, double tau, Tail guide) noexcept nogil:
    """The guide's values, as far as they lie within one standard error of the sample's."""
    cdef Tail plain = plain_tail(sample, tau), tail
    cdef Py_ssize_t count = count_in_tail(sample, tau)
    cdef double error = sqrt(tau * (1 - tau) / sample.count)
    tail.var = clip(guide.var, sample.quantile(tau - error) if tau > error else -INFINITY, sample.quantile(tau + error))
    if not tail.var < 0:
        return guide
    if count < FEWEST_IN_TAIL:
        return Tail(tail.var, tail.var * guide.es / guide.var)
    cdef Excesses beyond = sample.excesses(0, count - 1)
    cdef double gap = plain.var - beyond.threshold  # the squares are wanted about the VaR
    error = sqrt(beyond.squares + gap * (2 * beyond.total + count * gap)) / count
    tail.es = min(tail.var, clip(guide.es, plain.es - error, plain.es + error))
    return tail


@cython.final
cdef class RiskModel:
    """After `run`, forecast k of the n + 1 is mean[k] + scale[k] times var[k] or es[k], for k from `first`."""

    cdef Arena arena
    cdef GarchRefits garch
    cdef SortedSample sample
    cdef HorizonPaths paths
    cdef Scaling scaling
    cdef Filter filter
    cdef Tail guide
    cdef double tau, work
    cdef Py_ssize_t step, window
    cdef double* y
    cdef double* fitted  # what the GARCH sees of y
    cdef double* z  # y, standardised
    cdef Averages* averages  # before each return, for the blend
    cdef double* residuals  # of the last refit's window, for the GJR
    cdef double* mean
    cdef double* scale
    cdef double* var
    cdef double* es

    def __cinit__(self, Py_ssize_t rows, settings, HorizonPaths paths=None):
        self.arena = Arena()
        self.scaling, self.tau, self.step = settings.scaling, settings.tau, settings.step
        self.window, self.guide = min(settings.window, rows), Tail(settings.guide_var, settings.guide_es)
        self.garch = GarchRefits(rows, settings.search, loose=self.scaling == BLEND)
        self.sample, self.paths = SortedSample(rows, from_lowest=True), paths
        self.averages = <Averages*>self.arena.allocate(rows + 1, sizeof(Averages))
        self.y, self.fitted, self.z = self.arena.doubles(rows), self.arena.doubles(rows), self.arena.doubles(rows)
        self.residuals = self.arena.doubles(rows)
        self.mean, self.scale = self.arena.doubles(rows + 1), self.arena.doubles(rows + 1)
        self.var, self.es = self.arena.doubles(rows + 1), self.arena.doubles(rows + 1)

    cdef int run(self, Calendar calendar, const double* by_date) except -1 nogil:
        """Forecast the returns that count. Those before the first forecast are standardised by the first fit."""
        cdef Py_ssize_t k, n = calendar.n, first = calendar.first
        cdef double spike = 0, spike_products = 0, spike_squares = SPIKE_PRIOR
        cdef double over_garch = PRIOR_OVER_GARCH, over_averages = PRIOR_OVER_AVERAGES  # sums of the returns' sizes
        cdef bint is_fitted = self.scaling == GJR or self.scaling == BLEND
        calendar.gather(by_date, self.y)
        self.begin(n, first)
        for k in range(n + 1):
            if is_fitted and k >= first and (k - first) % self.step == 0:
                self.refit(k, first)
            if self.filter.blended:
                self.filter.averages = self.averages[k]
                self.filter.on_garch = GARCH_SHARE * over_garch / (k + PRIOR_RETURNS)
                self.filter.on_averages = (1 - GARCH_SHARE) * over_averages / (k + PRIOR_RETURNS)
            self.scale[k] = scale_of(&self.filter)
            self.mean[k] = min(spike * spike_products / spike_squares, 0.0) if spike else 0
            if k >= first:
                self.read_tail(k, first)
            if k == n:
                break
            self.z[k] = (self.y[k] - self.mean[k]) / self.scale[k]
            if self.filter.blended:
                over_garch += min(fabs(self.y[k]) / sqrt(self.filter.variance), LARGEST_SIZE)
                over_averages += min(fabs(self.y[k]) / self.filter.averages.scale, LARGEST_SIZE)
                if spike:
                    spike_products += spike * self.fitted[k] / self.scale[k] ** 2
                    spike_squares += (spike / self.scale[k]) ** 2
                spike = copysign(max(fabs(self.fitted[k]) - SPIKE * self.scale[k], 0.0), self.y[k])
            self.filter.variance = next_variance(&self.filter.model, self.filter.variance, self.fitted[k])
        return 0

    cdef void begin(self, Py_ssize_t n, Py_ssize_t first) noexcept nogil:
        cdef Py_ssize_t start = max(first - self.window, 0)
        self.filter.blended = self.scaling == BLEND
        self.filter.model = Volatility(omega=1, gains=0, losses=0, beta=0)
        if self.filter.blended:
            self.run_averages(n, first)
        else:
            copy(self.fitted, self.y, n)
        self.sample.follow(self.z)
        self.garch.failures = 0
        if self.scaling == EWMA:
            self.filter.model = Volatility(
                omega=0, gains=1 - RISKMETRICS_DECAY, losses=1 - RISKMETRICS_DECAY, beta=RISKMETRICS_DECAY
            )
        elif self.scaling != CONSTANT:
            self.garch.fit(self.fitted + start, first - start, warm=False, thorough=True)
            self.filter.model = self.garch.model
        self.filter.variance = first_variance(&self.filter.model, self.fitted, first)

    cdef void run_averages(self, Py_ssize_t n, Py_ssize_t first) noexcept nogil:
        """They need no fit, and they cut the returns that the GARCH sees, so they run first."""
        cdef Py_ssize_t k, head = min(first, <Py_ssize_t>BACKCAST_VALUES)
        cdef double sizes[BACKCAST_VALUES]
        cdef double scratch[BACKCAST_VALUES]
        for k in range(head):
            sizes[k] = fabs(self.y[k])
        cdef Averages state = averages_at(START_SHARE * quantile(sizes, head, START_LEVEL, scratch))
        for k in range(n):
            self.averages[k], self.fitted[k] = state, cut(&state, self.y[k])
            absorb(&state, self.fitted[k])
        self.averages[n] = state

    cdef int refit(self, Py_ssize_t k, Py_ssize_t first) except -1 nogil:
        """Fit the window before return k, and go on from the variance that the new parameters give."""
        cdef Py_ssize_t start = max(k - self.window, 0), n = k - start
        cdef bint thorough = self.scaling == GJR and (k - first) % COLD_START_EVERY < self.step
        if k > first:
            self.garch.fit(self.fitted + start, n, warm=True, thorough=thorough)
        self.filter.model, self.filter.variance = self.garch.model, self.garch.variance
        if self.scaling == GJR:
            self.take_residuals(self.fitted + start, n)
        return count_work(&self.work, 100.0 * n)

    cdef void take_residuals(self, const double* values, Py_ssize_t n) noexcept nogil:
        """As in the textbooks, the GJR's tail is that of its latest fit's own residuals."""
        cdef Volatility model = self.garch.model
        cdef double variance = first_variance(&model, values, n)
        cdef Py_ssize_t t
        for t in range(n):
            self.residuals[t] = variance
            variance = next_variance(&model, variance, values[t])
        for t in range(n):
            self.residuals[t] = values[t] / sqrt(self.residuals[t])
        self.sample.follow(self.residuals)
        self.sample.move_to(n, n)

    cdef int read_tail(self, Py_ssize_t k, Py_ssize_t first) except -1 nogil:
        cdef Tail tail
        if self.scaling != GJR:
            self.sample.move_to(k, self.window)
        if self.paths is not None:
            if (k - first) % self.step % NEW_SHOCKS_EVERY == 0:
                self.paths.draw_shocks(self.sample, LARGEST_SHOCK if self.filter.blended else INFINITY)
            self.paths.simulate(&self.filter, self.tau, &tail)
            tail = Tail(tail.var / self.scale[k], tail.es / self.scale[k])
        elif self.scaling == BLEND:
            tail = guided_tail(self.sample, self.tau, self.guide)
        else:
            tail = plain_tail(self.sample, self.tau)
        self.var[k], self.es[k] = tail.var, tail.es
        return count_work(&self.work, 100 + self.tau * self.sample.count)

    cdef void date_in_returns(self, Calendar calendar, const double* standardised, double* out) noexcept nogil:
        cdef Py_ssize_t t, k
        for t in range(calendar.dates + 1):
            k = calendar.forecast[t]
            out[t] = self.mean[k] + self.scale[k] * standardised[k] if k >= 0 else NAN


def forecast_risks(
    const double[::1, :] returns, const Py_ssize_t[::1] warm_ups, settings, const double[:, ::1] uniforms=None
):
    """Forecast each column. `uniforms`, days by paths, choose the shocks for a horizon of several days."""
    cdef Py_ssize_t dates = returns.shape[0], units = returns.shape[1], unit
    cdef Calendar calendar = Calendar(dates)
    cdef RiskModel model = RiskModel(dates, settings, None if uniforms is None else HorizonPaths(uniforms))
    cdef double[:, ::1] var = np.full((units, dates + 1), NAN), es = np.full((units, dates + 1), NAN)
    cdef Py_ssize_t[::1] nobs = np.zeros(units, np.intp), last = np.zeros(units, np.intp)
    cdef Py_ssize_t[::1] n_failed = np.zeros(units, np.intp)
    with nogil:
        for unit in range(units):
            calendar.read(&returns[0, unit], &returns[0, unit], warm_ups[unit])
            nobs[unit] = calendar.observed
            if calendar.first < 0:
                continue
            model.run(calendar, &returns[0, unit])
            model.date_in_returns(calendar, model.var, &var[unit, 0])
            model.date_in_returns(calendar, model.es, &es[unit, 0])
            last[unit], n_failed[unit] = calendar.rows[calendar.n - 1], model.garch.failures
    return RiskForecasts(nobs=nobs.base, last=last.base, n_failed=n_failed.base, var=var.base, es=es.base)
