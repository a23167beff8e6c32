"""The plots of DCC fits, MES and SRISK, drawn from their tables."""

import pandas as pd

from ...plotting import charts
from ...plotting.canvas import Axes

MES, MES_AXIS, SHORTFALL = "Marginal expected shortfall", "MES (a loss is negative)", "capital shortfall"


def conditional(ax: Axes | None, table: pd.DataFrame, quantity: str) -> Axes:
    return charts.lines(ax, table, f"Conditional {quantity}", quantity, lowest_first=False)


def mes(ax: Axes | None, estimate: pd.Series | pd.DataFrame, intervals: pd.DataFrame | None = None) -> Axes:
    if isinstance(estimate, pd.DataFrame):
        return charts.lines(ax, estimate, MES, MES_AXIS)
    values = estimate.sort_values()
    if intervals is None:
        return charts.ranking(ax, values, MES, MES_AXIS)
    return charts.ranking(ax, values, f"{MES}, with 95% intervals", MES_AXIS, intervals.loc[values.index].to_numpy().T)


def srisk_ranking(ax: Axes | None, srisk: pd.Series, date: str) -> Axes:
    return charts.ranking(ax, srisk, f"SRISK on {date}", SHORTFALL, reference=(0, "just enough capital"))


def srisk_paths(ax: Axes | None, table: pd.DataFrame, title: str) -> Axes:
    return charts.lines(ax, table, title, SHORTFALL, lowest_first=False)
