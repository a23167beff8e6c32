"""Tables whose cells have types of their own: DataFrames, Parquet, Stata and SAS."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ....base.arguments import listing
from ....base.errors import InputError, TailcoreError, require, warn
from ...intake.vocabulary import DAYS, word
from ..grid import Grid, cell_text, check_size, grid_of

# Stata dates a period by its first day.
STATA_PERIODS = {"tm": "M", "tq": "Q", "ty": "Y"}
STATISTICIANS_EPOCH = "1960-01-01"
TRANSPORT_ZERO = 2.0**-260  # what pandas makes of a zero in a SAS transport file


def frame_grid(where: str, table: pd.DataFrame) -> Grid:
    if table.empty:
        raise InputError(f"{where} is empty")
    check_size(where, table.size)
    index = table.index
    if index.nlevels > 1 or index.dtype.kind not in "iu" or index.name is not None:
        table = table.reset_index(allow_duplicates=True)
    levels = [table.columns.get_level_values(k) for k in range(table.columns.nlevels)]
    table = table.set_axis(range(table.shape[1]), axis=1)
    others = [j for j, dtype in enumerate(table.dtypes) if not isinstance(dtype, np.dtype) or dtype.kind == "O"]
    for j in others:
        column = table[j]
        if isinstance(column.dtype, pd.PeriodDtype):
            table[j] = column.dt.to_timestamp(how="end").dt.normalize()
        elif column.dtype.kind not in "fiu":
            table[j] = column.astype(object)
    if nested := [j for j in others if any(map(pd.api.types.is_list_like, table[j].dropna().iloc[:1000]))]:
        warn(f"{where}: {listing(repr(levels[0][j]) for j in nested)} holds lists, and is left out")
        table, levels = table.drop(columns=nested), [level.delete(nested) for level in levels]
    header, rows = [[cell_text(name) for name in level] for level in levels], grid_of(where, table)

    def body(first: int, *more: Any) -> pd.DataFrame:
        cells = rows.body(max(0, first - len(header)), *more)
        above = pd.DataFrame(header[first:], range(first + 1 - len(header), 1), dtype=object)
        return pd.concat([above, cells.astype(object)]) if first < len(header) else cells

    return Grid(where, header + rows.head, body)


@contextmanager
def _reading(where: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (TailcoreError, Warning):
        raise
    except Exception as error:  # on a damaged file these readers fail in any way at all
        raise InputError(f"{where} cannot be read as {kind}: {error}") from None


def read_parquet(where: str, file: io.BytesIO) -> pd.DataFrame:
    parquet = require("pyarrow.parquet", "files", "Reading Parquet")
    with _reading(where, "Parquet"):
        shape = parquet.read_metadata(file)
        check_size(where, shape.num_rows * shape.num_columns)
        return pd.read_parquet(io.BytesIO(file.getvalue()))


def read_stata(where: str, file: io.BytesIO) -> pd.DataFrame:
    with _reading(where, "Stata"), pd.read_stata(file, iterator=True) as reader:
        table = reader.read()
        # pandas has no public way to the display formats.
        for name, form in zip(table, getattr(reader, "_fmtlist", []), strict=False):
            if period := STATA_PERIODS.get(form.lstrip("%-")[:2]):
                table[name] = table[name].dt.to_period(period)
    return _with_counted_days(table)


def read_sas(where: str, file: io.BytesIO) -> pd.DataFrame:
    is_transport = file.getvalue().startswith(b"HEADER")
    with _reading(where, "SAS"):
        table = pd.read_sas(file, format="xport" if is_transport else "sas7bdat", encoding=None)
    if is_transport:
        table = table.replace(TRANSPORT_ZERO, 0.0)
    for name in table.columns[table.dtypes.map(lambda dtype: dtype.kind == "O")]:
        table[name] = table[name].map(_decoded, na_action="ignore")
    return _with_counted_days(table)


def _decoded(cell: Any) -> Any:
    try:
        return cell.decode() if isinstance(cell, bytes) else cell
    except UnicodeError:
        return cell.decode("cp1252", errors="replace")


def _with_counted_days(table: pd.DataFrame) -> pd.DataFrame:
    """A date without a format is a count of days, from another start than Excel's."""
    for name in table:
        if word(name) in DAYS and table[name].dtype.kind in "iuf" and 3000 < table[name].max() < 80_000:
            table[name] = pd.to_datetime(table[name], unit="D", origin=STATISTICIANS_EPOCH)
    return table
