"""The plots of backtests and comparisons, drawn from their tables."""

import numpy as np
import pandas as pd
import scipy

from ..base.errors import InputError
from ..plotting import charts
from ..plotting.canvas import Axes


def hits_against_expected(ax: Axes | None, table: pd.DataFrame) -> Axes:
    table = table[table["expected"] > 0]
    if table.empty:
        raise InputError("there are no distress days, so there is nothing to draw")
    table = table.iloc[np.argsort(-(table["hits"] / table["expected"]).to_numpy(), kind="stable")]
    trials, expected = table["distress_days" if "distress_days" in table else "nobs"], table["expected"]
    bounds = [side / expected for side in scipy.stats.binom.interval(0.95, trials, expected / trials)]
    title = "Hits, and the range that holds 95% of a true model's"
    return charts.ranking(
        ax, table["hits"] / expected, title, "hits over their expected number", bounds, (1, "as expected")
    )


def returns_over_mes(ax: Axes | None, table: pd.DataFrame) -> Axes:
    ratios = table["ratio"].dropna().sort_values(ascending=False)
    if ratios.empty:
        raise InputError("the system had no bad days, so there is nothing to draw")
    title = "Returns on the system's bad days, against MES"
    return charts.ranking(ax, ratios, title, "returns over MES (above 1, it was too mild)", None, (1, "as forecast"))


def relative_losses(ax: Axes | None, ratios: pd.DataFrame, loss: str) -> Axes:
    """`ratios` is institutions by models."""
    means = ratios.mean().sort_values()
    bounds = ratios[means.index].min(), ratios[means.index].max()
    return charts.ranking(ax, means, "Mean loss, and its range over institutions", loss, bounds)
