# The ingredients of CoVaR from a Student t pair: guides to the system's quantile, tabulated over the correlation, and
# corrected by the surprises on earlier days of the same state.
#
# In distress, the part beyond the system's own VaR grows only with the root of its volatility.
#
# From its neighbours:
#   pair: DISTRESS, NORMAL, Pair, at_correlation, bounded_shock, quantile_or_zero
#   sorted_sample: Excesses, SortedSample
#   volatility_filter: FadingMean, START_MASS, fade_in

cimport cython
from libc.math cimport INFINITY, NAN, fabs, log, sqrt

from ..support.dense cimport clip
from ..support.kernels cimport Arena
from ..support.vectors cimport LONG_DECAY

from .records import StudentParts

# These change answers.
cdef enum:
    FEWEST_DISTRESS_DAYS = 10  # with fewer, the guide stands as it is
cdef double FITTED_SHARE = 0.4  # of the distress days: the lowest, to which an exponential tail is fitted

ctypedef struct Estimate:
    double value
    double error


cdef Estimate exponential_quantile(SortedSample sample, double tau) noexcept nogil:
    """From an exponential tail fitted to the lowest values, which is steadier than the few beyond the quantile."""
    if sample.count < FEWEST_DISTRESS_DAYS:
        return Estimate(value=0, error=INFINITY)
    cdef Py_ssize_t count = <Py_ssize_t>(FITTED_SHARE * sample.count)
    cdef Excesses beyond = sample.excesses(0, count)
    cdef double spread = beyond.total / count
    cdef double reach = log((count + 0.5) / (sample.count * tau))
    return Estimate(value=beyond.threshold - spread * reach, error=spread * sqrt((1 + reach * reach) / count))


cdef inline double distress_correction(SortedSample surprises, double tau) noexcept nogil:
    """The guide stands, as far as it lies within one standard error of the estimate."""
    cdef Estimate estimate = exponential_quantile(surprises, tau)
    return clip(0, estimate.value - estimate.error, estimate.value + estimate.error)


@cython.final
cdef class StudentModel:
    cdef Arena arena
    cdef Pair pair
    cdef const double[::1] distress_guide, normal_guide
    cdef SortedSample distress_surprises, normal_surprises  # those in the window
    cdef double* distress_quantile  # these three are the system's, standardised
    cdef double* normal_quantile
    cdef double* normal_correction
    cdef double* damping
    cdef double* surprise
    cdef double* distress_surprise  # these two are NaN on other days
    cdef double* normal_surprise

    def __cinit__(self, Pair pair, distress_guide, normal_guide):
        cdef Py_ssize_t dates = pair.calendar.dates
        self.arena, self.pair = Arena(), pair
        self.distress_guide, self.normal_guide = distress_guide, normal_guide
        self.distress_surprises = SortedSample(dates, from_lowest=True)
        self.normal_surprises = SortedSample(dates, from_lowest=False)
        self.distress_quantile, self.damping = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)
        self.normal_quantile, self.normal_correction = self.arena.doubles(dates + 1), self.arena.doubles(dates + 1)
        self.distress_surprise, self.normal_surprise = self.arena.doubles(dates), self.arena.doubles(dates)
        self.surprise = self.arena.doubles(dates)

    cdef void run(self) noexcept nogil:
        cdef Py_ssize_t k, n = self.pair.calendar.n, first = self.pair.calendar.first, window = self.pair.own.window
        cdef FadingMean usual_size = FadingMean(value=self.pair.system.scale[0], mass=START_MASS)
        cdef double tau = self.pair.own.tau, excess, correction
        self.pair.find_states()
        self.distress_surprises.follow(self.distress_surprise)
        self.normal_surprises.follow(self.normal_surprise)
        for k in range(n + 1):
            self.damping[k] = sqrt(usual_size.value / self.pair.system.scale[k])
            excess = at_correlation(self.distress_guide, self.pair.correlation[k]) - self.pair.own.guide.var
            self.normal_quantile[k] = at_correlation(self.normal_guide, self.pair.correlation[k])
            if k >= first:
                self.distress_surprises.move_to(k, window)
                self.normal_surprises.move_to(k, window)
                correction = distress_correction(self.distress_surprises, tau)
                self.distress_quantile[k] = self.pair.system.var[k] + self.damping[k] * (excess + correction)
                self.normal_correction[k] = quantile_or_zero(self.normal_surprises, tau)
            if k == n:
                break
            self.remember(k, excess)
            fade_in(&usual_size, LONG_DECAY, fabs(self.pair.system.fitted[k]))

    cdef inline void remember(self, Py_ssize_t k, double excess) noexcept nogil:
        """`excess` is how far beyond the system's VaR the guide put its quantile in distress."""
        cdef double shock = bounded_shock(self.pair.system_shock[k])
        self.surprise[k], self.distress_surprise[k], self.normal_surprise[k] = 0, NAN, NAN
        if self.pair.state[k] == DISTRESS:
            self.surprise[k] = (shock - self.pair.system_limit[k]) / self.damping[k] - excess
            self.distress_surprise[k] = self.surprise[k]
        elif self.pair.state[k] == NORMAL:
            self.surprise[k] = self.normal_surprise[k] = shock - self.normal_quantile[k]


def student_parts(returns, systems, warm_ups, settings, *, distress_guide, normal_guide):
    """The guides are the system's standardised quantile in each state, over the correlation."""
    cdef Pair pair = Pair(returns, systems, warm_ups, settings)
    cdef StudentModel model = StudentModel(pair, distress_guide, normal_guide)
    cdef double[:, ::1] system_mean = pair.new_path(), distress_quantile = pair.new_path(), damping = pair.new_path()
    cdef double[:, ::1] normal_quantile = pair.new_path(), normal_correction = pair.new_path()
    cdef double[:, ::1] state = pair.new_path(), surprise = pair.new_path()
    cdef Py_ssize_t unit
    with nogil:
        for unit in range(pair.returns.shape[1]):
            if not pair.filter_institution(unit):
                continue
            pair.filter_system(unit)
            model.run()
            pair.calendar.date_forecasts(pair.system.mean, &system_mean[unit, 0])
            pair.calendar.date_forecasts(model.distress_quantile, &distress_quantile[unit, 0])
            pair.calendar.date_forecasts(model.damping, &damping[unit, 0])
            pair.calendar.date_forecasts(model.normal_quantile, &normal_quantile[unit, 0])
            pair.calendar.date_forecasts(model.normal_correction, &normal_correction[unit, 0])
            pair.calendar.date_returns(pair.state, &state[unit, 0])
            pair.calendar.date_returns(model.surprise, &surprise[unit, 0])
    return StudentParts(
        pair=pair.paths,
        system_mean=system_mean.base,
        distress_quantile=distress_quantile.base,
        damping=damping.base,
        normal_quantile=normal_quantile.base,
        normal_correction=normal_correction.base,
        state=state.base,
        surprise=surprise.base,
    )
