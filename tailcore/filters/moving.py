"""Figures over the last rows of each column of an array of dates by institutions. All step over missing values."""

from collections.abc import Callable

import numpy as np

from tailcore_ext.support import moving_maxima, moving_sums

from ..base.arguments import Floats

# A variance below this share of the mean square is rounding.
ROUNDING = 1e-9
# Changes speed and memory only: a dozen arrays of this many cells stay in the processor's cache.
CELLS_AT_ONCE = 16_000


def by_columns(function: Callable[..., Floats], *tables: Floats) -> Floats:
    """`function` of the tables, for one that treats each column apart. Its steps then never hold a whole table."""
    rows, columns = tables[0].shape
    result, width = np.empty((rows, columns), order="F"), max(CELLS_AT_ONCE // max(rows, 1), 1)
    for first in range(0, columns, width):
        result[:, first : first + width] = function(*(table[:, first : first + width] for table in tables))
    return result


def shifted(values: Floats, rows: int = 1) -> Floats:
    """Each row holds what stood `rows` before it, or after it if that is negative; NaN where nothing did."""
    moved, kept = np.full_like(values, np.nan), max(len(values) - abs(rows), 0)
    if rows >= 0:
        moved[len(values) - kept :] = values[:kept]
    else:
        moved[:kept] = values[len(values) - kept :]
    return moved


def moving_sum(values: Floats, window: int, fewest: int = 1) -> Floats:
    """Of each row and those before it, `window` in all. NaN with under `fewest` values among them."""
    return moving_sums(values, window, fewest, as_means=False)


def moving_mean(values: Floats, window: int, fewest: int = 1) -> Floats:
    return moving_sums(values, window, fewest, as_means=True)


def moving_max(values: Floats, window: int) -> Floats:
    return moving_maxima(values, window)


def moving_deviation(returns: Floats, window: int, fewest: int) -> Floats:
    """The standard deviation, of values whose mean is small beside it. `fewest` is at least two."""
    count = moving_sum(np.where(np.isnan(returns), np.nan, 1.0), window, fewest)
    total, squares = moving_sum(returns, window), moving_sum(returns**2, window)
    about_mean = squares - total**2 / count
    return np.asarray(np.sqrt(np.where(about_mean <= ROUNDING * squares, 0, about_mean) / (count - 1)))
