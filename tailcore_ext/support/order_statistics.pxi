# Order statistics without sorting. The loops are free of branches, which random data would defeat.

from libc.math cimport INFINITY, sqrt

from .dense cimport copy


cdef inline Py_ssize_t move_to_front(
    double* values, Py_ssize_t first, Py_ssize_t last, double pivot, bint inclusive
) noexcept nogil:
    cdef Py_ssize_t i, boundary = first
    cdef double value
    for i in range(first, last):
        value = values[i]
        values[i] = values[boundary]
        values[boundary] = value
        boundary += (value <= pivot) if inclusive else (value < pivot)
    return boundary


cdef double select(double* values, Py_ssize_t count, Py_ssize_t rank) noexcept nogil:
    """Rearrange so that values[rank] is in its sorted place, with none larger before it; return it."""
    cdef Py_ssize_t first = 0, last = count, boundary, attempt = 0
    cdef double pivot
    while last - first > 1:
        attempt += 1
        pivot = values[first + scattered(attempt, last - first)]
        boundary = move_to_front(values, first, last, pivot, False)
        if rank < boundary:
            last = boundary
        elif boundary > first:
            first = boundary
        else:
            boundary = move_to_front(values, first, last, pivot, True)
            if rank < boundary or boundary == first:
                break
            first = boundary
    return values[rank]


cdef double order_statistic(
    const double* values, Py_ssize_t count, Py_ssize_t rank, double* scratch, double* following
) noexcept nogil:
    """The value of zero-based `rank`, and in `following` the next one. `scratch` holds `count` values.

    A sample brackets the answer, so that one pass leaves few values to select among.
    """
    cdef Py_ssize_t i, kept = 0, below = 0, sample = <Py_ssize_t>(3 * sqrt(count)), centre, margin
    cdef double low = -INFINITY, high = INFINITY, value
    if count > 500:
        for i in range(sample):
            scratch[i] = values[scattered(i, count)]
        centre = rank * sample // count
        margin = 2 + <Py_ssize_t>(2.5 * sqrt((centre + 1.0) * (sample - centre) / sample))
        if centre + margin < sample:
            high = select(scratch, sample, centre + margin)
        if centre >= margin:
            low = select(scratch, min(sample, centre + margin), centre - margin)
        for i in range(count):
            value = values[i]
            scratch[kept] = value
            below += value < low
            kept += (value >= low) & (value <= high)
    if not below <= rank < below + kept - 1:
        copy(scratch, values, count)
        below, kept = 0, count
    value = select(scratch, kept, rank - below)
    high = INFINITY if rank + 1 < count else value
    for i in range(rank - below + 1, kept):
        high = min(high, scratch[i])
    following[0] = high
    return value


cdef double quantile(const double* values, Py_ssize_t count, double level, double* scratch) noexcept nogil:
    """The linearly interpolated quantile, as in NumPy and R."""
    cdef double position = level * (count - 1), following
    cdef Py_ssize_t rank = <Py_ssize_t>position
    cdef double value = order_statistic(values, count, rank, scratch, &following)
    return value + (position - rank) * (following - value)
