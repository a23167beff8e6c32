cdef double select(double* values, Py_ssize_t count, Py_ssize_t rank) noexcept nogil
cdef double ranked(const double* values, Py_ssize_t count, Py_ssize_t rank, double* scratch) noexcept nogil
cdef double quantile(
    const double* values, Py_ssize_t count, double level, double* scratch
) noexcept nogil
cdef double order_statistic(
    const double* values, Py_ssize_t count, Py_ssize_t rank, double* scratch, double* following
) noexcept nogil


cdef inline Py_ssize_t scattered(Py_ssize_t draw, Py_ssize_t count) noexcept nogil:
    """The golden-ratio sequence in range(count): evenly spread, and in step with no calendar."""
    cdef unsigned long long phase = (<unsigned long long>draw + 1) * 0x9E3779B97F4A7C15ULL
    return <Py_ssize_t>(<double><long long>(phase >> 12) * (1.0 / 4503599627370496.0) * count)
