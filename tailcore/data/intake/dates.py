"""The second step of intake: the labels of a frame's rows are settled as dates, and put in order."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError
from .labels import label_text, mixed_midnights, quarter_ends


def one_row_a_day(table: Any) -> Any:
    """Rows that pandas made of one day in several time zones become one."""
    if not isinstance(table, pd.DataFrame) or (days := mixed_midnights(table.index)) is None:
        return table
    by_day = table.groupby(days)
    return by_day.first() if (by_day.count() <= 1).all(axis=None) else table


def on_calendar(table: Any, name: str) -> Any:
    """On a DatetimeIndex; periods and quarters like "Q4 2001" become their last day."""
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError(f"{name} must be a DataFrame or Series indexed by date")
    index = table.index
    if isinstance(index, pd.DatetimeIndex):
        return table
    if isinstance(index, pd.PeriodIndex):
        return table.set_axis(index.to_timestamp(how="end").normalize())
    dates = quarter_ends(index)
    if dates.hasnans and index.dtype.kind not in "iuf":
        dates = pd.to_datetime(index, format="ISO8601", errors="coerce")
    if dates.hasnans:
        raise InputError(f"{name} must be indexed by dates or quarters, but has {index[np.argmax(dates.isna())]!r}")
    return table.set_axis(dates.rename(index.name))


def time_order(index: pd.Index, name: str) -> Any:
    """The permutation that makes the labels ascend, or None if they do."""
    if isinstance(index, pd.MultiIndex):
        raise InputError(f"{name} must have one row a date, not a MultiIndex; unstack the other levels")
    if index.hasnans:
        raise InputError(f"{name} has a missing date in row {int(np.argmax(index.isna()))}")
    if not index.is_unique:
        raise InputError(f"{name} has more than one row for {label_text(index[index.duplicated()][0])}")
    if index.is_monotonic_increasing:
        return None
    if index.inferred_type in ("string", "categorical") or index.inferred_type.startswith("mixed"):
        raise InputError(f"{name} has text labels that do not ascend; convert them with pandas.to_datetime")
    return index.argsort()
