"""Sorts each series once, lowest first. Everything about its tail is then a walk along that order.

A value's leading bits and its row share one integer, which NumPy sorts with vector instructions, several times
faster than an argsort. The few values that agree in those bits are put right afterwards.
"""

from libc.math cimport isnan
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

import numpy as np

cdef enum:
    COLUMNS_PER_SORT = 8


cdef inline uint64_t ordered_bits(double value) noexcept nogil:
    """An integer that ascends with the value, and is largest for NaN."""
    cdef uint64_t bits
    value += 0.0  # so that -0.0 ties with 0.0
    memcpy(&bits, &value, 8)
    bits ^= (0 - (bits >> 63)) | (<uint64_t>1 << 63)
    return <uint64_t>-1 if isnan(value) else bits


cdef Py_ssize_t unpack(
    const uint64_t* keys, const double* values, Py_ssize_t n, uint64_t row_mask, int* order, unsigned char* ends
) noexcept nogil:
    """Write the order and the ends of ties. Returns how many are not NaN, or -1 if the order is not exact."""
    cdef Py_ssize_t k, size = n
    cdef bint exact = True
    for k in range(n):
        order[k] = keys[k] & row_mask
    while size and isnan(values[order[size - 1]]):
        size -= 1
    for k in range(n - 1):
        ends[k] = (keys[k] ^ keys[k + 1]) > row_mask
    ends[n - 1] = True
    for k in range(size - 1):
        if not ends[k] and values[order[k]] != values[order[k + 1]]:
            exact = False
    return size if exact or mend(values, size, order, ends) else -1


cdef bint mend(const double* values, Py_ssize_t size, int* order, unsigned char* ends) noexcept nogil:
    """Insertion sort, which gives up if it would take more than linear time."""
    cdef Py_ssize_t k, place, budget = 8 * size
    cdef int row
    for k in range(1, size):
        row, place = order[k], k
        while place and values[order[place - 1]] > values[row]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = row
        budget -= k - place
        if budget < 0:
            return False
    for k in range(size - 1):
        ends[k] = values[order[k]] != values[order[k + 1]]
    return True


def sort_columns(const double[::1, :] values):
    """For each column: its rows in ascending order, flags for the last of each tie, and the count without NaN."""
    cdef Py_ssize_t n = values.shape[0], columns = values.shape[1], first, j, i, width
    cdef uint64_t row_mask = (1 << int(n).bit_length()) - 1
    order_array, key_array = np.empty((columns, n), dtype=np.intc), np.empty((COLUMNS_PER_SORT, n), dtype=np.uint64)
    cdef int[:, ::1] order = order_array
    cdef uint64_t[:, ::1] keys = key_array
    cdef unsigned char[:, ::1] ends = np.empty((columns, n), dtype=np.uint8)
    cdef Py_ssize_t[::1] sizes = np.empty(columns, dtype=np.intp)
    for first in range(0, columns, COLUMNS_PER_SORT):
        width = min(<Py_ssize_t>COLUMNS_PER_SORT, columns - first)
        with nogil:
            for j in range(width):
                for i in range(n):
                    keys[j, i] = (ordered_bits(values[i, first + j]) & ~row_mask) | i
        key_array[:width].sort(axis=1)
        with nogil:
            for j in range(first, first + width):
                sizes[j] = unpack(&keys[j - first, 0], &values[0, j], n, row_mask, &order[j, 0], &ends[j, 0])
    for j in np.flatnonzero(np.asarray(sizes) < 0):
        order_array[j] = np.argsort(values[:, j], kind="stable")
        sizes[j] = np.count_nonzero(~np.isnan(values[:, j]))
        mend(&values[0, j], sizes[j], &order[j, 0], &ends[j, 0])
    return order_array, np.asarray(ends), np.asarray(sizes)
