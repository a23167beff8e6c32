# What the models of CoVaR share: an institution and its system, each standardised by the blended filter; their moving
# correlation; and MES. The models differ in how they place the system's quantile, and each has a file of its own.
#
# Pointers hold one institution's values, numbered by return as in `Calendar`. Memoryviews are the result: units by
# dates.
#
# From its neighbours:
#   forecast_calendar: Calendar
#   risk_forecasts: RiskModel
#   sorted_sample: SortedSample

cimport cython
from libc.math cimport NAN, isnan, sqrt

from ..support.dense cimport clip
from ..support.kernels cimport Arena
from ..support.vectors cimport LARGEST_SHOCK, LONG_DECAY

import numpy as np

from .records import PairPaths

# The institution's state on a day.
cdef enum:
    NEITHER = 0
    DISTRESS = 1  # the institution is at or below its VaR
    NORMAL = 2  # it is between its quartiles

# These change answers.
cdef double CORRELATION_DECAY = 0.98  # of the recent correlation, whose memory is then 50 returns
cdef double CORRELATION_SHOCK = 5  # in scales: no one day may decide a correlation
cdef double CORRELATION_PRIOR = 5  # both correlations start as if from so many uncorrelated returns of one scale
# What the correlation's guide to MES is worth, in bad days. It is a judgement, and fitted to no market.
cdef double GUIDE_DAYS = 20

ctypedef struct Moments:
    double own
    double system
    double cross


cdef inline double update_moments(Moments* sums, double decay, double own, double system) noexcept nogil:
    """Returns the correlation."""
    sums.own = decay * sums.own + own * own
    sums.system = decay * sums.system + system * system
    sums.cross = decay * sums.cross + own * system
    return sums.cross / sqrt(sums.own * sums.system)


cdef inline double at_correlation(const double[::1] table, double correlation) noexcept nogil:
    """`table` is evenly spaced from -1 to 1."""
    cdef double position = (clip(correlation, -1, 1) + 1) / 2 * (table.shape[0] - 1)
    cdef Py_ssize_t below = min(<Py_ssize_t>position, table.shape[0] - 2)
    return table[below] + (position - below) * (table[below + 1] - table[below])


cdef inline double bounded_shock(double shock) noexcept nogil:
    return clip(shock, -LARGEST_SHOCK, LARGEST_SHOCK)


cdef inline double quantile_or_zero(SortedSample surprises, double tau) noexcept nogil:
    return surprises.quantile(tau) if surprises.count else 0


