"""The plots of value at risk and expected shortfall, drawn from their tables."""

from collections.abc import Hashable

import pandas as pd

from ...plotting import charts
from ...plotting.canvas import Axes
from ...plotting.plottable import one_column


def returns_against_risk(
    ax: Axes | None,
    returns: pd.DataFrame,
    var: pd.DataFrame,
    es: pd.DataFrame | None,
    tau: float,
    institution: Hashable | None,
) -> Axes:
    name = one_column(var, institution)
    levels = {label: paths[name] for label, paths in (("VaR", var), ("ES", es)) if paths is not None}
    return charts.exceedances(ax, returns[name], levels, f"{name}: returns against risk at {100 * tau:g}%")


def paths(ax: Axes | None, var: pd.DataFrame, tau: float) -> Axes:
    return charts.lines(ax, var, f"Value at risk at {100 * tau:g}%", "VaR (a loss is negative)")
