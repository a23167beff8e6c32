"""Turns dated rows of cells into a panel: wide, long, or with several fields a ticker."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Floats, listing
from ...base.errors import InputError, warn
from ..intake.labels import label_text
from ..intake.vocabulary import CLOSES, CODES, VALUES, best_close, word
from .grid import MAX_CELLS, cell_text
from .header import Header, key
from .numbers import is_missing, possible_marks

CRSP_PRICES = {"prc", "altprc", "dlyprc", "mthprc"}
CRSP_RETURNS = {"ret", "retx", "dlret", "dlyret", "mthret"}
CRSP_CODES = {*"ABCDEPST", "-44", "-55", "-66", "-77", "-88", "-99"}
SETTLE = "pass duplicates='first' or 'last' to keep one"


@dataclass(frozen=True, eq=False)
class Rows:
    """The dated rows of a table, by row number. `numbers(cells, names, more_missing_codes)` reads columns."""

    where: str
    stem: str  # the name that the file gives
    header: Header
    dates: pd.Series
    cells: pd.DataFrame
    duplicates: str | None
    numbers: Callable[[pd.DataFrame, list[str], set[str]], Floats]

    def name(self, column: int) -> str:
        return self.header.names[column] if column < len(self.header.names) else ""

    def find(self, label: str, argument: str) -> int:
        matches = [j for j in self.cells if self.name(j) == label] or [
            j for j in self.cells if key(self.name(j)) == key(str(label))
        ]
        if not matches:
            raise InputError(
                f"{self.where} has no column {label!r} for {argument}; it has {listing(map(self.name, self.cells), 20)}"
            )
        return int(matches[0])

    def is_empty(self, column: int) -> bool:
        cells = self.cells[column].dropna()
        return all(is_missing(cell_text(cell)) for cell in cells.unique())

    def has_only_words(self, column: int) -> bool:
        texts = (text for cell in self.cells[column].dropna() if not is_missing(text := cell_text(cell)))
        return not self.is_empty(column) and not any(letter.isdigit() for text in texts for letter in text)

    def is_text(self, column: int) -> bool:
        cells = [cell_text(cell) for cell in self.cells[column].dropna().iloc[:1000]]
        return 2 * sum(not (possible_marks(text) or is_missing(text)) for text in cells) > len(cells)


def name_column(rows: Rows, name: str | None) -> int | None:
    """The column of institutions if the table is long."""
    if name is not None:
        return rows.find(name, "name")
    labels = {word(rows.name(j)): j for j in reversed(rows.cells.columns)}
    repeated = rows.dates.duplicated().mean() > 0.25
    known = [labels[label] for label in CODES if label in labels]
    known = [
        j
        for j in known
        if rows.is_text(j)
        or (repeated and rows.cells[j].nunique() < len(rows.cells) / 1.5)
        or (rows.cells[j].nunique() == 1 < len(rows.cells) and not set(labels).isdisjoint([*CLOSES, *VALUES]))
        or key(rows.name(j)) == "permno"
    ]
    if known or not repeated:
        return known[0] if known else None
    text = [j for j in rows.cells if rows.is_text(j)]
    if len(text) > 1:
        raise InputError(
            f"{rows.where}: dates repeat, and any of {listing(map(rows.name, text))} may name the series; pass name"
        )
    return text[0] if text else None


def read_long(rows: Rows, names_at: int, value: str | None) -> pd.DataFrame:
    column = _value_column(rows, names_at) if value is None else rows.find(value, "value")
    field = rows.name(column)
    values = rows.numbers(rows.cells[[column]], [field], CRSP_CODES if key(field) in CRSP_RETURNS else set())[:, 0]
    if key(field) in CRSP_PRICES:
        values = np.where(values == 0, np.nan, np.abs(values))
    codes, labels = pd.factorize(rows.cells[names_at].fillna(""))
    names = np.array([cell_text(label) for label in labels], dtype=object)[codes]
    table = pd.DataFrame({"date": rows.dates, "name": names, "value": values})
    nameless = table["name"] == ""
    if table["value"][nameless].notna().any():
        row = table["value"][nameless].first_valid_index()
        raise InputError(
            f"{rows.where}, row {row}, column {rows.name(names_at)!r}: a value has no name; pass another column as name"
        )
    table = table[~nameless].drop_duplicates()
    clash = table[table.duplicated(["date", "name"], keep=False)]
    if len(clash) and rows.duplicates is None:
        date, name, _ = clash.iloc[0]
        first, second = clash.index[(clash["date"] == date) & (clash["name"] == name)][:2]
        raise InputError(
            f"{rows.where}, rows {first} and {second}, column {field!r}: {name} has different values for "
            f"{label_text(date)}; {SETTLE}"
        )
    order = table["name"].unique()
    if len(order) * table["date"].nunique() > MAX_CELLS:
        raise InputError(
            f"{rows.where} would make a panel of over {MAX_CELLS:,} cells; is {rows.name(names_at)!r} the right name?"
        )
    table = table.drop_duplicates(["date", "name"], keep=rows.duplicates or "first")
    return table.pivot(index="date", columns="name", values="value")[order]


def _value_column(rows: Rows, names_at: int) -> int:
    candidates = [
        j
        for j in rows.cells
        if j != names_at and rows.name(j) and word(rows.name(j)) not in CODES and not rows.is_text(j)
    ]
    close = best_close(list(map(rows.name, candidates)))
    if len(candidates) == 1 or close:
        return int(next((j for j in candidates if word(rows.name(j)) == close), candidates[0]))
    raise InputError(
        f"{rows.where}, row {rows.header.row}: pass value to choose among the columns "
        f"{listing(map(rows.name, candidates), 20)}"
    )


def read_wide(rows: Rows, value: str | None, codes: set[str]) -> pd.DataFrame:
    """A column a series, indexed by date. Names may still repeat."""
    names = _series_names(rows, value)
    for column in [j for j, name in names.items() if name in ("", "#ERROR")]:
        counts_rows = column < rows.header.date_columns[0] and not rows.is_text(column)
        if not (rows.is_empty(column) or counts_rows):
            row = next(row for row, cell in rows.cells[column].items() if not is_missing(cell_text(cell)))
            raise InputError(
                f"{rows.where}, row {row}, column {column + 1}: a value with no name above it in row "
                f"{rows.header.row}; name the column or delete it"
            )
        del names[column]
    if remarks := [
        j for j, dtype in rows.cells.dtypes.items() if j in names and dtype.kind in "Ob" and rows.has_only_words(j)
    ]:
        warn(f"{rows.where}: {listing(repr(names.pop(j)) for j in remarks)} holds no numbers, and is left out")
    cells = rows.cells if list(names) == list(rows.cells) else rows.cells[list(names)]
    labels = list(names.values())
    table = pd.DataFrame(rows.numbers(cells, labels, codes), cells.index, labels, copy=False)
    repeated = rows.dates.duplicated(keep=False)
    if repeated.any():
        if rows.duplicates is None:
            _refuse_conflicts(rows, table[repeated])
        table = table[~rows.dates.duplicated(keep=rows.duplicates or "first")]
    return table.set_axis(pd.DatetimeIndex(rows.dates[table.index]))


def _differs(a: Any, b: Any) -> Any:
    return (a != b) & ~(np.isnan(a) & np.isnan(b))


def _refuse_conflicts(rows: Rows, table: pd.DataFrame) -> None:
    dates = rows.dates[table.index]
    first = table.index.to_series().groupby(dates).transform("first")
    conflicts = np.argwhere(_differs(table.to_numpy(), table.loc[first].to_numpy()))
    if len(conflicts):
        row, column = conflicts[0]
        raise InputError(
            f"{rows.where}, rows {first.iloc[row]} and {table.index[row]}, column {table.columns[column]!r}: "
            f"different values for {label_text(dates.iloc[row])}; a long table needs the option name; else, "
            f"{SETTLE}"
        )


def settle_names(table: pd.DataFrame, where: str, row: int, duplicates: str | None) -> pd.DataFrame:
    if table.columns.is_unique:
        return table
    if duplicates is None:
        name = table.columns[table.columns.duplicated()][0]
        first, second = np.flatnonzero(table.columns == name)[:2] + 1
        raise InputError(
            f"{where}, row {row}: more than one column named {name!r} (series {first} and {second}); {SETTLE}"
        )
    return table.loc[:, ~table.columns.duplicated(keep=duplicates)]


def _series_names(rows: Rows, value: str | None) -> dict[int, str]:
    header = rows.header
    if header.fields is None:
        return {j: rows.name(j) for j in (rows.cells if value is None else [rows.find(value, "value")])}
    fields = {j: header.fields[j] for j in rows.cells if j < len(header.fields) and header.fields[j]}
    keys = {word(field) for field in fields.values()}
    wanted = next((field for field in CLOSES if field in keys), "") if value is None else word(value)
    if wanted not in keys:
        raise InputError(
            f"{rows.where} has no field {value!r} for value; it has {listing(dict.fromkeys(fields.values()), 20)}"
        )
    chosen = [j for j, field in fields.items() if word(field) == wanted]
    if header.names is header.fields:
        # One security's fields, and no name but the file's.
        return dict.fromkeys(chosen, rows.stem if len(fields) > 1 and rows.stem else fields[chosen[0]])
    # A ticker may stand once, over the first of its columns.
    return {
        j: next((name for k in range(j, header.date_columns[0] - 1, -1) if (name := rows.name(k))), "") for j in chosen
    }
