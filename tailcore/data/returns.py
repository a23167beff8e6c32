"""Returns from prices."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from ..arguments import Floats, listing, one_of
from ..errors import InputError, warn
from .panel import Data, as_panel


def to_returns(prices: Data, *, kind: Literal["log", "simple"] = "log") -> Any:
    """Returns from one row of prices to the next, as decimals: a loss is negative.

    Parameters
    ----------
    prices : DataFrame, Series or array
        Dates by institutions. A price that is missing, zero or negative makes its own return and the
        next one NaN.
    kind : {"log", "simple"}
        ``log(P[t] / P[t-1])`` or ``P[t] / P[t-1] - 1``.

    Returns
    -------
    DataFrame, Series or array
        Like `prices`, with dates ascending and without the first row.

    Examples
    --------
    >>> tc.to_returns([100.0, 110.0, 0.0, 99.0], kind="simple").round(2)
    array([0.1, nan, nan])
    """
    one_of(kind, "kind", ("log", "simple"))
    panel = as_panel(prices, "prices")
    if len(panel.index) < 2:
        raise InputError("prices needs at least two dates")
    values = growth(panel.values, kind)
    priced = (panel.values > 0).sum(axis=0)
    if len(sparse := panel.columns[(priced >= 5) & ((~np.isnan(values)).sum(axis=0) < priced / 10)]):
        warn(
            f"mixed frequencies: {listing(sparse)} has hardly any prices on consecutive dates, so its returns are "
            f"missing; use to_weekly or drop it"
        )
    if isinstance(prices, pd.DataFrame):
        return pd.DataFrame(values, index=panel.index[1:], columns=panel.columns, copy=False)
    if isinstance(prices, pd.Series):
        return pd.Series(values[:, 0], index=panel.index[1:], name=prices.name)
    return values[:, 0] if np.ndim(prices) == 1 else values


def growth(levels: Floats, kind: str) -> Floats:
    """Row-to-row growth of the positive entries."""
    positive = np.where(levels > 0, levels, np.nan)
    ratio: Floats = positive[1:] / positive[:-1]
    return np.log(ratio) if kind == "log" else ratio - 1


def unit_of(returns: Floats) -> float:
    """100 if the returns look like percentages, else 1: no decimal series moves by a fifth on a typical date."""
    sizes = np.abs(returns[:: max(1, len(returns) // 500)])
    sizes = sizes[sizes > 0]
    return 100.0 if len(sizes) and np.median(sizes) > 0.2 else 1.0


def looks_like_prices(series: Floats) -> bool:
    """Never negative, and changing little from one date to the next."""
    values = series[~np.isnan(series)]
    return bool(len(values) >= 5 and values.min() >= 0 and np.median(np.abs(np.diff(values))) < 0.2 * np.median(values))
