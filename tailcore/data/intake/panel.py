"""Turns whatever the user passes into a checked array of floats with its labels."""

import re
from collections.abc import Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailcore_ext.support import copy_within

from ...base.arguments import Floats, Indices, listing
from ...base.errors import InputError
from .frames import NUMBERED, as_table, from_other_library, has_row_labels

Data: TypeAlias = pd.DataFrame | pd.Series | ArrayLike

# Beyond this, squares overflow in the kernels.
LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False)
class Panel:
    """Dates by columns. Columns that are not `labelled`, and rows that are not `dated`, are matched by position."""

    values: Floats
    index: pd.Index
    columns: pd.Index
    labelled: bool
    name: str  # of the argument, for messages
    dated: bool
    numbered: bool  # its dates were a column, so that its row numbers match it too
    order: Indices | None  # where each row stood before sorting; None if in its place

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, index=self.index, columns=self.columns)

    def select(self, columns: Any) -> "Panel":
        """The columns at these positions, or where this mask is true."""
        return replace(self, values=np.asfortranarray(self.values[:, columns]), columns=self.columns[columns])

    def drop(self, names: Collection[Hashable]) -> "Panel":
        return self.select(~self.columns.isin(list(names))) if names else self

    def without(self, column: str, argument: str) -> tuple["Panel", "Panel"]:
        """The other columns, and the one that `argument` names."""
        named = np.asarray(self.columns == column)
        if not named.any():
            hint = code_hint([column], self.columns)
            raise InputError(f"{argument} {column!r} is not among the columns: {listing(self.columns)}{hint}")
        if named.all():
            raise InputError(f"{self.name} has no column but the {argument} {column!r}")
        return self.select(~named), self.select(named)

    def on(self, dates: pd.Index) -> "Panel":
        """The panel on these dates, missing on those that it lacks."""
        return replace(self, values=np.asfortranarray(self.frame().reindex(dates)), index=dates, order=None)


def label_text(label: Any) -> str:
    """A date without its midnight; any other label as it prints."""
    if isinstance(label, pd.Timestamp) and label == label.normalize():
        return str(label.date())
    return str(label)


def code_hint(wanted: Iterable[Hashable], offered: Iterable[Hashable]) -> str:
    """For a message: a code that would match, had a spreadsheet not made a number of it. Empty if there is none."""

    def bare(code: Hashable) -> str:
        return re.sub(r"(?<!\d)0+(?=\d)", "", str(code).removesuffix(".0"))

    codes = {bare(code): code for code in offered}
    for code in wanted:
        if (near := codes.get(bare(code))) is not None:
            cause = "being a number" if str(near) == str(code) else "leading zeros"
            return f"; {near!r} matches {code!r} but for {cause}, so keep the codes as text in both"
    return ""


def as_floats(data: Data, name: str) -> Floats:
    """The numbers in `data`, with NaN for anything missing. May share memory with it."""
    if type(data) is np.ndarray and data.dtype == np.float64 and data.ndim and data.flags.aligned:
        return data
    data = from_other_library(data)
    if isinstance(data, pd.DataFrame | pd.Series):
        values = data.to_numpy()
        if values.dtype.kind in "fiub":
            return np.asarray(values, dtype=np.float64)
        frame = data.to_frame() if isinstance(data, pd.Series) else data
        columns = [_column_floats(frame.iloc[:, j], name) for j in range(frame.shape[1])]
        return np.array(columns, dtype=np.float64).T.reshape(data.shape)
    try:
        values = np.asarray(data)
        if values.dtype.kind not in "fiubO" or values.ndim == 0:
            raise TypeError
        floats = np.require(values, np.float64, "A")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a DataFrame, a Series or an array of real numbers") from None
    return np.where(np.ma.getmaskarray(data), np.nan, floats) if isinstance(data, np.ma.MaskedArray) else floats


def _column_floats(column: pd.Series, name: str) -> Floats:
    if column.dtype.kind not in "fiub":
        for label, value in column.dropna().items():
            if isinstance(value, str | bytes | complex) or not hasattr(value, "__float__"):
                raise InputError(
                    f"{name}: column {column.name!r} is not numeric: it holds {value!r} at {label_text(label)}"
                )
        column = column.astype(object)
    return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))


def check_finite(values: Floats, name: str, index: Any, columns: Any) -> None:
    """Refuse infinite and absurdly large entries of a matrix; NaN is allowed."""
    if not values.size:
        return
    if np.fmax.reduce(values, axis=None) > LARGEST_VALUE or np.fmin.reduce(values, axis=None) < -LARGEST_VALUE:
        row, column = np.argwhere(np.abs(values) > LARGEST_VALUE)[0]
        value = values[row, column]
        problem = "an infinite value" if np.isinf(value) else f"a value too large to work with ({value:g})"
        raise InputError(f"{name} has {problem} in column {columns[column]!r} at {label_text(index[row])}")


def check_unique_columns(columns: pd.Index, name: str) -> None:
    if not columns.is_unique:
        raise InputError(f"{name} has more than one column named {listing(columns[columns.duplicated()].unique())}")


def as_panel(data: Data, name: str, prefix: str | None = None) -> Panel:
    """A private, column-major copy of `data` with its dates ascending.

    Columns without names are numbered from 0, or with a `prefix` from 1.
    """
    data = as_table(data, name)
    values = as_floats(data, name)
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2:
        raise InputError(f"{name} must have one or two dimensions, not {values.ndim}")
    if not values.size:
        raise InputError(f"{name} is empty: it has {values.shape[0]} rows and {values.shape[1]} columns")
    labelled = isinstance(data, pd.DataFrame | pd.Series)
    index = data.index if isinstance(data, pd.DataFrame | pd.Series) else pd.RangeIndex(len(values))
    columns = _column_labels(data, values.shape[1], prefix)
    check_unique_columns(columns, name)
    own = copy_within(values, LARGEST_VALUE) if values.flags.f_contiguous else None
    if own is None:
        check_finite(values, name, index, columns)
        own = np.array(values, order="F")
    order = time_order(index, name)
    if order is not None:
        own, index = own.T.take(order, axis=1).T, index[order]
    return Panel(
        own, index, columns, labelled, name, has_row_labels(data), NUMBERED in getattr(data, "attrs", ()), order
    )


def _column_labels(data: Data, count: int, prefix: str | None) -> pd.Index:
    if isinstance(data, pd.DataFrame):
        return data.columns
    if isinstance(data, pd.Series) and data.name is not None:
        return pd.Index([data.name], tupleize_cols=False)
    return pd.RangeIndex(count) if prefix is None else pd.Index([f"{prefix}{j + 1}" for j in range(count)])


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
