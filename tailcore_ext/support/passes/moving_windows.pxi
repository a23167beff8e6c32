# Sums and maxima over the last rows of each column, which step over missing values.
#
# The rows are cut into blocks as long as the window. A window is then the end of one block and the start of the next,
# so two passes serve all windows (van Herk 1992). Nothing is ever subtracted: a wild value leaves no rounding behind
# it, and a window of zeros sums to zero.
#
# From its neighbours: nothing.

from libc.math cimport INFINITY, NAN, isnan

import numpy as np


cdef inline double or_else(double value, double fallback) noexcept nogil:
    return fallback if isnan(value) else value


def moving_sums(const double[:, :] values, Py_ssize_t window, Py_ssize_t fewest, *, bint as_means):
    """NaN where a window has fewer than `fewest` values, or none."""
    cdef Py_ssize_t rows = values.shape[0], j, start, k, size, count
    cdef double[::1, :] out = np.empty((rows, values.shape[1]), order="F")
    cdef double[::1] block_end = np.zeros(min(window, rows) + 1)  # the sum of the block before, from each row on
    cdef double total
    if window < 1:
        raise ValueError("a window needs a row")
    fewest = max(fewest, 1)
    with nogil:
        for j in range(values.shape[1]):
            block_end[:] = 0
            start = count = 0
            while start < rows:
                size, total = min(window, rows - start), 0
                for k in range(size):
                    total += or_else(values[start + k, j], 0)
                    count += not isnan(values[start + k, j])
                    if start:
                        count -= not isnan(values[start + k - window, j])
                    if count < fewest:
                        out[start + k, j] = NAN
                    else:
                        out[start + k, j] = (block_end[k + 1] + total) / (count if as_means else 1)
                total = 0
                for k in range(size - 1, 0, -1):
                    total += or_else(values[start + k, j], 0)
                    block_end[k] = total
                start += size
    return np.asarray(out)


def moving_maxima(const double[:, :] values, Py_ssize_t window):
    """NaN where a window has no value above minus infinity."""
    cdef Py_ssize_t rows = values.shape[0], j, start, k, size
    cdef double[::1, :] out = np.empty((rows, values.shape[1]), order="F")
    cdef double[::1] block_end = np.empty(min(window, rows) + 1)  # the maximum of the block before, from each row on
    cdef double highest, of_window
    if window < 1:
        raise ValueError("a window needs a row")
    with nogil:
        for j in range(values.shape[1]):
            block_end[:] = -INFINITY
            start = 0
            while start < rows:
                size, highest = min(window, rows - start), -INFINITY
                for k in range(size):
                    highest = max(highest, or_else(values[start + k, j], -INFINITY))
                    of_window = max(highest, block_end[k + 1])
                    out[start + k, j] = of_window if of_window > -INFINITY else NAN
                highest = -INFINITY
                for k in range(size - 1, 0, -1):
                    highest = max(highest, or_else(values[start + k, j], -INFINITY))
                    block_end[k] = highest
                start += size
    return np.asarray(out)
