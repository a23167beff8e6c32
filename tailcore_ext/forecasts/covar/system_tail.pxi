# The system's far tail for each date, from all its own earlier dates: an institution need not have been listed on them.
#
# Beyond VaR the standardised returns are taken to fall off exponentially. Surprises are larger, in scales, when
# markets are calmer than usual, so the spread of that tail grows with a power of the calm, which is learnt as well.
#
# From its neighbours:
#   forecast_calendar: Calendar, STALE_RUN
#   risk_forecasts: FEWEST_IN_TAIL, RiskModel
#   sorted_sample: Excesses, SortedSample
#   volatility_filter: FadingMean, START_MASS, fade_in

cimport cython
from libc.math cimport NAN, exp, fabs, log, sqrt

from ..support.dense cimport clip, fill
from ..support.kernels cimport Arena
from ..support.vectors cimport LONG_DECAY

ctypedef struct TailRule:
    double share
    double censored

ctypedef struct FarTail:
    double threshold
    double cap  # excesses over the threshold count up to this
    double spread

ctypedef struct RunningSlope:
    double count
    double mean_x
    double mean_y
    double products  # these two are sums about the means
    double squares

# These change answers.
cdef double PRIOR_PRECISION = 12  # of a uniform law on 0 to 1: what is known of the power before the data
cdef double FAR_SHARE = 0.05  # of the tail: about where CoVaR at 5% lies


cdef TailRule read_rule(rule, double tau):
    """The fitted tail holds at least the days beyond VaR."""
    return TailRule(share=max(rule.share, tau), censored=rule.censored)


cdef inline Py_ssize_t tail_count(SortedSample sample, TailRule rule) noexcept nogil:
    return max(<Py_ssize_t>(rule.share * sample.count), <Py_ssize_t>FEWEST_IN_TAIL)


cdef double spread_to_far_quantile(SortedSample sample, Py_ssize_t count, double errors) noexcept nogil:
    """The spread that joins value `count` to the sample's own far quantile, taken this many standard errors milder."""
    cdef double rank = FAR_SHARE * count
    return (sample.quantile((rank + errors * sqrt(rank)) / sample.count) - sample.at(count)) / log(FAR_SHARE)


cdef FarTail far_tail(SortedSample sample, TailRule rule) noexcept nogil:
    """By maximum likelihood, with the worst few censored, so that neither one crash nor one bad price decides it.

    It is no thinner than the far quantile clearly shows it to be.
    """
    cdef Py_ssize_t count = tail_count(sample, rule)
    cdef Py_ssize_t censored = <Py_ssize_t>(rule.censored * count)
    cdef Excesses beyond = sample.excesses(censored, count)
    cdef double cap = beyond.threshold - sample.at(censored), total = censored * cap + beyond.total
    cdef double spread = max(total / (count - censored), spread_to_far_quantile(sample, count, errors=1))
    return FarTail(threshold=beyond.threshold, cap=cap, spread=spread)


cdef inline double spread_score(FarTail tail, double excess) noexcept nogil:
    """The slope of one excess's log-likelihood in the logarithm of the spread."""
    return excess / tail.spread - 1 if excess <= tail.cap else tail.cap / tail.spread


cdef inline double update_slope(RunningSlope* line, double x, double y) noexcept nogil:
    """Take in a point, and give the least-squares slope of y on x."""
    cdef double step = x - line.mean_x
    line.count += 1
    line.mean_x += step / line.count
    line.mean_y += (y - line.mean_y) / line.count
    line.products += step * (y - line.mean_y)
    line.squares += step * (x - line.mean_x)
    return line.products / line.squares


@cython.final
cdef class SystemTail:
    cdef Arena arena
    cdef Calendar calendar
    cdef RiskModel model
    cdef SortedSample sample
    cdef TailRule rule
    cdef double prior_power
    cdef Py_ssize_t warm_up  # of the last run
    cdef double* spread_by_return
    # The rest are by date, and NaN where they are unknown.
    cdef double* mean
    cdef double* scale
    cdef double* var  # standardised
    cdef double* spread  # of the tail, in returns
    cdef double* shock  # the standardised return
    cdef double* limit  # a shock at or below this makes a bad day

    def __cinit__(self, RiskModel model, Py_ssize_t dates, rule):
        self.arena, self.calendar, self.model = Arena(), Calendar(dates), model
        self.sample = SortedSample(dates, from_lowest=True)
        self.rule, self.prior_power, self.warm_up = read_rule(rule, model.tau), rule.calm_power, -1
        self.spread_by_return = self.arena.doubles(dates + 1)
        self.mean, self.scale = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)
        self.var, self.spread = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)
        self.shock, self.limit = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)

    cdef int run(self, const double* series, Py_ssize_t warm_up) except -1 nogil:
        cdef Py_ssize_t k
        self.warm_up = warm_up
        self.calendar.read(series, series, warm_up)
        self.clear()
        if self.calendar.first < 0:
            return 0
        self.model.run(self.calendar, series)
        self.calendar.date_states(self.model.mean, self.mean)
        self.calendar.date_states(self.model.scale, self.scale)
        self.calendar.date_returns(self.model.scale, self.scale)  # adds those of the warm-up
        self.calendar.date_states(self.model.var, self.var)
        self.calendar.date_returns(self.model.z, self.shock)
        for k in range(self.calendar.n):
            self.limit[self.calendar.rows[k]] = self.model.var[max(k, self.calendar.first)]
        self.forecast_spread(self.calendar.n, self.calendar.first)
        self.calendar.date_states(self.spread_by_return, self.spread)
        return 0

    cdef void clear(self) noexcept nogil:
        cdef Py_ssize_t count = self.calendar.dates + 1
        fill(self.mean, count, NAN)
        fill(self.scale, count, NAN)
        fill(self.var, count, NAN)
        fill(self.spread, count, NAN)
        fill(self.shock, count, NAN)
        fill(self.limit, count, NAN)

    cdef void forecast_spread(self, Py_ssize_t n, Py_ssize_t first) noexcept nogil:
        """The power is the slope, on the calm, of the tail days' scores for the logarithm of the spread."""
        cdef double calm, excess, power = self.prior_power
        cdef FadingMean usual_size = FadingMean(value=self.model.scale[0], mass=START_MASS)
        cdef RunningSlope slope = RunningSlope(
            count=0, mean_x=0, mean_y=0, products=PRIOR_PRECISION * power, squares=PRIOR_PRECISION
        )
        cdef const double* z = self.model.z
        cdef Py_ssize_t k
        self.sample.follow(z)
        self.sample.move_to(first, self.model.window)
        cdef FarTail tail = far_tail(self.sample, self.rule)
        for k in range(n + 1):
            calm = max(log(usual_size.value / self.model.scale[k]), 0.0)
            self.spread_by_return[k] = self.model.scale[k] * tail.spread * exp(power * calm)
            if k == n:
                break
            excess = tail.threshold - z[k]
            if excess > 0 and tail.spread > 0:
                power = clip(update_slope(&slope, calm, spread_score(tail, excess)), 0, 1)
            if k >= first:
                self.sample.move_to(k + 1, self.model.window)
                tail = far_tail(self.sample, self.rule)
            fade_in(&usual_size, LONG_DECAY, fabs(self.model.fitted[k]))

    cdef Py_ssize_t date_for_next(self, Py_ssize_t last) noexcept nogil:
        """The day after the last; but for an institution that has departed, the day after its own `last`."""
        cdef Py_ssize_t n = self.calendar.n
        return last + 1 if n >= STALE_RUN and self.calendar.rows[n - STALE_RUN] > last else self.calendar.dates
