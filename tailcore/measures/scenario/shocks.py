"""What is asked: the shocks and the date, checked; and how the shocks compare with the past."""

from collections.abc import Container, Hashable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Floats, Indices, listing
from ...base.errors import InputError, warn
from ...base.messages import Argument, ByReader, Message, too_short
from ...data.intake.labels import code_hint, has_times, label_text
from ...data.periods import LONGEST_GAP
from ...evaluation.outcomes import sums_ahead
from .history import History

# A log return of this size leaves a twenty-thousandth of the price, so whoever asks for it means percent.
LARGEST_RETURN = 10
LARGEST_SHOCK = 1e30
SYSTEM = "system"


def means_the_system(name: Hashable, names: Container[Hashable]) -> bool:
    """The system may be called so, unless one of these series has that name."""
    return name == SYSTEM and name not in names


def series_meant(name: Hashable, roles: pd.Series) -> Hashable:
    """Its own name among the `roles`, if it has one."""
    return next(iter(roles.index[roles == "system"]), name) if means_the_system(name, roles.index) else name


def checked_shocks(shocks: Any, roles: pd.Series) -> tuple[Indices, Floats]:
    """The positions of the shocked series, in their order among the `roles`, and their moves."""
    if not isinstance(shocks, Mapping | pd.Series) or not len(shocks):
        example = ByReader(python=", such as {'LEH': -0.36}")
        raise InputError(Argument("shocks"), " must give the move of at least one series by its name", example)
    names = roles.index
    asked = pd.Index([series_meant(name, roles) for name, _ in shocks.items()], tupleize_cols=False)
    if not asked.is_unique:
        raise InputError(Argument("shocks"), f" names {listing(asked[asked.duplicated()])} more than once")
    if unknown := [name for name in asked if name not in names]:
        raise InputError(
            Argument("shocks"),
            f": {listing(unknown)} is not among the series: {listing(names)}{code_hint(unknown, names)}",
        )
    for name, move in shocks.items():
        if not isinstance(move, Real) or isinstance(move, bool) or not abs(float(move)) < LARGEST_SHOCK:
            raise InputError(Argument("shocks"), f": that of {name} must be a finite number, not {move!r}")
    positions, moves = np.array([names.get_loc(name) for name in asked]), [float(move) for _, move in shocks.items()]
    return np.sort(positions), np.array(moves)[positions.argsort()]


def refuse_percent(moves: pd.Series) -> None:
    """For shocks to returns that are decimals."""
    for name, move in moves[moves.abs() >= LARGEST_RETURN].items():
        written = ByReader(python=f"{move / 100:g}", command=f"{name}={move:g}%")
        raise InputError(
            Argument("shocks"),
            f": {move:g} is too large for {name}, whose returns are decimals",
            advice=Message(f"for {move:g}% write ", written),
        )


def first_row(date: Any, index: pd.Index, end: int) -> int:
    """The first row on or after `date`, which may be `end`: the one after the last return."""
    if date is None:
        return end
    try:
        label = _as_label(date, index)
        row = int(index.slice_indexer(label, None).start)
    except (TypeError, ValueError, KeyError, OverflowError):
        raise InputError(Argument("date"), f": {date!r} is not a date like those of the data") from None
    if row >= end > 1 and isinstance(index, pd.DatetimeIndex):
        usual_gap = max((index[1:] - index[:-1]).median(), pd.Timedelta(days=1))
        if label - index[end - 1] > LONGEST_GAP * usual_gap:
            last, asked = label_text(index[end - 1]), label_text(label)
            warn(Argument("date"), f": the data end on {last}, long before {asked}, and are read as they are")
    return min(row, end)


def _as_label(date: Any, index: pd.Index) -> Any:
    """In the time zone of the data; and where those have no times, the whole day, lest its own return be read."""
    is_dated = isinstance(index, pd.DatetimeIndex)
    if (is_dated and isinstance(date, Real)) or (index.dtype.kind in "iuf" and isinstance(date, str)):
        raise TypeError("a number among dates, or text among numbers")
    label = pd.Timestamp(date) if is_dated else date
    if pd.isna(label):
        raise ValueError("no date")
    if not isinstance(index, pd.DatetimeIndex):
        return label
    label = label.tz_convert(index.tz) if label.tz and index.tz else label.tz_localize(index.tz)
    return label if has_times(index) else label.normalize()


def why_left_out(history: History, index: pd.Index, row: int, column: int) -> str:
    """For a series that is not live at this row."""
    values = history.values[:row, column]
    present, moved = np.flatnonzero(~np.isnan(values)), np.flatnonzero(np.abs(values) > 0)
    if len(present) < history.min_obs:
        return too_short(f"{len(present):,} earlier values, and ", Argument("min_obs"), f" is {history.min_obs:,}")
    if np.isnan(history.sizes.usual[row, column]):
        return f"it has moved on only {len(moved)} dates"
    if not history.is_quoted(np.array([row]))[0, column]:
        return f"its last value is of {label_text(index[present[-1]])}"
    return f"it has not moved since {label_text(index[moved[-1]])}"


def precedents(earlier: Floats, moves: Floats, horizon: int) -> tuple[Floats, int]:
    """Each series' furthest move in its shock's direction; and the dates from which all went as far as the shocks."""
    directions = np.where(moves > 0, 1, -1)
    sums = directions * (earlier if horizon == 1 else sums_ahead(earlier, horizon))
    furthest = np.fmax.reduce(sums, axis=0, initial=0)
    return directions * furthest, int((sums >= np.abs(moves)).all(axis=1).sum())
