"""What the studies' pictures share."""

import pandas as pd

from ...plotting import charts
from ...plotting.canvas import Axes
from ..wording import simple


def ranked_returns(table: pd.DataFrame, column: str, title: str, ax: Axes) -> Axes:
    """A column of log returns between `lower` and `upper`, as simple returns."""
    values, lower, upper = (100 * simple(table[name]) for name in (column, "lower", "upper"))
    return charts.ranking(ax, values, f"{title}, with 95% intervals", "percent (a loss is negative)", (lower, upper))
