"""The JOINT statistic of `tails` for all pairs of series that share their rows, many pairs at a time.

Ranks, doubled so that ties stay whole, are 16-bit integers. One series' extreme rows pick out the ranks of a block
of others, and a bisection on the count of small ones runs for the whole block in vector registers.
"""

from libc.stdint cimport int16_t

from .arena cimport Arena
from .interrupt cimport count_work
from .simd cimport RANK_BLOCK, Kernels, active_kernels

import numpy as np

MAX_ROWS = 16_000
BLOCK = RANK_BLOCK


cdef void write_ranks(const unsigned char* ends, Py_ssize_t size, int16_t* ranks) noexcept nogil:
    """Twice the average rank at each place in an order."""
    cdef Py_ssize_t k, i, first = 0
    for k in range(size):
        ranks[k] = 2 * k + 2
    for k in range(size):
        if ends[k]:
            for i in range(first, k + 1 if first < k else first):
                ranks[i] = first + k + 2
            first = k + 1


def rank_table(const unsigned char[:, ::1] ends, const Py_ssize_t[::1] columns, Py_ssize_t size):
    cdef int16_t[:, ::1] ranks = np.empty((columns.shape[0], size), dtype=np.int16)
    cdef Py_ssize_t j
    with nogil:
        for j in range(columns.shape[0]):
            write_ranks(&ends[columns[j], 0], size, &ranks[j, 0])
    return np.asarray(ranks)


def joint_ranks(
    const int[:, ::1] order,
    const int16_t[:, ::1] ranks,
    const Py_ssize_t[::1] columns,
    Py_ssize_t m,
    Py_ssize_t first_block,
    Py_ssize_t last_block,
):
    """For each of `columns` against the later ones in these blocks of them: the rank; elsewhere 0."""
    cdef const Kernels* ops = active_kernels()
    cdef Py_ssize_t count = columns.shape[0], size = ranks.shape[1], block, i, j, k, first, width
    cdef Py_ssize_t offset = first_block * RANK_BLOCK, end = min(count, last_block * RANK_BLOCK)
    cdef double[:, ::1] out = np.zeros((end, end - offset))
    cdef Arena arena = Arena()
    cdef int16_t* table = <int16_t*>arena.allocate(order.shape[1] * RANK_BLOCK, sizeof(int16_t))
    cdef int16_t* scratch = <int16_t*>arena.allocate(size * RANK_BLOCK, sizeof(int16_t))
    cdef int16_t found[RANK_BLOCK]
    cdef int guess = 2 * size
    cdef double work = 0
    with nogil:
        for block in range(first_block, last_block):
            first = block * RANK_BLOCK
            width = min(<Py_ssize_t>RANK_BLOCK, count - first)
            for j in range(RANK_BLOCK):
                i = first + min(j, width - 1)
                for k in range(size):
                    table[order[columns[i], k] * RANK_BLOCK + j] = ranks[i, k]
            for i in range(first + width - 1):
                ops.joint_ranks(table, &order[columns[i], 0], &ranks[i, 0], size, m, guess, scratch, found)
                guess = 0
                for j in range(width):
                    guess = max(guess, <int>found[j])
                    out[i, first - offset + j] = 0.5 * found[j] if first + j > i else 0
                count_work(&work, 4.0 * RANK_BLOCK * guess)
    return np.asarray(out)
