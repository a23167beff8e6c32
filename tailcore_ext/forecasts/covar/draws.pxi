# How far the estimates behind a CoVaR forecast move when the earlier dates are resampled.
#
# From its neighbours:
#   pair: DISTRESS, NORMAL, quantile_or_zero
#   student: Estimate, distress_correction, exponential_quantile
#   system_tail: TailRule, far_tail, read_rule, spread_to_far_quantile, tail_count
#   risk_forecasts: FEWEST_IN_TAIL
#   sorted_sample: SortedSample

from libc.math cimport INFINITY, NAN

from ..resampling.kernels cimport Resampler
from ..support.interrupt cimport count_work

import numpy as np

from .records import CorrectionDraws, TailDraws

# These change speed only.
cdef enum:
    DRAWS_AT_ONCE = 16  # whose counts stay in the processor's cache while every series reads them
    USUAL_COPIES = 4  # of a row in a draw. So many are always written, which avoids a branch on its count


cdef void take_rows(
    SortedSample sample, const Py_ssize_t[::1] rows, const double[::1] surprises, const double[::1] counts
) noexcept nogil:
    """`rows` are in the order of their surprises."""
    cdef Py_ssize_t k, filled = 0
    for k in range(rows.shape[0]):
        for _ in range(<Py_ssize_t>counts[rows[k]]):
            sample.band[filled] = surprises[rows[k]]
            filled += 1
    sample.take_band(filled, filled)


def draw_corrections(states, const double[::1] surprises, double tau, Resampler resampler not None, Py_ssize_t n_boot):
    """Each draw's corrections less those in use. The draws are not held to the guide, so they show its error too."""
    order = np.argsort(surprises, kind="stable")
    cdef const Py_ssize_t[::1] distress = order[states[order] == DISTRESS], normal = order[states[order] == NORMAL]
    cdef SortedSample sample = SortedSample(resampler.n, from_lowest=True)
    cdef double[::1] counts = np.ones(resampler.n)
    cdef double[::1] distress_moves = np.empty(n_boot), normal_moves = np.empty(n_boot)
    cdef double in_distress, in_normal, work = 0
    cdef Estimate estimate
    cdef Py_ssize_t draw
    if surprises.shape[0] != resampler.n:
        raise ValueError("the resampler and the data differ in their rows")
    with nogil:
        take_rows(sample, distress, surprises, counts)
        in_distress = distress_correction(sample, tau)
        take_rows(sample, normal, surprises, counts)
        in_normal = quantile_or_zero(sample, tau)
        for draw in range(n_boot):
            resampler.write_counts(draw, &counts[0])
            take_rows(sample, distress, surprises, counts)
            estimate = exponential_quantile(sample, tau)
            distress_moves[draw] = estimate.value - in_distress if estimate.error < INFINITY else NAN
            take_rows(sample, normal, surprises, counts)
            normal_moves[draw] = sample.quantile(tau) - in_normal if sample.count else NAN
            count_work(&work, 20.0 * resampler.n)
    return CorrectionDraws(distress=distress_moves.base, normal=normal_moves.base)


cdef void take_lowest(
    SortedSample sample, const Py_ssize_t* rows, const double* values, const double* counts, double total, double share
) noexcept nogil:
    """A sample of `total` values, of which only those up to this `share`, and a few more, are filled in."""
    cdef Py_ssize_t k = 0, filled = 0, copies, i
    cdef Py_ssize_t wanted = min(<Py_ssize_t>total, <Py_ssize_t>(share * total) + FEWEST_IN_TAIL + 2)
    cdef double* band = sample.band
    cdef double value
    while filled < wanted:
        copies, value = <Py_ssize_t>counts[rows[k]], values[rows[k]]
        for i in range(USUAL_COPIES):
            band[filled + i] = value
        for i in range(USUAL_COPIES, copies):
            band[filled + i] = value
        filled += copies
        k += 1
    sample.take_band(filled, <Py_ssize_t>total)


def draw_tails(const double[:, ::1] series, double tau, rule, Resampler resampler not None, Py_ssize_t n_boot):
    """Of each row's finite values: each draw's quantile less the sample's, and its tail's spread over the sample's.

    Every other draw takes its far quantile as it is, and so shows the error of an exponential tail too.
    """
    finite = np.isfinite(series)
    cdef const Py_ssize_t[:, ::1] order = np.argsort(np.where(finite, series, INFINITY), axis=1, kind="stable")
    present = finite.T.astype(float)
    cdef TailRule tail_rule = read_rule(rule, tau)
    cdef SortedSample sample = SortedSample(resampler.n + USUAL_COPIES, from_lowest=True)
    cdef double[:, ::1] counts = np.ones((DRAWS_AT_ONCE, resampler.n)), totals
    # Row 0 is the sample's, and the draws follow.
    cdef double[:, ::1] quantiles = np.full((n_boot + 1, series.shape[0]), NAN), spreads = quantiles.base.copy()
    cdef double work = 0
    cdef Py_ssize_t first, last, draw, j
    if series.shape[1] != resampler.n:
        raise ValueError("the resampler and the data differ in their rows")
    for first in range(0, n_boot + 1, DRAWS_AT_ONCE):
        last = min(first + DRAWS_AT_ONCE, n_boot + 1)
        with nogil:
            for draw in range(max(first, 1), last):
                resampler.write_counts(draw - 1, &counts[draw - first, 0])
        totals = counts.base @ present  # whole numbers, so the order of the sums cannot matter
        with nogil:
            for j in range(series.shape[0]):
                for draw in range(first, last):
                    if totals[draw - first, j] <= FEWEST_IN_TAIL:
                        continue
                    take_lowest(
                        sample, &order[j, 0], &series[j, 0], &counts[draw - first, 0], totals[draw - first, j],
                        tail_rule.share,
                    )
                    quantiles[draw, j] = sample.quantile(tau)
                    if draw % 2:
                        spreads[draw, j] = spread_to_far_quantile(sample, tail_count(sample, tail_rule), errors=0)
                    else:
                        spreads[draw, j] = far_tail(sample, tail_rule).spread
            count_work(&work, 1.0 * DRAWS_AT_ONCE * resampler.n * series.shape[0])
    own_spread, drawn_spreads = spreads.base[0], spreads.base[1:]
    ratios = np.divide(drawn_spreads, own_spread, out=np.ones_like(drawn_spreads), where=own_spread > 0)
    return TailDraws(quantile=quantiles.base[1:] - quantiles.base[0], spread=ratios)
