"""Turns whatever the user passes into a checked array of floats with its labels."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tailcore_ext.support import copy_within

from ...base.arguments import Floats, Indices, listing
from ...base.errors import InputError
from ...base.messages import Argument
from ...base.tails import Negated
from .dates import on_calendar, one_row_a_day, time_order
from .foreign import has_row_labels
from .frames import NUMBERED, labelled
from .labels import code_hint
from .origin import Origin, origin_of
from .values import LARGEST_VALUE, as_floats, check_finite, check_unique_columns

Data: TypeAlias = pd.DataFrame | pd.Series | ArrayLike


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
    origin: Origin | None = None  # of returns whose unit is known

    def frame(self) -> pd.DataFrame:
        """A table over the same memory."""
        table = pd.DataFrame(self.values, index=self.index, columns=self.columns, copy=False)
        if self.origin is not None:
            self.origin.mark(table)
        return table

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
            raise InputError(Argument(argument), f" {column!r} is not among the columns: {listing(self.columns)}{hint}")
        if named.all():
            raise InputError(Argument(self.name), " has no column but the ", Argument(argument), f" {column!r}")
        return self.select(~named), self.select(named)

    def flat(self) -> "Panel":
        """With names in several levels as tuples, which can label one side of a result."""
        return replace(self, columns=self.columns.to_flat_index())

    def negated(self) -> "Panel":
        return replace(self, values=-self.values)

    def on(self, dates: pd.Index) -> "Panel":
        """The panel on these dates, missing on those that it lacks."""
        return replace(self, values=np.asfortranarray(self.frame().reindex(dates)), index=dates, order=None)


def calendars(values: Floats) -> Indices:
    """A number for each column, from 0, that those with the same missing dates share."""
    gaps = np.array([np.packbits(np.isnan(column)).tobytes() for column in values.T], dtype=object)
    return np.asarray(pd.factorize(gaps)[0])


def as_table(data: Data, name: str) -> Any:
    """The first two steps of intake: a labelled frame, with its dates settled. Arrays stay as they are."""
    return one_row_a_day(labelled(data, name))


def with_dates(data: Data, name: str) -> Any:
    """As `as_table`, for data that must be dated."""
    return on_calendar(as_table(data, name), name)


def as_panel(data: Data, name: str, prefix: str | None = None) -> Panel:
    """A private, column-major copy of `data` with its dates ascending.

    Columns without names are numbered from 0, or with a `prefix` from 1.
    """
    if isinstance(data, Negated):
        return as_panel(data.data, name, prefix).negated()
    table = as_table(data, name)
    values = as_floats(table, name)
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2:
        raise InputError(Argument(name), f" must have one or two dimensions, not {values.ndim}")
    if not values.size:
        raise InputError(Argument(name), f" is empty: it has {values.shape[0]} rows and {values.shape[1]} columns")
    is_pandas = isinstance(table, pd.DataFrame | pd.Series)
    index = table.index if is_pandas else pd.RangeIndex(len(values))
    columns = _column_labels(table, values.shape[1], prefix)
    check_unique_columns(columns, name)
    own = copy_within(values, LARGEST_VALUE) if values.flags.f_contiguous else None
    if own is None:
        check_finite(values, name, index, columns)
        own = np.array(values, order="F")
    order = time_order(index, name)
    if order is not None:
        own, index = own.T.take(order, axis=1).T, index[order]
    return Panel(
        values=own,
        index=index,
        columns=columns,
        labelled=is_pandas,
        name=name,
        dated=has_row_labels(table),
        numbered=NUMBERED in getattr(table, "attrs", ()),
        order=order,
        origin=origin_of(data),
    )


def _column_labels(data: Data, count: int, prefix: str | None) -> pd.Index:
    if isinstance(data, pd.DataFrame):
        return data.columns
    if isinstance(data, pd.Series) and data.name is not None:
        return pd.Index([data.name], tupleize_cols=False)
    return pd.RangeIndex(count) if prefix is None else pd.Index([f"{prefix}{j + 1}" for j in range(count)])
