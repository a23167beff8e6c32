"""From bootstrap draws to standard errors, intervals and tests, in one way for every measure.

Draws run along the first axis, and NaN marks a failed one. Three choices keep the level in the tail:
intervals are percentile intervals, which follow the skew of the estimator; tests measure the spread of the
draws around the estimate, not around their own mean; and both allow for the sample having few blocks.
Comparisons of two institutions are symmetric, and hold their level with the plain standard error.
"""

from typing import Any

import numpy as np
import scipy

from tailcore_ext.resampling import pair_spreads

from ..base.arguments import Floats, Indices, confidence_level, listing
from ..base.errors import warn
from .hypothesis import Alternative, HypothesisTest, quadratic_form, sided_pvalue, sides, student_quantile
from .resampling import Plan

INTERVAL_METHOD = "percentile intervals"
TEST_METHOD = "F tests on the draws' mean squared deviation from the estimate"
# Intervals that rest on fewer tail observations bring a warning.
FEW_EXTREMES = 20
# Extremes come in clusters and are skewed, so each tells less of their spread than a normal observation would.
DEGREES_PER_EXTREME = 0.4
# A loss is surely the larger if its mildest draw is this many times the worst draw of the other.
DWARFING = 2
# Overlapping blocks estimate a variance with two thirds of the error variance of disjoint ones. This and the floor
# on the degrees of freedom set the width of intervals.
DEGREES_PER_BLOCK, FEWEST_DEGREES = 1.5, 1.5


def mean_of_draws(values: Floats, axis: int = 0, lost: int = 0) -> Floats:
    """The sum of what is not NaN, over its count less `lost`; NaN, without a warning, where too little is."""
    present = ~np.isnan(values)
    count = present.sum(axis=axis) - lost
    return np.asarray(np.sum(values, axis=axis, where=present) / np.where(count > 0, count, np.nan))


def block_effects(plan: Plan, nobs: Any) -> tuple[Any, Any]:
    """By how much blocks shrink a variance, and the degrees of freedom of the estimate of that variance."""
    blocks = np.maximum((plan.n if nobs is None else np.asarray(nobs)) / plan.block_length, 2)
    return 1 - 1 / blocks, DEGREES_PER_BLOCK * (blocks - 1)


def widening(plan: Plan, level: float, nobs: Any = None, extremes: Any = np.inf) -> Any:
    """The factor by which an interval grows for the small number of blocks, and of `extremes` that it rests on."""
    shrinkage, degrees = block_effects(plan, nobs)
    degrees = np.maximum(degrees / (1 + degrees / (DEGREES_PER_EXTREME * extremes)), FEWEST_DEGREES)
    return student_quantile(degrees, 0.5 + level / 2) / scipy.special.ndtri(0.5 + level / 2) / np.sqrt(shrinkage)


def block_variance(values: Floats, length: int) -> float:
    """The variance of a sum over a circular block, for each value in it."""
    sums = np.cumsum(np.concatenate([[0], np.resize(values - values.mean(), len(values) + length - 1)]))
    return float(np.mean((sums[length:] - sums[:-length]) ** 2) / length / (1 - length / len(values)))


def standard_errors(draws: Floats) -> Floats:
    return np.sqrt(mean_of_draws((draws - mean_of_draws(draws)) ** 2, lost=1))


