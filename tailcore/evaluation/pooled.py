"""One verdict on a whole panel. Institutions share their bad days, so it is dates that are resampled, not breaches."""

from dataclasses import dataclass

import numpy as np

from ..base.arguments import Floats, Indices
from ..inference.hypothesis import HypothesisTest
from ..inference.resampling import bootstrap_indices

SIZE = 0.05  # the totals that chance allows are those which a test of this size accepts
# The law of the total is computed this many standard deviations, and bunches, beyond its mean. What lies further
# would wrap around, and is below rounding; more would only take longer.
SPREADS_KEPT = 10
FEWEST_RESIDUALS = 3  # of two, half of all draws have no spread


@dataclass(frozen=True, repr=False)
class PooledBreaches(HypothesisTest):
    """`statistic` is `hits` over `expected`. A right model stays within `lower` and `upper` 95 times in 100."""

    hits: int
    expected: float
    lower: int
    upper: int


def pooled_breaches(hits: Indices, trials: Indices, company: int, tau: float) -> PooledBreaches:
    """From each date's breaches and chances of one. A few say little, so a date with `company` breaches is added."""
    total, expected = int(hits.sum()), tau * int(trials.sum())
    chances = _resampled_totals(np.append(hits[hits > 0], max(company, 1)), int((trials > 0).sum()), expected, total)
    # Half of a total's own chance counts on each side; but no total is rarer than no breach at all.
    below = np.cumsum(chances) - chances / 2
    pvalues = np.clip(2 * np.where(np.arange(len(below)) <= expected, np.maximum(below, chances[0]), 1 - below), 0, 1)
    lower, upper = (int(end) for end in np.flatnonzero(pvalues >= SIZE)[[0, -1]])
    return PooledBreaches(
        statistic=total / expected if expected else np.nan,
        pvalue=float(pvalues[total]),
        null=f"over all institutions, the rate of breaches is {tau:g}",
        method=f"Two-sided, by resampling dates: {total:,} breaches against {expected:,.1f} expected, and chance "
        f"allows {lower:,} to {upper:,}",
        hits=total,
        expected=expected,
        lower=lower,
        upper=upper,
    )


def _resampled_totals(bunches: Indices, dates: int, expected: float, reach: int) -> Floats:
    """The chance of each total when dates are drawn with replacement, those with breaches as often as the null says.

    The law of that sum is a power of one date's, so it needs no random draws.
    """
    draws_of_each, largest = expected / bunches.sum(), int(bunches.max())
    dates = max(dates, int(np.ceil(draws_of_each * len(bunches))), 1)
    highest = int(expected + SPREADS_KEPT * np.sqrt(largest * expected)) + SPREADS_KEPT * largest
    length = 2 ** max(reach, highest).bit_length()
    one_date = np.bincount(bunches, minlength=length) * draws_of_each / dates
    one_date[0] = 1 - one_date.sum()
    return np.asarray(np.maximum(np.fft.irfft(np.fft.rfft(one_date) ** dates, length), 0))


def pooled_shortfall(realised: Floats, forecast: Floats, n_boot: int, key: int) -> HypothesisTest:
    """From the sums over institutions on each of the system's bad days."""
    return HypothesisTest(
        float(realised.sum() / forecast.sum()) if forecast.sum() else np.nan,
        zero_mean_pvalue(realised - forecast, n_boot, key),
        "over all institutions, the mean return on the system's bad days is MES",
        f"Two-sided bootstrap-t test, by resampling those {len(realised):,} days. The statistic is returns over MES",
    )


def zero_mean_pvalue(residuals: Floats, n_boot: int, key: int) -> float:
    """Two-sided, by the bootstrap of the t ratio; NaN for under three values."""
    if len(residuals) < FEWEST_RESIDUALS or np.ptp(residuals) == 0:
        return np.nan
    draws = residuals[bootstrap_indices(len(residuals), n_boot, scheme="pairs", rng=key)]
    # The ratios are compared by cross-multiplying, because a draw may have no spread.
    higher = (draws.mean(axis=1) - residuals.mean()) * residuals.std() >= residuals.mean() * draws.std(axis=1)
    return min(1.0, 2 * (1 + min(int(higher.sum()), int((~higher).sum()))) / (1 + n_boot))
