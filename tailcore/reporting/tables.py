"""Tables as CSV files, or as the user's own workbook."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import orjson
import pandas as pd

from ..base.arguments import listing
from ..base.errors import InputError, warn
from ..filters.moving import CELLS_AT_ONCE
from .publish import Destination, publishing
from .workbook import sheet_names, write_workbook

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
MANY_CELLS = 5_000
# After a colon Windows would write a hidden part of another file, and NUL.csv is a device.
NO_NAME_ON_WINDOWS = re.compile(r'[<>:"|?*\x00-\x1f]|^(CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9]) *\.', re.IGNORECASE)


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    is_dated = isinstance(table.index, pd.DatetimeIndex)
    safe = table.rename(index=None if is_dated else as_text, columns=as_text)
    safe.index = safe.index.set_names([as_text(name) for name in safe.index.names])
    for name in safe.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        safe[name] = safe[name].map(as_text)
    is_numbers = safe.size >= MANY_CELLS and (safe.dtypes == np.float64).all()
    if is_numbers and is_dated and not np.isinf(safe.to_numpy()).any():
        _write_dated_numbers(safe, path)
    else:
        safe.to_csv(path, encoding="utf-8", lineterminator="\n")


def _write_dated_numbers(table: pd.DataFrame, path: Path) -> None:
    """orjson writes the same shortest exact digits as pandas, thirty times as fast."""
    dates = table.iloc[:, :0].to_csv(header=False, lineterminator="\n").encode().splitlines()
    values, rows_at_once = table.to_numpy(), max(CELLS_AT_ONCE // table.shape[1], 1)
    with path.open("wb") as file:
        file.write(table.iloc[:0].to_csv(lineterminator="\n").encode())
        for first in range(0, len(values), rows_at_once):
            part = slice(first, first + rows_at_once)
            nested = orjson.dumps(np.ascontiguousarray(values[part]), option=orjson.OPT_SERIALIZE_NUMPY)
            # Deleting the letters of "null" leaves an empty cell. Each row then begins with a comma.
            rows = (b"," + nested.translate(None, b"nul[")).split(b"]")[:-2]
            file.write(b"".join(b"%s%s\n" % line for line in zip(dates[part], rows, strict=True)))


def write_tables(tables: Mapping[str, pd.DataFrame], folder: str | os.PathLike[str]) -> None:
    """Write NAME.csv in `folder` for each table, or one Excel workbook with a sheet for each.

    Text stays text: in a CSV file, what a spreadsheet would run is escaped by an apostrophe, and in a workbook it is a
    cell of text. The files appear whole and together, or not at all. As you choose their names, they replace any files
    of those names, and count as your own: no command replaces them.

    Parameters
    ----------
    tables : dict
        From each name to its DataFrame. Names that the file system cannot hold, or tell apart, are an error.
    folder : str or Path
        It is made if it does not exist. A name that ends in ``.xlsx`` is a workbook, unless a folder has it already.

    Examples
    --------
    >>> tc.write_tables({"sizes": pd.DataFrame({"size": [1]}, ["=1+1"])}, "results")
    >>> Path("results/sizes.csv").read_text(encoding="utf-8").split()
    [',size', "'=1+1,1"]
    >>> tc.write_tables({"sizes": pd.DataFrame({"size": [1]}, ["=1+1"])}, "annex.xlsx")
    >>> Path("annex.xlsx").is_file()
    True
    """
    if os.fspath(folder).lower().endswith(".xlsx") and not Path(folder).is_dir():
        _publish_workbook(tables, Path(folder))
        return
    for name in tables:
        if not _is_plain_name(f"{name}.csv"):
            raise InputError(f"tables: {name!r} is not a plain file name")
    with publishing(Destination(Path(folder)), for_user=True) as publication:
        for name, table in tables.items():
            if publication.has(f"{name}.csv"):
                raise InputError(f"tables: {name!r} differs from another name only in case, which {folder} ignores")
            write_csv(table, publication.path(f"{name}.csv"))


def _publish_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    if not isinstance(tables, Mapping) or not tables:
        raise InputError("tables must be a dict from the name of each sheet to its DataFrame, with at least one")
    for name, table in tables.items():
        if not isinstance(table, pd.DataFrame):
            raise InputError(f"tables: {name!r} is a {type(table).__name__}, not a DataFrame")
    with publishing(Destination(path.parent), for_user=True) as publication:
        write_workbook(tables, publication.path(path.name))
    sheets = zip(tables, sheet_names(tables), strict=True)
    if renamed := [f"{name!r} is {sheet!r}" for name, sheet in sheets if sheet != str(name)]:
        warn(f"Excel does not allow every name for a sheet, so in {path.name} {listing(renamed)}")


def _is_plain_name(file: str) -> bool:
    return Path(file).name == file and not (sys.platform == "win32" and NO_NAME_ON_WINDOWS.search(file))


def write_results(
    tables: Mapping[str, pd.DataFrame], destination: Destination, pictures: Mapping[str, bytes]
) -> list[str]:
    """A command's tables, and pictures by file name. They give way to the user's files; returns their names."""
    with publishing(destination) as publication:
        for name, table in tables.items():
            write_csv(table, publication.path(publication.table_file(name)))
        for file, picture in pictures.items():
            publication.path(publication.free_name(file)).write_bytes(picture)
    return publication.names
