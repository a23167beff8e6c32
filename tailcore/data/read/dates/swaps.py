"""Dates whose day and month a spreadsheet has swapped.

Set to the other convention, it makes a wrong date of each day up to the 12th, and leaves the later ones as text. Only
the order of the rows can show that.
"""

import pandas as pd

from ....base.errors import InputError, warn
from ...intake.labels import label_text
from .calendar import YEAR_LAST

# Where all dates are written alike, fewer than these could fall into order by chance.
FEWEST_SWAPS = 5
REMEDY = "take the dates from the original file again, or write them all like 2020-01-31"


def unswapped(dates: pd.Series, texts: pd.Series, names: pd.Series | None, where: str) -> pd.Series:
    """All are indexed by row number. In a long table, `names` tells whose row each is."""
    is_early = dates.dt.day <= 12
    if is_early.all():
        if (dates.dt.month == 1).all() and dates.dt.year.nunique() > 1 and dates.dt.day.max() == 12:
            warn(f"{where}: all dates are 1 to 12 January; if these are months, a spreadsheet swapped them: {REMEDY}")
        return dates
    is_text, is_in_order = _left_as_text(texts, is_early), _is_in_order(dates, names)
    if is_in_order and not is_text.any():
        return dates
    may_swap = is_early & (dates.dt.day != dates.dt.month)
    is_mixed = is_text.any() and (may_swap & ~is_text).any()
    suspects = dates[may_swap & ~is_text if is_mixed else may_swap]
    if not is_mixed and (is_in_order or suspects.dt.normalize().nunique() < FEWEST_SWAPS):
        return dates
    swapped = dates.copy()
    swapped[suspects.index] = suspects.map(
        {day: day.replace(month=day.day, day=day.month) for day in suspects.unique()}
    )
    row = suspects.index[0]
    cell = f"{where}, row {row} ({texts[row].removesuffix(' 00:00:00')!r})"
    if _is_in_order(swapped, names) != is_in_order:
        if is_in_order:
            return dates
        warn(
            f"{cell} is read as {label_text(swapped[row])}: day and month were swapped in {len(suspects):,} rows, "
            "as a spreadsheet does, and only restored are the dates in order"
        )
        return swapped
    if is_mixed and not (may_swap & is_text).any():
        doubt = (
            f"{cell} may mean {label_text(swapped[row])}: only days above 12 are written like "
            f"{texts[is_text].iloc[0]!r}, as when a spreadsheet has swapped day and month in the others"
        )
        if (is_early | is_text).all():
            orders = "both readings are" if is_in_order else "neither reading is"
            raise InputError(f"{doubt}, and {orders} in order; {REMEDY}")
        if not is_in_order:
            warn(f"{doubt}; they are read as they stand")
    return dates


def _left_as_text(texts: pd.Series, is_early: pd.Series) -> pd.Series:
    """The rows that are written like 15/02/2021, with a mark that some day above 12 has."""
    marks = {text: match[2] for text in texts.unique() if (match := YEAR_LAST.match(text))}
    if not marks:
        return pd.Series(False, texts.index)
    late = {marks.get(text) for text in texts[~is_early].unique()}
    return texts.isin([text for text, mark in marks.items() if mark in late])


def _is_in_order(dates: pd.Series, names: pd.Series | None) -> bool:
    if dates.is_monotonic_increasing or dates.is_monotonic_decreasing:
        return True
    if names is None:
        return False
    steps, zero = dates.groupby(names).diff(), pd.Timedelta(0)
    return set(names[steps > zero].unique()).isdisjoint(names[steps < zero].unique())
