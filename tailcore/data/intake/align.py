"""Brings one panel to the dates of another, without ever looking ahead."""

import numpy as np
import pandas as pd

from ...base.arguments import Flags, Floats, Indices, whole_number
from ...base.errors import InputError
from .labels import has_times, plain_days, span_text
from .panel import Data, Panel, as_panel

# In days.
HOLIDAY, SHORTEST_BOOKS, QUARTER_DAYS = 14, 28, 92


def on_same_dates(panel: Panel, target: Panel, name: str, *, any_frequency: bool = False) -> Floats:
    """The rows of `panel` dated exactly as the target's; NaN where it has none."""
    spacings = typical_spacing(panel.index), typical_spacing(target.index)
    if not any_frequency and min(spacings) > 0 and max(spacings) >= 3 * min(spacings):
        raise InputError(
            f"mixed frequencies: {name} has a return {describe_spacing(spacings[0])}, and {target.name} has one "
            f"{describe_spacing(spacings[1])}; bring both to the longer period, for example with to_weekly"
        )
    return _take(panel, _positions(panel, target, name, None))


def last_known(panel: Panel, target: Panel, name: str, lag: int) -> Floats:
    """The last row on or before each of the target's dates, never past the end, moved down `lag` rows."""
    positions = _positions(panel, target, name, "ffill")
    return _take(panel, np.concatenate([np.full(min(lag, len(positions)), -1), positions])[: len(positions)])


def lagged_state(state: Data | None, returns: Panel, lag: int) -> tuple[Floats, pd.Index]:
    """The state as it enters each date's regressions, and its names."""
    lag = whole_number(lag, "lag", 0)
    if state is None:
        return np.empty((len(returns.index), 0)), pd.Index([])
    variables = as_panel(state, "state", prefix="state")
    return last_known(variables, returns, "state", lag), variables.columns


def held(panel: Panel, target: Panel, name: str) -> Floats:
    """Amounts on the target's dates: each column by its own reports, as in `hold`."""
    if not (isinstance(panel.index, pd.DatetimeIndex) and isinstance(target.index, pd.DatetimeIndex)):
        return last_known(panel, target, name, lag=0)
    reports, days = day_numbers(*comparable(panel.index, target.index, name, target.name))
    return hold(reports, panel.values, days)


def day_numbers(reports: pd.Index, dates: pd.Index) -> list[Floats]:
    return [np.asarray((index - dates[0]) / pd.Timedelta(days=1)) for index in (reports, dates)]


def hold(reports: Floats, values: Floats, days: Floats) -> Floats:
    """Each column's last value on or before each day, for up to one of its usual gaps after its final one.

    An empty cell is no report. Market values go stale sooner than books, so they bridge only a holiday's cells.
    """
    rows = np.searchsorted(reports, days, side="right") - 1
    known = np.full((len(days), values.shape[1]), np.nan, order="F")
    present, spans = ~np.isnan(values), dict[bytes, tuple[Indices, Indices]]()
    for j in np.flatnonzero(present.any(axis=0)):
        if (pattern := present[:, j].tobytes()) not in spans:
            spans[pattern] = _reports_in_force(reports, present[:, j], rows, days)
        dates, sources = spans[pattern]
        known[dates, j] = values[sources, j]
    return known


def _reports_in_force(reports: Floats, filled: Flags, rows: Indices, days: Floats) -> tuple[Indices, Indices]:
    """The positions of the days that have a report, and its row. `rows` are the table's last on or before each day."""
    own = reports[filled]
    gap = np.round(1.02 * np.median(np.diff(own))) if len(own) > 1 else QUARTER_DAYS
    source = np.append(np.maximum.accumulate(np.where(filled, np.arange(len(filled)), -1)), -1)[rows]
    if gap < SHORTEST_BOOKS:
        in_force = (days <= reports[-1] + gap) & ((source == rows) | (days <= reports[source] + max(gap, HOLIDAY)))
    else:
        in_force = days <= own[-1] + gap
    dates = np.flatnonzero(in_force & (source >= 0))
    return dates, source[dates]


def comparable(index: pd.Index, other: pd.Index, name: str, other_name: str) -> tuple[pd.Index, pd.Index]:
    """Both sets of labels in a form that can be joined. Days count as days, however each is written or stamped."""
    kind, other_kind = _kind_of_labels(index), _kind_of_labels(other)
    if kind == other_kind and (index.equals(other) or has_times(index) == has_times(other)):
        is_apart = has_times(index) and not index.equals(other) and not index.isin(other).any()
        if not is_apart:
            return index, other
    days, other_days = plain_days(index), plain_days(other)
    if days is not None and other_days is not None:
        return days, other_days
    if kind != other_kind:
        raise InputError(f"{name} is indexed by {kind}, but {other_name} by {other_kind}; make them agree")
    return index, other


def typical_spacing(index: pd.Index) -> float:
    """The median number of days between dates; 0 for other labels, or too few to tell."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 5:
        return 0.0
    return float(np.median(np.diff(index.tz_localize(None).to_numpy()) / np.timedelta64(1, "D")))


def describe_spacing(days: float) -> str:
    return "every day" if days == 1 else f"every {days:.3g} days"


def _kind_of_labels(index: pd.Index) -> str:
    if isinstance(index, pd.DatetimeIndex):
        return "dates without a time zone" if index.tz is None else f"dates in the time zone {index.tz}"
    if isinstance(index, pd.PeriodIndex):
        return f"periods of frequency {index.freqstr}"
    return "numbers" if index.dtype.kind in "iuf" else f"{index.inferred_type} labels"


def _positions(panel: Panel, target: Panel, name: str, method: str | None) -> Indices:
    pairs = (panel, target), (target, panel)
    by_number = any(one.numbered and other.index.equals(pd.RangeIndex(len(one.index))) for one, other in pairs)
    if by_number or not (panel.dated and target.dated):
        if len(panel.index) != len(target.index):
            raise InputError(
                f"{name} has {len(panel.index)} rows and {target.name} has {len(target.index)}; "
                "arrays without labels must be equally long"
            )
        # Position means the place in the rows as they were given.
        given = np.arange(len(target.index)) if target.order is None else target.order
        return given if panel.order is None else np.argsort(panel.order)[given]
    labels, wanted = comparable(panel.index, target.index, name, target.name)
    positions: Indices = np.array(labels.get_indexer(wanted, method=method))
    positions[wanted > labels[-1]] = -1
    if (positions < 0).all():
        raise InputError(
            f"{name} ({span_text(panel.index)}) and {target.name} ({span_text(target.index)}) have no dates in common"
        )
    return positions


def _take(panel: Panel, positions: Indices) -> Floats:
    values = np.take(panel.values.T, positions, axis=1).T
    values[positions < 0] = np.nan
    return values
