# The ingredients of the default CoVaR forecast: the system's own tail, its quantile on a normal day, and the evidence
# on how often the institution shares its bad days. The caller pools that evidence, and applies the formula.
#
# From its neighbours:
#   pair: DISTRESS, NORMAL, Pair, at_correlation, bounded_shock, quantile_or_zero
#   system_tail: SystemTail
#   forecast_calendar: Calendar
#   sorted_sample: SortedSample
#   volatility_filter: FadingMean, fade_in

cimport cython
from libc.math cimport INFINITY, NAN, exp, isnan, log, pow

from ..support.dense cimport copy
from ..support.kernels cimport Arena

from .records import LearntParts

# Changes MES. The usual ratio of the two series' scales has a memory of 200 returns.
cdef double RATIO_DECAY = 0.995


@cython.final
cdef class LearntModel:
    cdef Arena arena
    cdef Pair pair
    cdef Calendar calendar  # the pair's
    cdef SystemTail tail
    cdef double mes_power
    cdef const double[::1] normal_guide, light_share, heavy_share
    cdef SortedSample normal_surprises  # those in the window
    cdef double* normal_quantile  # the system's, standardised
    cdef double* normal_surprise  # infinite on other days
    cdef double* score
    cdef double* information
    cdef double* own_part  # of the scale of MES
    cdef double* mes_shock  # the institution's return over that scale

    def __cinit__(self, Pair pair, normal_guide, light_share, heavy_share, rule):
        cdef Py_ssize_t dates = pair.calendar.dates
        self.arena, self.pair, self.calendar = Arena(), pair, pair.calendar
        self.tail, self.mes_power = SystemTail(pair.system, dates, rule), rule.mes_power
        self.normal_guide, self.light_share, self.heavy_share = normal_guide, light_share, heavy_share
        self.normal_surprises = SortedSample(dates, from_lowest=False)
        self.normal_quantile, self.normal_surprise = self.arena.doubles(dates + 1), self.arena.doubles(dates)
        self.score, self.information = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)
        self.own_part, self.mes_shock = self.arena.doubles(dates + 1), self.arena.doubles(dates)

    cdef int run(self, Py_ssize_t unit) except -1 nogil:
        cdef Py_ssize_t k, warm_up = self.pair.warm_ups[unit]
        if not (self.pair.has_one_system() and self.tail.warm_up == warm_up):
            self.tail.run(self.pair.system_returns(unit), warm_up)
        self.calendar.gather(self.tail.shock, self.pair.system_shock)
        self.calendar.gather(self.tail.limit, self.pair.system_limit)
        for k in range(self.calendar.n):
            if isnan(self.pair.system_shock[k]):  # stale on the system's own dates
                self.pair.system_shock[k] = 0
        self.pair.join(unit)
        self.pair.find_states()
        self.scale_mes()
        self.pair.forecast_mes(self.mes_shock)
        self.forecast_normal_day()
        self.weigh_evidence()
        return 0

    cdef void scale_mes(self) noexcept nogil:
        """Volatility that is the institution's alone says little of the system's bad days, so MES takes a part of its
        scale from the system's, at their usual ratio. That scale is `own_part` times a power of the system's.
        """
        cdef Py_ssize_t k, n = self.calendar.n
        cdef const double* own_scale = self.pair.own.scale
        cdef double power = self.mes_power, system_scale, log_ratio
        cdef FadingMean usual = FadingMean(value=0, mass=0)
        for k in range(n + 1):
            self.own_part[k] = exp((1 - power) * log(own_scale[k]) + power * usual.value)
            if k == n:
                break
            system_scale = self.tail.scale[self.calendar.rows[k]]
            # Only a stale date of the system's warm-up has no scale.
            log_ratio = usual.value if isnan(system_scale) else log(own_scale[k] / system_scale)
            self.mes_shock[k] = self.pair.own.z[k]
            if k > 0:
                self.mes_shock[k] *= exp(power * (log_ratio - usual.value))
            fade_in(&usual, RATIO_DECAY, log_ratio)

    cdef void forecast_normal_day(self) noexcept nogil:
        """The guide's quantile at the day's correlation, and that of the surprises on the earlier normal days."""
        cdef Py_ssize_t k, n = self.calendar.n, window = self.pair.own.window
        cdef double guide, surprise
        self.normal_surprises.follow(self.normal_surprise)
        for k in range(n + 1):
            self.normal_surprises.move_to(k, window)
            guide = at_correlation(self.normal_guide, self.pair.correlation[k])
            self.normal_quantile[k] = guide + quantile_or_zero(self.normal_surprises, self.pair.own.tau)
            if k == n:
                break
            surprise = bounded_shock(self.pair.system_shock[k]) - guide
            self.normal_surprise[k] = surprise if self.pair.state[k] == NORMAL else INFINITY

    cdef void weigh_evidence(self) noexcept nogil:
        """The institution shares a bad day with the chance light + weight (heavy - light). Before each return, the sums
        for a least-squares fit of that weight, each day weighted by its variance midway between the two copulas.
        """
        cdef Py_ssize_t k
        cdef double score = 0, information = 0, light, heavy, middle, influence, shared
        self.score[0] = self.information[0] = 0
        for k in range(self.calendar.n):
            if self.pair.is_bad_day(k):
                light = at_correlation(self.light_share, self.pair.correlation[k])
                heavy = at_correlation(self.heavy_share, self.pair.correlation[k])
                middle = (light + heavy) / 2
                influence = (heavy - light) / (middle * (1 - middle))
                shared = 1 if self.pair.state[k] == DISTRESS else 0
                score += influence * (shared - light)
                information += influence * (heavy - light)
            self.score[k + 1], self.information[k + 1] = score, information

    cdef void date_with_system(self, Py_ssize_t unit, double* below_normal, double* tail_spread) noexcept nogil:
        """What needs both the pair's forecast for a date and the system's own."""
        cdef Py_ssize_t t, k, date, dates = self.calendar.dates
        cdef double scale, own_factor
        for t in range(dates + 1):
            k = self.calendar.forecast[t]
            date = t if t < dates else self.tail.date_for_next(self.pair.last[unit])
            scale = self.tail.scale[date]
            if isnan(self.pair.var[unit, t]) or isnan(scale):
                continue
            own_factor = self.pair.standardised_mes[k] * self.own_part[k]
            self.pair.mes[unit, t] = self.pair.own.mean[k] + own_factor * pow(scale, self.mes_power)
            self.pair.system_scale[unit, t] = scale
            self.pair.system_var[unit, t] = self.tail.mean[date] + scale * self.tail.var[date]
            below_normal[t] = scale * (self.tail.var[date] - self.normal_quantile[k])
            tail_spread[t] = self.tail.spread[date]


