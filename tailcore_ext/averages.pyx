"""Weighted row averages with one column left out at a time.

Sums from the left and from the right replace "total minus own", which would lose every digit when one
column holds nearly all the weight.
"""

from libc.math cimport NAN, isnan

import numpy as np

cdef enum:
    BLOCK = 64  # rows whose partial sums stay in cache


def leave_one_out(const double[::1, :] values, const double[:, :] weights):
    """For each entry, the average of the rest of its row. An entry counts if it and its weight are present."""
    cdef Py_ssize_t rows = values.shape[0], columns = values.shape[1], block, first, size, i, j
    cdef double[::1, :] out = np.empty((rows, columns), order="F")
    cdef double[:, ::1] weight_before = np.empty((columns, BLOCK))
    cdef double[::1] total = np.empty(BLOCK), weight = np.empty(BLOCK)
    cdef double others, term
    with nogil:
        for block in range((rows + BLOCK - 1) // BLOCK):
            first = block * BLOCK
            size = min(<Py_ssize_t>BLOCK, rows - first)
            total[:] = 0
            weight[:] = 0
            for j in range(columns):
                for i in range(size):
                    out[first + i, j], weight_before[j, i] = total[i], weight[i]
                    term = values[first + i, j] * weights[first + i, j]
                    if not isnan(term):
                        total[i] += term
                        weight[i] += weights[first + i, j]
            total[:] = 0
            weight[:] = 0
            for j in range(columns - 1, -1, -1):
                for i in range(size):
                    others = weight_before[j, i] + weight[i]
                    out[first + i, j] = (out[first + i, j] + total[i]) / others if others > 0 else NAN
                    term = values[first + i, j] * weights[first + i, j]
                    if not isnan(term):
                        total[i] += term
                        weight[i] += weights[first + i, j]
    return np.asarray(out)
