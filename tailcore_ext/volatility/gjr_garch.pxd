from libc.math cimport fabs

ctypedef struct Volatility:
    double omega
    double gains
    double losses
    double beta


cdef inline double next_variance(const Volatility* model, double variance, double value) noexcept nogil:
    cdef double loss = 0.5 * (value - fabs(value)), gain = value - loss
    return model.omega + model.gains * gain * gain + model.losses * loss * loss + model.beta * variance


cdef inline double variance_after(const Volatility* model, double start) noexcept nogil:
    """`start` stands for the last variance, and for the square of a last shock whose sign is not known."""
    return model.omega + ((model.gains + model.losses) / 2 + model.beta) * start
