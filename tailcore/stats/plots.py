"""The plots of regressions, drawn from their tables."""

from collections.abc import Callable

import pandas as pd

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
