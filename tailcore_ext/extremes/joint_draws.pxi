# The joint rank of a set of series on a batch of draws, a lane each.
#
# A draw changes the weights and not the orders, so all lanes read the same first places of each order. Only the rows
# that every series has among those can lie in the joint tail, and a bisection on them finds each lane's rank.
# Ranks are doubled, so that a tie's is whole.
#
# From its neighbours:
#   tail_boundaries: Series

cimport cython
from libc.math cimport INFINITY, NAN
from libc.string cimport memset

from ..resampling.kernels cimport DrawTable
from ..support.kernels cimport Arena, active_kernels
from ..support.vectors cimport ABSENT_ROW, NOT_JOINT, TILE, JointRanks, Kernels


@cython.final
cdef class JointDraws:
    cdef Arena arena
    cdef const Kernels* ops
    cdef const Series* series
    cdef Py_ssize_t count, rows, m
    cdef const double* present
    cdef int* usable  # the rows that are
    cdef Py_ssize_t usable_count
    cdef Py_ssize_t places  # of each order, that have sufficed so far
    cdef int* met  # the series that have each row in those places
    cdef JointRanks joint
    cdef int[TILE] total  # of each draw's rows that are present
    cdef int[TILE] known  # the rank up to which the places hold all of them

    def __cinit__(self, Py_ssize_t rows, Py_ssize_t count):
        cdef Arena arena = Arena()
        self.arena, self.ops, self.rows, self.count = arena, active_kernels(), rows, count
        self.usable, self.met = <int*>arena.allocate(rows, sizeof(int)), <int*>arena.allocate(rows, sizeof(int))
        self.joint.rows = <int*>arena.allocate(rows, sizeof(int))
        self.joint.slot = <int*>arena.allocate(rows, sizeof(int))
        self.joint.last_rank = <int*>arena.allocate(rows * TILE, sizeof(int))
        self.joint.weight = <int*>arena.allocate(rows * TILE, sizeof(int))
        self.joint.running, self.joint.empty_row = <int*>arena.allocate((rows + 1) * TILE, sizeof(int)), rows

    cdef void take_set(self, const Series* series, const double* present, Py_ssize_t m) noexcept nogil:
        cdef Py_ssize_t row
        self.series, self.present, self.m = series, present, m
        self.usable_count = self.places = self.joint.size = 0
        for row in range(self.rows):
            self.usable[self.usable_count] = row
            self.usable_count += present[row] > 0
        while self.joint.size <= m and self.places < self.rows:
            self.look_deeper()

    cdef void look_deeper(self) noexcept nogil:
        """Take more places of each order, and list the rows that all have there."""
        cdef Py_ssize_t j, k, row
        cdef JointRanks* joint = &self.joint
        self.places += self.places // 8 + self.m + 1
        memset(self.met, 0, self.rows * sizeof(int))
        for j in range(self.count):
            for k in range(self.whole_ties(&self.series[j])):
                self.met[self.series[j].order[k]] += 1
        joint.size = 0
        for row in range(self.rows):
            joint.slot[row] = NOT_JOINT if self.present[row] else ABSENT_ROW
            if self.met[row] == self.count and self.present[row]:
                joint.rows[joint.size], joint.slot[row] = row, joint.size
                joint.size += 1

    cdef inline Py_ssize_t whole_ties(self, const Series* series) noexcept nogil:
        """The places of its order that are read."""
        cdef Py_ssize_t size = min(self.places, series.size)
        while 0 < size < series.size and not series.ends[size - 1]:
            size -= 1
        return size

    cdef void measure(self, DrawTable draws, double* ranks, double* totals) noexcept nogil:
        """For the open batch: the least rank within which more than m rows lie in every series, and all the rows."""
        cdef Py_ssize_t lane
        # This pass is in the order of memory, and so brings the batch into cache for those that are not.
        self.ops.count_rows(draws.counts, self.usable, self.usable_count, self.total)
        while not self.find_levels(draws.counts) and self.places < self.rows:
            self.look_deeper()
        for lane in range(draws.lanes):
            ranks[lane] = 0.5 * self.joint.level[lane] if self.joint.level[lane] <= self.known[lane] else INFINITY
            totals[lane] = self.total[lane]
            if 2 * self.m > self.total[lane] or self.joint.largest_tie[lane] == self.total[lane]:
                ranks[lane] = NAN

    cdef bint find_levels(self, const unsigned char* counts) noexcept nogil:
        """Returns whether the places sufficed for every draw that has enough rows."""
        cdef Py_ssize_t j, lane, size
        cdef int highest = 0
        cdef bint sufficed = True
        memset(self.joint.last_rank, 0, self.joint.size * TILE * sizeof(int))
        for lane in range(TILE):
            self.known[lane], self.joint.largest_tie[lane] = 2 * self.rows, 0
        for j in range(self.count):
            size = self.whole_ties(&self.series[j])
            self.ops.rank_draws(counts, self.series[j].order, self.series[j].ends, size, &self.joint)
            for lane in range(TILE if size < self.series[j].size else 0):
                self.known[lane] = min(self.known[lane], 2 * self.joint.running[size * TILE + lane] + 1)
        for lane in range(TILE):
            highest = max(highest, self.known[lane] + 1)
        self.ops.find_levels(counts, self.m + 1, highest, &self.joint)
        for lane in range(TILE):
            sufficed &= self.joint.level[lane] <= self.known[lane] or 2 * self.m > self.total[lane]
        return sufficed
