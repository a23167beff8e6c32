# The scale of the next return: a GJR recursion, alone or blended with moving averages that need no fit.
#
# The averages are of |return|^1.5 at three speeds. They answer a shock faster than a fitted GARCH, and forget it
# sooner. The constants here, and in the two forecast files, were chosen on US firms, with euro-area ones in view.

from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..support.dense cimport clip

cdef extern from *:
    """
    #define FAST_DECAY 0.7
    #define FAST_SHARE 0.4
    #define SLOW_DECAY 0.95
    #define SLOW_SHARE 0.52
    #define LONG_DECAY 0.999
    #define LOSS_WEIGHT 1.5 /* and a gain has what is left of 2 */
    #define GARCH_SHARE (1.0 / 3)
    #define LARGEST_SHOCK 15.0 /* in scales: a bad price counts for no more than a crash */
    """
    const double FAST_DECAY, FAST_SHARE, SLOW_DECAY, SLOW_SHARE, LONG_DECAY, LOSS_WEIGHT, GARCH_SHARE, LARGEST_SHOCK

cdef enum:
    FILTERS_AT_ONCE = 64  # side by side, so that none waits for its own roots

ctypedef struct Averages:
    double fast
    double slow
    double usual
    double mass  # behind `usual`
    double scale  # their blend, in the units of returns

ctypedef struct Filter:
    bint blended
    Volatility model
    double variance
    Averages averages
    double on_garch  # the two weights, which also bring each part to the mean size of a return
    double on_averages


cdef inline void two_thirds_powers(const double* values, double* out, Py_ssize_t count) noexcept nogil:
    """By Newton's method on the inverse cube root, which on many values is far quicker than the library's."""
    cdef uint64_t bits
    cdef Py_ssize_t i
    for i in range(count):
        memcpy(&bits, &values[i], 8)
        bits = 0x553EF0FF289DD796ULL - bits // 3
        memcpy(&out[i], &bits, 8)
    for _ in range(4):
        for i in range(count):
            out[i] += out[i] * (1 - values[i] * out[i] * out[i] * out[i]) * (1.0 / 3)
    for i in range(count):
        out[i] *= values[i]


cdef inline Averages averages_at(double scale) noexcept nogil:
    cdef double power = scale * sqrt(scale)
    return Averages(power, power, power, 20, scale)


cdef inline double cut(const Averages* state, double value) noexcept nogil:
    return clip(value, -LARGEST_SHOCK * state.scale, LARGEST_SHOCK * state.scale)


cdef inline double absorb(Averages* state, double value) noexcept nogil:
    """Take in a return, and give the power 1.5 of the new scale."""
    cdef double root = sqrt(fabs(value)), power = fabs(value) * root
    cdef double news = power - (LOSS_WEIGHT - 1) * value * root
    state.fast += (1 - FAST_DECAY) * (news - state.fast)
    state.slow += (1 - SLOW_DECAY) * (news - state.slow)
    state.mass = LONG_DECAY * state.mass + 1
    state.usual += (power - state.usual) / state.mass
    return FAST_SHARE * state.fast + SLOW_SHARE * state.slow + (1 - FAST_SHARE - SLOW_SHARE) * state.usual


cdef inline double scale_of(const Filter* state) noexcept nogil:
    if state.blended:
        return state.on_garch * sqrt(state.variance) + state.on_averages * state.averages.scale
    return sqrt(state.variance)


cdef inline void update_filters(Filter* states, const double* values, Py_ssize_t count) noexcept nogil:
    """Give each of up to FILTERS_AT_ONCE filters its next return."""
    cdef double powers[FILTERS_AT_ONCE]
    cdef double scales[FILTERS_AT_ONCE]
    cdef double value
    cdef Py_ssize_t i
    for i in range(count):
        value = values[i]
        if states.blended:
            value = cut(&states[i].averages, value)
            powers[i] = absorb(&states[i].averages, value)
        states[i].variance = next_variance(&states[i].model, states[i].variance, value)
    if states.blended:
        two_thirds_powers(powers, scales, count)
        for i in range(count):
            states[i].averages.scale = scales[i]
