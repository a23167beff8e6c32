# The one resampling engine: a draw is a sequence of runs of consecutive rows, used as row counts.
#
# Resampling single rows is the circular scheme with blocks of one.

cimport cython
from libc.math cimport log, log1p

from ..support.dense cimport fill
from .streams cimport below, open_stream, uniform

import numpy as np


@cython.final
cdef class Resampler:
    def __cinit__(self, Py_ssize_t n, Scheme scheme, Py_ssize_t block_length, uint64_t key):
        if not 1 <= block_length <= n:
            raise ValueError("block_length must be between 1 and n")
        self.n, self.scheme, self.block_length, self.key = n, scheme, block_length, key
        self.geometric_scale = 1 / log1p(-1.0 / block_length) if block_length > 1 else 0

    def __reduce__(self):
        return Resampler, (self.n, int(self.scheme), self.block_length, self.key)

    cdef Draw begin(self, Py_ssize_t replicate) noexcept nogil:
        cdef Draw draw
        draw.stream, draw.remaining, draw.wrapped = open_stream(self.key, replicate), self.n, 0
        return draw

    cdef Run next_run(self, Draw* draw) noexcept nogil:
        """The next rows of a draw that has some `remaining`. A block that wraps comes as two runs."""
        cdef Py_ssize_t first = 0, length = draw.wrapped
        if length == 0:
            length = self.block_length
            first = below(&draw.stream, self.n - length + 1 if self.scheme == MOVING else self.n)
            if self.scheme == STATIONARY:
                length = 1 + <Py_ssize_t>(log(uniform(&draw.stream)) * self.geometric_scale)
            length = min(length, draw.remaining)
        draw.wrapped = max(0, first + length - self.n)
        draw.remaining -= length - draw.wrapped
        return Run(first, length - draw.wrapped)

    cdef void write_counts(self, Py_ssize_t replicate, double* counts) noexcept nogil:
        """How often the draw takes each of the n rows."""
        cdef Draw draw = self.begin(replicate)
        cdef Run run
        cdef Py_ssize_t i
        fill(counts, self.n, 0)
        while draw.remaining:
            run = self.next_run(&draw)
            for i in range(run.first, run.first + run.length):
                counts[i] += 1

    def counts(self, Py_ssize_t first, Py_ssize_t last):
        """How often each of replicates first:last takes each row."""
        cdef double[:, ::1] out = np.empty((last - first, self.n))
        cdef Py_ssize_t replicate
        with nogil:
            for replicate in range(first, last):
                self.write_counts(replicate, &out[replicate - first, 0])
        return np.asarray(out)

    def indices(self, Py_ssize_t first, Py_ssize_t last):
        """The rows of replicates first:last, in the order drawn."""
        cdef Py_ssize_t[:, ::1] out = np.empty((last - first, self.n), dtype=np.intp)
        cdef Py_ssize_t replicate, position, i
        cdef Draw draw
        cdef Run run
        with nogil:
            for replicate in range(first, last):
                draw = self.begin(replicate)
                while draw.remaining:
                    position = self.n - draw.remaining
                    run = self.next_run(&draw)
                    for i in range(run.length):
                        out[replicate - first, position + i] = run.first + i
        return np.asarray(out)
