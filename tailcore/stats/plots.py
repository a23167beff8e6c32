"""The plots of regressions, drawn from their tables."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import scipy

from ..errors import InputError
from ..plotting import charts
from ..plotting.canvas import Axes


def coefficients(ax: Axes | None, params: pd.Series, intervals: pd.DataFrame) -> Axes:
    bounds = intervals.to_numpy().T
    return charts.ranking(ax, params, "Coefficients with 95% intervals", "coefficient", bounds, (0, "zero"))


def coefficients_over_tau(ax: Axes | None, params: pd.DataFrame, intervals: Callable[[float], pd.DataFrame]) -> Axes:
    """`intervals` gives those of a level, and is called only if the lines are few enough for bands."""
    bands = None
    if params.shape[1] <= charts.MOST_LINES:
        bands = [pd.DataFrame({tau: intervals(tau)[side] for tau in params.index}).T for side in ("lower", "upper")]
    return charts.lines(ax, params, "Coefficients by quantile", "coefficient", bands=bands)


def rolling_coefficients(ax: Axes | None, params: pd.DataFrame, tau: float) -> Axes:
    return charts.lines(ax, params, f"Rolling coefficients at tau = {tau:g}", "coefficient")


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


def relative_losses(ax: Axes | None, ratios: pd.DataFrame, loss: str) -> Axes:
    """`ratios` is institutions by models."""
    means = ratios.mean().sort_values()
    bounds = ratios[means.index].min(), ratios[means.index].max()
    return charts.ranking(ax, means, "Mean loss, and its range over institutions", loss, bounds)
