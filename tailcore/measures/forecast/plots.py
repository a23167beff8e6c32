"""The plots of forecasts, drawn from their tables."""

import pandas as pd

from ...plotting import charts
from ...plotting.canvas import Axes


def own_hits(ax: Axes | None, returns: pd.Series, var: pd.Series, es: pd.Series, tau: float) -> Axes:
    title = f"{returns.name}: returns against forecasts at {100 * tau:g}%"
    return charts.exceedances(ax, returns, {"VaR": var, "ES": es}, title)


def system_hits(ax: Axes | None, system: pd.Series, covar: pd.Series, tau: float) -> Axes:
    """`system` is missing except on distress days."""
    title = f"The system on the distress days of {covar.name}, at {100 * tau:g}%"
    return charts.exceedances(ax, system, {"CoVaR": covar}, title, dot_size=8)


def paths(ax: Axes | None, table: pd.DataFrame, measure: str, tau: float) -> Axes:
    return charts.lines(ax, table, f"Forecasts of {measure} at {100 * tau:g}%", f"{measure} (a loss is negative)")


def ranking(ax: Axes | None, table: pd.DataFrame, when: str) -> Axes:
    bounds = (table["lower"], table["upper"]) if "lower" in table else None
    title = f"Delta CoVaR {when}" + ", with 95% intervals" * (bounds is not None)
    axis = f"{'in money' if 'size' in table else 'as a return'} (a loss is negative)"
    return charts.ranking(ax, table.iloc[:, 1], title, axis, bounds)
