# Granger tests of all ordered pairs, with the HC3 covariance, on each of many windows.
#
# The receiver is regressed on its own lags once, for all the sources that leave it the same dates. A pair then takes
# two light passes: one for the source's cross products, and one for the residuals and leverages. The source's lags
# come last among the regressors, so in orthonormal terms the test is of the last coefficients, and those stand in the
# Cholesky factor.
#
# The covariance rests on the dates on which the source moved most, which may be few, so the statistic is referred to
# Hotelling's law and not to chi-squared (Bell and McCaffrey 2002; Pustejovsky and Tipton 2018). With q lags, h a
# date's leverage, and s the part of it that the source's lags add, under errors of equal variance:
# - HC3 is too large by `inflation` = sum(s / (1 - h)) / q, on average over directions;
# - the variances of the entries of an unbiased covariance (HC2) add up to at most twice `unevenness` =
#   sum(s^2 / (1 - h)), and those of a Wishart matrix with d degrees of freedom to q (q + 1) / d, which gives d.
# The exact sum runs over pairs of dates. The bound needs no further pass, and is reached by one lag of a bad price.
#
# From its neighbours: nothing.

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isnan
from libc.stdint cimport uint64_t

from ..support.dense cimport cholesky, copy, dot, fill, solve_lower, solve_lower_transposed, sum_of
from ..support.interrupt cimport count_work
from ..support.kernels cimport Arena, active_kernels
from ..support.vectors cimport BASIS_COLUMNS, LAG_TERMS, MOST_LAGS, TILE, Kernels, LaggedPairs, Source, padded

import numpy as np

from .records import GrangerTests

MOST_GRANGER_LAGS = MOST_LAGS

cdef enum:
    SOURCES_IN_CACHE = 32  # these two change speed only
    SOURCES_AT_ONCE = 4
    WORD = 64  # dates

cdef double LOST_PIVOT = 1e149  # `cholesky` marks one with a value above this

# These allow for rounding error, and can change answers.
cdef double CONSTANT_RANGE = 1e-12  # of its mean: a series that varies less is constant
cdef double SMALLEST_RANGE = 1e-300  # its inverse must be finite
cdef double COLLINEAR_LAG = 1e-11, SINGULAR_SCORES = 1e-13  # the share of a pivot that must be left
cdef double EXPLAINED_SHARE = 1e-10  # of the receiver's squares: a source that explains less explains nothing


cdef bint divide_by_pivots(double* factor, Py_ssize_t p) noexcept nogil:
    """Divide each regressor's row by its pivot, and leave the pivot's inverse in its place. False if one is lost."""
    cdef Py_ssize_t j, k
    for j in range(p - 1):
        if factor[j * p + j] > LOST_PIVOT:
            return False
        factor[j * p + j] = 1 / factor[j * p + j]
        for k in range(j):
            factor[j * p + k] *= factor[j * p + j]
    return True


@cython.final
cdef class LaggedPanel:
    """Every series of a window."""

    cdef Arena arena
    cdef Py_ssize_t lags, rows, stride, words
    cdef double* centred  # these five hold one series after another
    cdef double* receives
    cdef double* sends
    cdef uint64_t* receiving_dates  # the same two, as bits
    cdef uint64_t* sending_dates
    cdef double* scale

    def __cinit__(self, Py_ssize_t max_rows, Py_ssize_t units, Py_ssize_t lags):
        cdef Arena arena = Arena()
        self.arena, self.lags = arena, lags
        self.stride = padded(max_rows) + TILE  # with room for the lags, and every series aligned
        self.words = (self.stride + WORD - 1) // WORD
        self.centred, self.scale = arena.doubles(units * self.stride), arena.doubles(units)
        self.receives, self.sends = arena.doubles(units * self.stride), arena.doubles(units * self.stride)
        self.receiving_dates = <uint64_t*>arena.allocate(units * self.words, sizeof(uint64_t))
        self.sending_dates = <uint64_t*>arena.allocate(units * self.words, sizeof(uint64_t))

    cdef void load(self, Py_ssize_t unit, const double* values, Py_ssize_t n) noexcept nogil:
        """Centred and scaled, so that its cross products keep their digits."""
        cdef Py_ssize_t t, run = 0, lags = self.lags
        cdef double* centred = self.centred + unit * self.stride
        cdef double* receives = self.receives + unit * self.stride
        cdef double* sends = self.sends + unit * self.stride
        cdef double mean = 0, count = 0, low = INFINITY, high = -INFINITY
        for t in range(n):
            if not isnan(values[t]):
                mean, count, low, high = mean + values[t], count + 1, min(low, values[t]), max(high, values[t])
        mean /= max(count, 1.0)
        self.scale[unit] = 1 / (high - low) if high - low > CONSTANT_RANGE * fabs(mean) + SMALLEST_RANGE else 0
        for t in range(self.stride):
            sends[t] = t < n and run >= lags
            run = run + 1 if t < n and not isnan(values[t]) else 0
            receives[t], centred[t] = run > lags, (values[t] - mean) * self.scale[unit] if run else 0
        self.write_bits(receives, self.receiving_dates + unit * self.words)
        self.write_bits(sends, self.sending_dates + unit * self.words)
        self.rows = padded(max(n - lags, 0))

    cdef void write_bits(self, const double* usable, uint64_t* bits) noexcept nogil:
        cdef Py_ssize_t word, t
        cdef uint64_t found
        for word in range(self.words):
            found = 0
            for t in range(word * WORD, min((word + 1) * WORD, self.stride)):
                found = 2 * found + (usable[t] > 0)
            bits[word] = found

    cdef inline Py_ssize_t first_explained(self, Py_ssize_t unit) noexcept nogil:
        return unit * self.stride + self.lags


