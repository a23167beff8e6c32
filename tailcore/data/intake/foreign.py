"""Tables of other libraries, in pandas."""

import re
import sys
from typing import Any

import numpy as np
import pandas as pd

from ...base.errors import InputError

# In `attrs`: the table came without labels for its rows, so they are matched by position.
BY_POSITION = "tailcore_by_position"
# In `attrs`: how many times its row numbers could start again, before they were dropped.
PARTITIONS = "tailcore_partitions"
PLAIN = (np.ndarray, list, tuple, dict, str, pd.Series, type(None))
# What Arrow and Dask call an unnamed index when they store it as a column.
STORED_INDEX = re.compile(r"__index_level_\d+__|__null_dask_index__")


def from_other_library(data: Any) -> Any:
    """A table or column of Polars, Arrow, Dask and the like in pandas, with any index it has; others as they are."""
    if isinstance(data, PLAIN):
        return data
    if isinstance(data, pd.DataFrame):
        return _with_stored_index(data)
    if not callable(getattr(data, "index", len)):
        for method in ("compute", "to_pandas", "_to_pandas"):
            if callable(getattr(type(data), method, None)):
                return from_other_library(_renumbered(getattr(data, method)(), getattr(data, "npartitions", 1)))
    import narwhals.stable.v2 as nw  # seldom needed

    index = None
    if arrow := sys.modules.get("pyarrow"):
        data = arrow.chunked_array([data]) if isinstance(data, arrow.Array) else data
        if isinstance(data, arrow.Table | arrow.RecordBatch):
            data, index = _without_index(arrow.table(data))
    table = nw.from_native(data, pass_through=True, allow_series=True)
    table = table.collect() if isinstance(table, nw.LazyFrame) else table

    def column(series: Any) -> pd.Series:
        if isinstance(series.dtype, nw.Enum):
            values = pd.Categorical(series.to_list(), series.dtype.categories, ordered=True)
        elif series.implementation.is_pyarrow() and series.dtype == nw.Categorical:
            values = _categories(series.to_native())
        else:
            values = series.to_numpy() if series.dtype.is_numeric() else series.to_list()
        dtype: Any = float if series.dtype.is_decimal() else None
        dtype = "boolean" if series.dtype == nw.Boolean and series.null_count() else dtype
        return pd.Series(values, name=series.name or None, dtype=dtype)

    if isinstance(table, nw.Series):
        converted = column(table)
    elif isinstance(table, nw.DataFrame):
        converted = pd.DataFrame({name: column(table.get_column(name)) for name in table.columns})
    else:
        return data
    converted.attrs[BY_POSITION] = True
    return from_other_library(converted if index is None else _on_labels(converted, index))


def has_row_labels(data: Any) -> bool:
    return isinstance(data, pd.DataFrame | pd.Series) and BY_POSITION not in data.attrs


def check_positions(given: dict[str, Any]) -> None:
    """Rows that have lost their numbers cannot be matched to rows that have been reordered."""
    for name, data in given.items():
        if isinstance(data, pd.DataFrame | pd.Series) and (partitions := data.attrs.get(PARTITIONS)):
            for other, rows in given.items():
                if has_row_labels(rows) and _is_row_numbers(rows.index) and _runs(rows.index) > partitions:
                    raise InputError(
                        f"the row numbers of {name} start again in each partition, and those of {other} are out of "
                        "order, so their rows cannot be matched; give both an index that does not repeat"
                    )


def plain_text(table: pd.DataFrame) -> pd.DataFrame:
    """With the columns of Arrow's text and dictionaries, which pandas does not count as text, in its own types."""
    plain = table
    for j, dtype in enumerate(table.dtypes):
        if isinstance(dtype, pd.ArrowDtype) and (dtype.kind == "U" or hasattr(dtype.pyarrow_dtype, "ordered")):
            plain = table.copy(deep=False) if plain is table else plain
            cells = table.iloc[:, j].array.__arrow_array__()
            plain.isetitem(j, cells.to_numpy() if dtype.kind == "U" else _categories(cells))
    return plain


def _categories(dictionary: Any) -> pd.Categorical:
    """The order of an unordered dictionary is an accident of its rows, so it is sorted."""
    values = dictionary.to_pandas().array
    return values if values.ordered else values.reorder_categories(values.categories.sort_values())


def _renumbered(table: Any, partitions: int) -> Any:
    """Row numbers that start again in each partition label nothing."""
    index = table.index
    if _is_row_numbers(index) and not index.is_unique and _runs(index) <= partitions:
        table = table.reset_index(drop=True)
        table.attrs = {BY_POSITION: True, PARTITIONS: partitions}
    return table


def _runs(index: pd.Index) -> int:
    return 1 + int((index[1:] <= index[:-1]).sum())


def _without_index(table: Any) -> tuple[Any, pd.Index | None]:
    """The columns of an Arrow table, and the index that pandas gave it, unless that only counts the rows."""
    described = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = [name for name in table.column_names if name in described]
    index = table.select(stored).to_pandas().index if described else None
    if index is None or len(index) != len(table) or (index.name is None and index.equals(pd.RangeIndex(len(table)))):
        index = None
    return table.drop_columns(stored), index


def _with_stored_index(table: pd.DataFrame) -> pd.DataFrame:
    """Polars, and the files that it writes, keep the column of an index but forget what it was."""
    names = table.columns
    if not ("__index_level_0__" in names or "__index_level_1__" in names or "__null_dask_index__" in names):
        return table
    stored = [name for name in names if STORED_INDEX.fullmatch(str(name))]
    if not stored or not _is_row_numbers(table.index):
        return table.drop(columns=stored)
    rest = table.set_index(stored)
    return _on_labels(rest, rest.index.set_names([None] * len(stored)))


def _is_row_numbers(index: pd.Index) -> bool:
    return index.name is None and index.dtype.kind in "iu"


def _on_labels(table: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    labelled = table.set_axis(index) if table.shape[1] else pd.DataFrame(index=index)
    labelled.attrs = {}
    return labelled
