# The scale of the next return: a GJR recursion, alone or blended with moving averages that need no fit.
#
# The averages are of |return|^1.5 at three speeds. They answer a shock faster than a fitted GARCH, and forget it
# sooner. The constants, which are in vector_types.h, were chosen on US firms, with euro-area ones in view.
#
# From its neighbours: nothing.

from libc.math cimport copysign, fabs, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from ..support.vectors cimport FAST_DECAY, FAST_SHARE, LARGEST_SHOCK, LONG_DECAY, LOSS_WEIGHT, SLOW_DECAY, SLOW_SHARE
from ..volatility.kernels cimport Volatility

# Changes answers. A long-run mean's first value is worth this many returns, so that the next few do not replace it.
cdef double START_MASS = 20

cdef enum:
    ROOT_STEPS = 4  # changes answers: each doubles the digits of a cube root, and after these only rounding is left

ctypedef struct FadingMean:
    double value
    double mass  # the faded count of the values behind it

ctypedef struct Averages:
    double fast
    double slow
    FadingMean usual
    double scale  # their blend, in the units of returns

ctypedef struct Filter:
    bint blended
    Volatility model
    double variance
    Averages averages
    double on_garch  # the two weights, which also bring each part to the mean size of a return
    double on_averages


cdef inline void fade_in(FadingMean* mean, double decay, double value) noexcept nogil:
    mean.mass = decay * mean.mass + 1
    mean.value += (value - mean.value) * (1 / mean.mass)  # so the next mean need not wait for a division


cdef inline double two_thirds_power(double value) noexcept nogil:
    """By Newton's method on the inverse cube root, which is quicker than the library's and the same everywhere."""
    cdef uint64_t bits
    cdef double root
    memcpy(&bits, &value, sizeof(double))
    bits = 0x553EF0FF289DD796ULL - bits // 3  # minus a third of the exponent: a first guess within 4%
    memcpy(&root, &bits, sizeof(double))
    for _ in range(ROOT_STEPS):
        root += root * (1 - value * root * root * root) * (1.0 / 3)
    return root * value


cdef inline Averages averages_at(double scale) noexcept nogil:
    cdef double power = scale * sqrt(scale)
    return Averages(fast=power, slow=power, usual=FadingMean(value=power, mass=START_MASS), scale=scale)


cdef inline double cut(const Averages* state, double value) noexcept nogil:
    """As a branch, which is rarely taken: the next return is then absorbed without waiting for the scale's root."""
    if fabs(value) > LARGEST_SHOCK * state.scale:
        return copysign(LARGEST_SHOCK * state.scale, value)
    return value


cdef inline void absorb(Averages* state, double value) noexcept nogil:
    cdef double root = sqrt(fabs(value)), power = fabs(value) * root
    cdef double news = power - (LOSS_WEIGHT - 1) * value * root
    state.fast += (1 - FAST_DECAY) * (news - state.fast)
    state.slow += (1 - SLOW_DECAY) * (news - state.slow)
    fade_in(&state.usual, LONG_DECAY, power)
    state.scale = two_thirds_power(
        FAST_SHARE * state.fast + SLOW_SHARE * state.slow + (1 - FAST_SHARE - SLOW_SHARE) * state.usual.value
    )


cdef inline double scale_of(const Filter* state) noexcept nogil:
    if state.blended:
        return state.on_garch * sqrt(state.variance) + state.on_averages * state.averages.scale
    return sqrt(state.variance)
