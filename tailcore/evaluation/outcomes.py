"""What followed each date, and means over dates whose windows overlap."""

from typing import NamedTuple

import numpy as np
import scipy

from ..base.arguments import Floats, Indices
from ..filters.moving import by_columns, moving_max, shifted
from ..inference.hypothesis import student_quantile

# With fewer, a t interval spans nearly every possible correlation.
FEWEST_EPISODES = 4


def sums_ahead(returns: Floats, horizon: int) -> Floats:
    """For each row with a complete window, the sum of the returns that the window has; NaN if it has none."""
    if horizon > len(returns):
        return returns[:0]

    def sums_so_far(own: Floats) -> Floats:
        levels = np.nancumsum(own, axis=0)
        return np.where(np.isnan(moving_max(own, horizon)), np.nan, levels - _before_window(levels, horizon))

    return by_columns(sums_so_far, returns.reshape(len(returns), -1)).reshape(returns.shape)[horizon - 1 :]


def sums_of_own_returns(returns: Floats, horizon: int) -> Floats:
    """For each return, the sum of it and its column's next `horizon - 1`: what a forecast over a horizon is of.

    Unlike `sums_ahead`, whose windows are the same dates for all, this steps over gaps and needs a full count.
    """
    if horizon == 1:
        return returns
    sums = np.full(returns.shape, np.nan)
    for unit, series in enumerate(returns.T):
        rows = np.flatnonzero(~np.isnan(series))
        if len(rows) >= horizon:
            sums[rows[: 1 - horizon], unit] = np.convolve(series[rows], np.ones(horizon), mode="valid")
    return sums


def lowest_ahead(returns: Floats, horizon: int) -> Floats:
    """As `sums_ahead`, but the lowest that the running sum gets on any row of the window."""
    if horizon > len(returns):
        return returns[:0]

    def lowest_so_far(own: Floats) -> Floats:
        levels = np.nancumsum(own, axis=0)
        return -moving_max(np.where(np.isnan(own), np.nan, -levels), horizon) - _before_window(levels, horizon)

    return by_columns(lowest_so_far, returns)[horizon - 1 :]


def _before_window(levels: Floats, horizon: int) -> Floats:
    """The running sum before the window that ends on each row."""
    before = shifted(levels, horizon)
    before[horizon - 1] = 0
    return before


def episode_numbers(rows: Indices, horizon: int) -> Indices:
    """From 0. Windows that overlap are one episode."""
    return np.asarray(np.cumsum(np.diff(rows, prepend=rows[:1]) >= horizon))


class EpisodeMean(NamedTuple):
    """A mean over dates, whose standard error is NaN if they lie in too few episodes."""

    mean: float
    error: float
    episodes: int

    def interval(self, level: float, limit: float) -> tuple[float, float]:
        arm = student_quantile(self.episodes - 1, 0.5 + level / 2) * self.error
        lower, upper = np.clip([self.mean - arm, self.mean + arm], -limit, limit)
        return float(lower), float(upper)

    @property
    def pvalue(self) -> float:
        """Two-sided, of the mean being zero."""
        if self.error == 0:
            return float(self.mean == 0)
        return float(2 * scipy.special.stdtr(self.episodes - 1, -abs(self.mean) / self.error))


def episode_mean(values: Floats, episodes: Indices) -> EpisodeMean:
    """An episode is one observation, however long: the error is that of a weighted mean of like observations."""
    known = ~np.isnan(values)
    numbers = np.unique(episodes[known], return_inverse=True)[1]
    dates = np.bincount(numbers)
    mean = float(values[known].mean()) if len(dates) else np.nan
    if len(dates) < FEWEST_EPISODES:
        return EpisodeMean(mean, np.nan, len(dates))
    means, shares = np.bincount(numbers, values[known]) / dates, dates / dates.sum()
    return EpisodeMean(mean, float(np.sqrt(means.var(ddof=1) * (shares**2).sum())), len(dates))