def draw_quantiles(draws: Floats, levels: Any) -> Floats:
    """Quantiles by the (n + 1) rule; NaN where fewer than two draws are left."""
    ordered = np.sort(draws, axis=0)
    count = np.sum(~np.isnan(draws), axis=0)
    position = np.clip(np.multiply.outer(levels, count + 1) - 1, 0, np.maximum(count - 1, 0))
    low, high = (np.take_along_axis(ordered, rank(position).astype(int), axis=0) for rank in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        between = np.where(np.isinf(low) | (low == high), low, low + position % 1 * (high - low))
    return np.where(count > 1, between, np.nan)


def percentiles(draws: Floats, level: float) -> Floats:
    """Lower and upper bounds, stacked on a new first axis."""
    return draw_quantiles(draws, np.array([0.5 - level / 2, 0.5 + level / 2]))


def interval(estimate: Any, draws: Floats, plan: Plan, level: float, nobs: Any = None, stretch: Any = 1.0) -> Floats:
    """The `percentiles`, moved away from the estimate for the small number of blocks, and by `stretch`."""
    level = confidence_level(level)
    return widened(estimate, percentiles(draws, level), stretch * widening(plan, level, nobs))


def normal_interval(estimate: Floats, error: Floats, level: float) -> Floats:
    """From asymptotic standard errors: lower and upper bounds, stacked on a new first axis."""
    margin = scipy.special.ndtri(0.5 + confidence_level(level) / 2) * error
    return np.array([estimate - margin, estimate + margin])


def widened(estimate: Any, bounds: Floats, factor: Any) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(np.isinf(estimate), bounds, estimate + factor * (bounds - estimate))


def joint_test(effect: Floats, deviations: Floats, plan: Plan, nobs: Any = None) -> tuple[float, float]:
    """The Wald statistic and p-value for `effect` being zero, given the draws' deviations from it."""
    complete = deviations[~np.isnan(deviations).any(axis=1)]
    if len(complete) <= len(effect):
        return np.nan, np.nan
    shrinkage, degrees = block_effects(plan, nobs)
    statistic = float(quadratic_form(effect, np.einsum("bi,bj->ij", complete, complete) / len(complete) / shrinkage))
    return statistic, float(
        scipy.special.fdtrc(len(effect), 1 / (1 / degrees + 1 / len(complete)), statistic / len(effect))
    )


def t_ratios(estimate: Any, draws: Floats, plan: Plan, nobs: Any = None) -> tuple[Floats, Floats]:
    """Each estimate over its spread, and the probability in one tail beyond that ratio."""
    shrinkage, degrees = block_effects(plan, nobs)
    count = np.sum(~np.isnan(draws), axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = np.sqrt(mean_of_draws((draws - estimate) ** 2) / shrinkage)
        ratio = np.where((count > 1) & (spread > 0), estimate / spread, np.nan)
        return ratio, np.asarray(scipy.special.stdtr(1 / (1 / degrees + 1 / count), -np.abs(ratio)))


def two_sided_pvalues(estimate: Any, draws: Floats, plan: Plan, nobs: Any = None) -> Floats:
    return 2 * t_ratios(estimate, draws, plan, nobs)[1]


def mean_test(estimate: float, draws: Floats, plan: Plan, null: str, nobs: Any = None) -> HypothesisTest:
    """Test that one quantity is zero."""
    ratio, tail = map(float, t_ratios(estimate, draws, plan, nobs))
    return _t_test(ratio, 2 * tail, null, f"Two-sided t test on {plan}")


def comparison_test(
    difference: float, draws: Floats, plan: Plan, null: str, nobs: Any = None, *, alternative: Alternative = "two-sided"
) -> HypothesisTest:
    """Test that a difference is zero, by its standard error. `alternative` compares it with zero."""
    ratio, tail = map(float, t_ratios(difference, draws - mean_of_draws(draws) + difference, plan, nobs))
    return _t_test(ratio, sided_pvalue(ratio, tail, alternative), null, f"{sides(alternative)} t test on {plan}")


def _t_test(ratio: float, pvalue: float, null: str, method: str) -> HypothesisTest:
    undefined = "; undefined, because the draws failed or do not vary" if np.isnan(ratio) else ""
    return HypothesisTest(ratio, pvalue, null, method + undefined)


def rank_intervals(estimates: Floats, draws: Floats, plan: Plan, level: float) -> tuple[Indices, Indices]:
    """Best and worst rank (1: the lowest value), from simultaneous intervals for all pairwise differences."""
    spread, furthest = pair_spreads(np.ascontiguousarray((draws - mean_of_draws(draws)).T))
    margin = widening(plan, level) * draw_quantiles(furthest, np.array([level]))[0] * spread
    # In money, one margin for all pairs cannot part a giant from a dwarf, as the giant's own error exceeds the dwarf.
    mildest, worst = np.fmax(np.fmax.reduce(draws), estimates), np.fmin(np.fmin.reduce(draws), estimates)
    dwarfs = mildest[:, None] < DWARFING * np.minimum(worst, 0)
    is_lower = (estimates[:, None] - estimates < -margin) | (dwarfs & ~np.isnan(spread))
    return 1 + is_lower.sum(axis=0), len(estimates) - is_lower.sum(axis=1)


def warn_about_failures(failed: int, n_boot: int, subject: str = "") -> None:
    if failed:
        warn(f"{failed:,} of {n_boot:,} bootstrap draws{subject} could not be fitted, and are left out")


def warn_if_few_extremes(counts: Any, subject: str) -> None:
    """`counts` is a Series of each institution's tail observations."""
    if len(few := counts.index[counts < FEW_EXTREMES]):
        warn(
            f"under {FEW_EXTREMES} tail observations for {listing(few)}: intervals for {subject} are wide, and may "
            "still be too narrow, as no resampling shows a crisis that the sample lacks"
        )