def learnt_parts(returns, systems, warm_ups, settings, *, normal_guide, light_share, heavy_share, rule):
    """The three tables run over the correlation: the system's quantile on a normal day, and the share of its bad days
    that the institution has too, under the light copula and under the heavy one.
    """
    cdef Pair pair = Pair(returns, systems, warm_ups, settings)
    cdef LearntModel model = LearntModel(pair, normal_guide, light_share, heavy_share, rule)
    cdef double[:, ::1] below_normal = pair.new_path(), tail_spread = pair.new_path()
    cdef double[:, ::1] score = pair.new_path(), information = pair.new_path()
    cdef double[:, ::1] system_shock = pair.new_path(), normal_surprise = pair.new_path()
    cdef Py_ssize_t unit
    with nogil:
        for unit in range(pair.returns.shape[1]):
            if not pair.filter_institution(unit):
                continue
            model.run(unit)
            model.date_with_system(unit, &below_normal[unit, 0], &tail_spread[unit, 0])
            pair.calendar.date_states(model.score, &score[unit, 0])
            pair.calendar.date_states(model.information, &information[unit, 0])
            pair.calendar.date_returns(model.normal_surprise, &normal_surprise[unit, 0])
            copy(&system_shock[unit, 0], model.tail.shock, pair.calendar.dates)
    return LearntParts(
        pair=pair.paths,
        below_normal=below_normal.base,
        tail_spread=tail_spread.base,
        score=score.base,
        information=information.base,
        system_shock=system_shock.base,
        normal_surprise=normal_surprise.base,
    )