@cython.final
cdef class GrangerTester:
    """Tests one receiver after another, and writes into the tables of `found`: windows by receivers by sources."""

    cdef Arena arena
    cdef const Kernels* ops
    cdef LaggedPanel panel
    cdef double fewest
    cdef double[:, :, ::1] statistic, slope, nobs, f_ratio, degrees
    cdef Py_ssize_t window, row, receiver
    cdef LaggedPairs pairs
    cdef uint64_t* shared_dates  # those of the basis
    cdef bint has_basis  # not with too few dates, with collinear lags, or with nothing left to explain
    cdef double dates, squares, own_residual  # their count; the receiver's squares, before and after its own lags
    cdef Source sources[SOURCES_AT_ONCE]  # those that wait for their passes
    cdef Py_ssize_t units[SOURCES_AT_ONCE]
    cdef int waiting
    cdef double work

    def __cinit__(self, LaggedPanel panel, double fewest, found):
        cdef Py_ssize_t s, lags = panel.lags
        self.arena, self.ops, self.panel, self.fewest, self.pairs.lags = Arena(), active_kernels(), panel, fewest, lags
        self.statistic, self.slope, self.nobs = found.statistic, found.slope, found.nobs
        self.f_ratio, self.degrees = found.f_ratio, found.degrees
        self.shared_dates = <uint64_t*>self.arena.zeros(panel.words, sizeof(uint64_t))
        self.pairs.basis = self.arena.doubles(panel.stride * BASIS_COLUMNS(lags))
        for s in range(SOURCES_AT_ONCE):
            self.sources[s].factor = self.arena.doubles(LAG_TERMS(lags) * LAG_TERMS(lags))
            self.sources[s].covariance = self.arena.doubles(lags * lags)

    cdef int test(self, Py_ssize_t receiver, const Py_ssize_t* sources, Py_ssize_t count) except -1 nogil:
        cdef Py_ssize_t k, source
        self.receiver = -1
        for k in range(count):
            source = sources[k]
            if source == receiver:
                continue
            if self.take_dates(receiver, source) or self.receiver != receiver:
                self.test_waiting()
                self.receiver = receiver
                self.has_basis = self.make_basis(source)
            self.nobs[self.window, self.row, source] = self.dates
            if self.has_basis:
                self.units[self.waiting] = source
                self.sources[self.waiting].values = self.panel.centred + self.panel.first_explained(source)
                self.waiting += 1
            if self.waiting == SOURCES_AT_ONCE:
                self.test_waiting()
        self.test_waiting()
        return count_work(&self.work, 1.0 * count * self.panel.rows * self.pairs.lags * self.pairs.lags)

    cdef bint take_dates(self, Py_ssize_t receiver, Py_ssize_t source) noexcept nogil:
        """Note those that the two share, and say whether they differ from the last pair's."""
        cdef Py_ssize_t word, words = self.panel.words
        cdef const uint64_t* receiving = self.panel.receiving_dates + receiver * words
        cdef const uint64_t* sending = self.panel.sending_dates + source * words
        cdef uint64_t* shared = self.shared_dates
        cdef uint64_t changes = 0
        for word in range(words):
            changes |= shared[word] ^ (receiving[word] & sending[word])
            shared[word] = receiving[word] & sending[word]
        return changes != 0

    cdef bint make_basis(self, Py_ssize_t source) noexcept nogil:
        cdef Py_ssize_t p = self.pairs.lags + 2, into = self.panel.first_explained(self.receiver)
        cdef double factor[(MOST_LAGS + 2) * (MOST_LAGS + 2)]
        self.pairs.rows = self.panel.rows
        self.pairs.receiver, self.pairs.receiver_usable = self.panel.centred + into, self.panel.receives + into
        self.pairs.source_usable = self.panel.sends + self.panel.first_explained(source)
        self.ops.own_products(&self.pairs, factor)
        self.dates, self.squares = factor[0], factor[p * p - 1]
        if self.dates < self.fewest or not cholesky(factor, p, COLLINEAR_LAG):
            return False
        divide_by_pivots(factor, p)
        self.pairs.constant, self.own_residual = factor[0], factor[p * p - 1] ** 2
        self.ops.own_basis(&self.pairs, factor)
        return True

    cdef void test_waiting(self) noexcept nogil:
        """The basis is orthonormal and the residual orthogonal to it, so only the sources' products need a pass."""
        cdef Py_ssize_t s, j, p = LAG_TERMS(self.pairs.lags)
        cdef double slopes[SOURCES_AT_ONCE]
        if not self.waiting:
            return
        for s in range(self.waiting):
            fill(self.sources[s].factor, p * p, 0)
            for j in range(self.pairs.lags + 1):
                self.sources[s].factor[j * p + j] = 1
            self.sources[s].factor[p * p - 1] = self.own_residual
        self.ops.lag_products(&self.pairs, self.sources, self.waiting)
        for s in range(self.waiting):
            slopes[s] = self.solve(self.sources[s].factor) * self.panel.scale[self.units[s]]
        self.ops.lag_scores(&self.pairs, self.sources, self.waiting)
        for s in range(self.waiting):
            if not isnan(slopes[s]):
                self.judge(&self.sources[s], self.units[s], slopes[s] / self.panel.scale[self.receiver])
        self.waiting = 0

    cdef double solve(self, double* factor) noexcept nogil:
        """Factorise the cross products, and give the sum of the slopes on the source's lags; NaN if it has none."""
        cdef Py_ssize_t lags = self.pairs.lags, p = LAG_TERMS(lags), first = 1 + lags
        cdef double slopes[MOST_LAGS]
        cholesky(factor, p, COLLINEAR_LAG)
        copy(slopes, &factor[(p - 1) * p + first], lags)
        solve_lower_transposed(&factor[first * p + first], lags, p, slopes)
        return sum_of(slopes, lags) if divide_by_pivots(factor, p) else NAN

    cdef void judge(self, Source* source, Py_ssize_t unit, double slope) noexcept nogil:
        cdef Py_ssize_t lags = self.pairs.lags, p = LAG_TERMS(lags)
        cdef double* effect = &source.factor[(p - 1) * p + 1 + lags]
        cdef double explained = dot(effect, effect, lags), statistic, wishart_degrees, degrees, f_ratio
        if self.own_residual - explained <= COLLINEAR_LAG * self.squares:
            # No residual is left: either the source tells all, or there was nothing to tell.
            if explained <= EXPLAINED_SHARE * self.squares:
                return
            statistic, f_ratio, degrees = INFINITY, INFINITY, self.dates - p + 1
        elif source.has_lone_date or not cholesky(source.covariance, lags, SINGULAR_SCORES):
            return
        else:
            solve_lower(source.covariance, lags, effect)
            statistic = dot(effect, effect, lags)
            wishart_degrees = max(lags * (lags + 1.0) / (2 * source.unevenness), 1.0)  # even one date gives one
            degrees = max(wishart_degrees - lags + 1, 0.0)
            f_ratio = statistic * source.inflation * degrees / (wishart_degrees * lags)
        self.statistic[self.window, self.row, unit], self.slope[self.window, self.row, unit] = statistic, slope
        self.f_ratio[self.window, self.row, unit], self.degrees[self.window, self.row, unit] = f_ratio, degrees