@cython.final
cdef class Pair:
    """Each column of `returns` in turn, with its column of `systems` or the only one."""

    cdef Arena arena
    cdef const double[::1, :] returns, systems
    cdef const Py_ssize_t[::1] warm_ups
    cdef Calendar calendar
    cdef RiskModel own, system
    cdef SortedSample at_lower_quartile, at_upper_quartile  # of the institution's standardised returns
    cdef double* state  # the institution's, on each of its returns
    cdef double* system_shock  # its standardised return
    cdef double* system_limit  # a shock at or below this makes a bad day
    cdef double* correlation
    cdef double* standardised_mes
    cdef double* mes_surprise  # on the system's bad days; else NaN
    cdef object paths  # the record of the following
    cdef Py_ssize_t[::1] nobs, last, n_failed
    cdef double[:, ::1] var, mes, dated_correlation, system_var, system_scale

    def __cinit__(self, returns, systems, warm_ups, settings):
        dates, units = returns.shape
        self.arena, self.calendar = Arena(), Calendar(dates)
        self.returns, self.systems, self.warm_ups = returns, systems, warm_ups
        self.own, self.system = RiskModel(dates, settings), RiskModel(dates, settings)
        self.system_shock, self.system_limit = self.arena.doubles(dates), self.arena.doubles(dates)
        self.correlation, self.standardised_mes = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)
        self.mes_surprise, self.state = self.arena.doubles(dates), self.arena.doubles(dates)
        self.at_lower_quartile = SortedSample(dates, from_lowest=False)
        self.at_upper_quartile = SortedSample(dates, from_lowest=False)
        self.paths = paths = PairPaths(
            nobs=np.zeros(units, np.intp),
            last=np.zeros(units, np.intp),
            n_failed=np.zeros(units, np.intp),
            var=self.new_path(),
            mes=self.new_path(),
            correlation=self.new_path(),
            system_var=self.new_path(),
            system_scale=self.new_path(),
        )
        self.nobs, self.last, self.n_failed = paths.nobs, paths.last, paths.n_failed
        self.var, self.mes, self.dated_correlation = paths.var, paths.mes, paths.correlation
        self.system_var, self.system_scale = paths.system_var, paths.system_scale

    cdef object new_path(self):
        return np.full((self.returns.shape[1], self.returns.shape[0] + 1), NAN)

    cdef inline bint has_one_system(self) noexcept nogil:
        return self.systems.shape[1] == 1

    cdef inline const double* system_returns(self, Py_ssize_t unit) noexcept nogil:
        return &self.systems[0, 0 if self.has_one_system() else unit]

    cdef bint filter_institution(self, Py_ssize_t unit) except -1 nogil:
        """The first step for a unit. False if it has too few returns for any forecast."""
        self.calendar.read(&self.returns[0, unit], self.system_returns(unit), self.warm_ups[unit])
        self.nobs[unit] = self.calendar.observed
        if self.calendar.first < 0:
            return False
        self.last[unit] = self.calendar.rows[self.calendar.n - 1]
        self.own.run(self.calendar, &self.returns[0, unit])
        self.own.date_in_returns(self.calendar, self.own.var, &self.var[unit, 0])
        return True

    cdef int filter_system(self, Py_ssize_t unit) except -1 nogil:
        """Completes `paths`, for a model that sees the system only on the dates that it shares with the unit."""
        cdef Py_ssize_t k
        if not (self.has_one_system() and self.calendar.unchanged):
            self.system.run(self.calendar, self.system_returns(unit))
        for k in range(self.calendar.n):
            self.system_shock[k] = self.system.z[k]
            self.system_limit[k] = self.system.var[max(k, self.calendar.first)]
        self.join(unit)
        self.forecast_mes(self.own.z)
        self.own.date_in_returns(self.calendar, self.standardised_mes, &self.mes[unit, 0])
        self.system.date_in_returns(self.calendar, self.system.var, &self.system_var[unit, 0])
        self.calendar.date_forecasts(self.system.scale, &self.system_scale[unit, 0])
        return 0

    cdef void join(self, Py_ssize_t unit) noexcept nogil:
        """Once both series are standardised: their failed refits, and their correlation."""
        self.n_failed[unit] = self.own.garch.failures + self.system.garch.failures
        self.track_correlation()
        self.calendar.date_forecasts(self.correlation, &self.dated_correlation[unit, 0])

    cdef void find_states(self) noexcept nogil:
        """Returns of the warm-up are judged by the first forecast."""
        cdef const double* z = self.own.z
        cdef Py_ssize_t k, known
        cdef double lower, upper
        cdef bint is_normal
        self.at_lower_quartile.follow(z)
        self.at_upper_quartile.follow(z)
        for k in range(self.calendar.n):
            known = max(k, self.calendar.first)
            self.at_lower_quartile.move_to(known, self.own.window)
            self.at_upper_quartile.move_to(known, self.own.window)
            lower, upper = self.at_lower_quartile.quantile(0.25), self.at_upper_quartile.quantile(0.75)
            is_normal = (lower <= z[k]) & (z[k] <= upper)
            self.state[k] = DISTRESS if z[k] <= self.own.var[known] else is_normal * NORMAL

    cdef inline bint is_bad_day(self, Py_ssize_t k) noexcept nogil:
        return self.system_shock[k] <= self.system_limit[k]

    cdef void track_correlation(self) noexcept nogil:
        """The mean of a recent correlation and a long-run one."""
        cdef Moments recent = Moments(own=CORRELATION_PRIOR, system=CORRELATION_PRIOR, cross=0), usual = recent
        cdef double own, system
        cdef Py_ssize_t k
        self.correlation[0] = 0
        for k in range(self.calendar.n):
            own = clip(self.own.z[k], -CORRELATION_SHOCK, CORRELATION_SHOCK)
            system = clip(self.system_shock[k], -CORRELATION_SHOCK, CORRELATION_SHOCK)
            self.correlation[k + 1] = 0.5 * (
                update_moments(&recent, CORRELATION_DECAY, own, system)
                + update_moments(&usual, LONG_DECAY, own, system)
            )

    cdef void forecast_mes(self, const double* z) noexcept nogil:
        """In the units of `z`: what the correlation suggests, and the mean surprise on the earlier bad days.

        A calm window holds only a few of those, and one rally among them would decide the mean. So the bad days that
        have left the window, up to GUIDE_DAYS of them, still count, as days without a surprise.
        """
        cdef double total = 0, count = 0, forgotten = 0, guide
        cdef Py_ssize_t k, n = self.calendar.n, window = self.own.window
        for k in range(n + 1):
            guide = self.correlation[k] * self.own.guide.es
            self.standardised_mes[k] = guide + total / max(count + min(forgotten, GUIDE_DAYS), 1.0)
            if k == n:
                break
            self.mes_surprise[k] = NAN
            if self.is_bad_day(k):
                self.mes_surprise[k] = bounded_shock(z[k]) - guide
                total += self.mes_surprise[k]
                count += 1
            if k >= window and not isnan(self.mes_surprise[k - window]):
                total -= self.mes_surprise[k - window]
                count -= 1
                forgotten += 1
