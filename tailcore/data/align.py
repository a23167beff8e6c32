"""Brings one panel to the dates of another, without ever looking ahead."""

import numpy as np
import pandas as pd

from ..arguments import Floats, Indices
from ..errors import InputError
from .days import has_times, plain_days
from .panel import Panel, label_text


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


def span_text(index: pd.Index) -> str:
    return f"{label_text(index[0])} to {label_text(index[-1])}"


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
