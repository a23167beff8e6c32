"""Returns from prices."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd

from ..base.arguments import Floats, listing, one_of
from ..base.errors import InputError, warn
from .intake.foreign import BY_POSITION
from .intake.panel import Data, as_panel, as_table
from .intake.plausibility import PERCENT_SIZE, without_stale
from .intake.vocabulary import best_close


def to_returns(prices: Data, *, kind: Literal["log", "simple"] = "log", drop_stale: bool = False) -> Any:
    """Returns from one row of prices to the next, as decimals: a loss is negative.

    Parameters
    ----------
    prices : DataFrame, Series or array
        Dates by institutions. A price that is missing, zero or negative makes its own return and the
        next one NaN. Of (field, ticker) columns, as from yfinance, the adjusted close or the close is taken.
    kind : {"log", "simple"}
        ``log(P[t] / P[t-1])`` or ``P[t] / P[t-1] - 1``.
    drop_stale : bool
        Treat a price as missing where it repeats ten times in a row, or five times up to its end.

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
    prices = as_table(prices, "prices")
    panel = as_panel(prices, "prices")
    if len(panel.index) < 2:
        raise InputError("prices needs at least two dates")
    values = growth(panel.values, kind)
    priced = (panel.values > 0).sum(axis=0)
    if len(sparse := panel.columns[(priced >= 5) & ((~np.isnan(values)).sum(axis=0) < priced / 10)]):
        warn(
            f"mixed frequencies: {listing(sparse)} has hardly any prices on consecutive dates, so its returns are "
            "missing",
            "use to_weekly or drop it",
        )
    if panel.labelled and len(panel.columns) > 2 and best_close(list(map(str, panel.columns))):
        warn(f"prices: {listing(panel.columns)} look like one security's fields, not institutions; keep the close")
    values = without_stale(values) if drop_stale else values
    if not panel.labelled:
        return values[:, 0] if np.ndim(prices) == 1 else values
    if isinstance(prices, pd.Series):
        returns = pd.Series(values[:, 0], index=panel.index[1:], name=prices.name)
    else:
        returns = pd.DataFrame(values, index=panel.index[1:], columns=panel.columns, copy=False)
    returns.attrs |= {} if panel.dated else {BY_POSITION: True}
    return returns


def growth(levels: Floats, kind: str) -> Floats:
    """Row-to-row growth of the positive entries."""
    positive = np.where(levels > 0, levels, np.nan)
    ratio: Floats = positive[1:] / positive[:-1]
    return np.log(ratio) if kind == "log" else ratio - 1


def unit_of(returns: Floats) -> float:
    """100 if the returns look like percentages, else 1."""
    sizes = np.abs(returns[:: max(1, len(returns) // 500)])
    sizes = sizes[sizes > 0]
    # A calm series in percent gives itself away by its larger moves.
    return 100.0 if len(sizes) and (np.quantile(sizes, [0.5, 0.9]) > [PERCENT_SIZE, 2 * PERCENT_SIZE]).any() else 1.0