def granger_tests(
    const double[::1, :] values,
    Py_ssize_t lags,
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] stops,
    Py_ssize_t first,
    Py_ssize_t last,
    double fewest,
):
    """Of the receivers first:last on every other column. A window's first `lags` rows serve only as lags."""
    cdef Py_ssize_t w, group, i, j, units = values.shape[1]
    if not 1 <= lags <= MOST_LAGS:
        raise ValueError("lags is out of range")
    cdef LaggedPanel panel = LaggedPanel(np.max(np.subtract(stops, starts)), units, lags)
    found = GrangerTests(*np.full((5, starts.shape[0], last - first, units), np.nan))
    cdef GrangerTester tester = GrangerTester(panel, fewest, found)
    # Sources with the same dates come together, and so share a receiver's basis.
    cdef const Py_ssize_t[::1] sources = np.argsort(np.isnan(values).sum(axis=0), kind="stable")
    with nogil:
        for w in range(starts.shape[0]):
            for j in range(units):
                panel.load(j, &values[starts[w], j], stops[w] - starts[w])
            for group in range((units - 1) // SOURCES_IN_CACHE + 1):
                j = group * SOURCES_IN_CACHE
                for i in range(first, last):
                    tester.window, tester.row = w, i - first
                    tester.test(i, &sources[j], min(<Py_ssize_t>SOURCES_IN_CACHE, units - j))
    return found
