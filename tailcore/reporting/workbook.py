"""Tables as the sheets of one Excel workbook, in which text stays text."""

import datetime
import re
from collections.abc import Iterable, Mapping
from math import isfinite
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..data.intake.labels import label_text

# Excel's own limits.
MOST_ROWS, MOST_COLUMNS, LONGEST_SHEET_NAME, LONGEST_TEXT, FIRST_YEAR = 1_048_576, 16_384, 31, 32_767, 1900
DAY_ZERO, FIRST_DAY, LAST_DAY = np.array(["1899-12-30", f"{FIRST_YEAR + 1}-01-01", "9999-12-31"], "datetime64[D]")
NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f]|^'|'$")
# In letters. Widths are judged from the first rows.
NARROWEST, WIDEST, ROWS_MEASURED = 11, 100, 50
# A fixed date of creation, so that the same tables make the same file.
CREATED = datetime.datetime(2000, 1, 1)


def sheet_names(names: Iterable[Any]) -> list[str]:
    """As near to each name as Excel allows, and no two alike."""
    taken, sheets = {"history"}, []  # Excel keeps that one for itself
    for name in names:
        sheet = plain = NOT_IN_A_SHEET_NAME.sub("_", str(name)[:LONGEST_SHEET_NAME]) or "_"
        number = 1
        while sheet.lower() in taken:
            number += 1
            sheet = f"{plain[: LONGEST_SHEET_NAME - len(str(number)) - 1]}_{number}"
        taken.add(sheet.lower())
        sheets.append(sheet)
    return sheets


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> None:
    import xlsxwriter

    for name, table in tables.items():
        if len(table) + table.columns.nlevels > MOST_ROWS or table.shape[1] + table.index.nlevels > MOST_COLUMNS:
            raise InputError(
                f"tables: {name!r} has {len(table):,} rows and {table.shape[1]:,} columns, too many for Excel"
            )
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": CREATED})
        formats = {
            "heading": book.add_format({"bold": True}),
            "date": book.add_format({"num_format": "yyyy-mm-dd"}),
            "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
        }
        for name, table in zip(sheet_names(tables), tables.values(), strict=True):
            _fill(book.add_worksheet(name), table, formats)


def _fill(sheet: Any, table: pd.DataFrame, formats: dict[str, Any]) -> None:
    top, left = table.columns.nlevels, table.index.nlevels
    labels = [table.index.get_level_values(level) for level in range(left)]
    headings = [[*[None] * (top - 1), name] for name in table.index.names]
    headings += [list(label) if top > 1 else [label] for label in table.columns]
    for column, cells in enumerate([*labels, *(cells for _, cells in table.items())]):
        heading = ["" if part is None else label_text(part) for part in headings[column]]
        for row, part in enumerate(heading):
            sheet.write_string(row, column, part, formats["heading"])
        _write_column(sheet, top, column, cells, formats)
        first = cells.array[:ROWS_MEASURED] if cells.dtype.kind not in "fiubM" else ()
        texts = [*heading, *(value for value in first if isinstance(value, str))]
        sheet.set_column(column, column, min(max(max(map(len, texts)) + 1, NARROWEST), WIDEST))
    sheet.freeze_panes(top, left)


def _write_column(sheet: Any, top: int, column: int, cells: pd.Series | pd.Index, formats: dict[str, Any]) -> None:
    """Plain numbers and days are nearly all cells, and are much quicker to tell by their column."""
    if (days := _day_numbers(cells)) is not None:
        for row, day in enumerate(days, top):
            sheet.write_number(row, column, day, formats["date"])
        return
    for row, value in enumerate(cells.tolist(), top):
        if type(value) is int or (type(value) is float and isfinite(value)):
            sheet.write_number(row, column, value)
        else:
            _write(sheet, row, column, value, formats)


def _day_numbers(cells: pd.Series | pd.Index) -> list[int] | None:
    """As Excel counts them, if all cells are days that it can show."""
    if not pd.api.types.is_datetime64_dtype(cells.dtype):
        return None
    times = cells.to_numpy()
    days = times.astype("datetime64[D]")
    if not ((days == times) & (days >= FIRST_DAY) & (days <= LAST_DAY)).all():
        return None
    return list((days - DAY_ZERO).astype(np.int64).tolist())


def _write(sheet: Any, row: int, column: int, value: Any, formats: dict[str, Any]) -> None:
    """By the value's own type: Excel is never left to guess, so that no text becomes a formula, link or number."""
    if (
        value is None
        or value is pd.NA
        or value is pd.NaT
        or (isinstance(value, float | np.floating) and value != value)
    ):
        return
    if isinstance(value, bool | np.bool_):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, Real) and abs(value) != np.inf:
        sheet.write_number(row, column, value)
    elif isinstance(value, datetime.datetime) and value.tzinfo is None and value.year > FIRST_YEAR:
        sheet.write_datetime(row, column, value, formats["date" if value.time() == datetime.time() else "time"])
    elif len(words := str(value)) <= LONGEST_TEXT:
        sheet.write_string(row, column, words)
    else:
        raise InputError(f"tables: a text in {sheet.name!r} has {len(words):,} letters, too many for Excel")
