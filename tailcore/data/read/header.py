"""Finds the table in a grid: the column of dates, the first row of data, and the names above it."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ...base.errors import InputError
from ..intake.vocabulary import DATES, NAMES, best_close, word
from .dates.calendar import is_serial, looks_like_date, spell
from .grid import Grid
from .numbers import is_missing, possible_marks

DOTTED_MONTH = re.compile(r"\d{4}\.(?:0[1-9]|1[0-2]?)|(?:0[1-9]|1[0-2])\.\d{4}")


class NoDatesError(InputError):
    """The grid holds no dated table, so a workbook's next sheet is worth a look."""


@lru_cache(maxsize=1 << 14)
def key(label: str) -> str:
    return re.sub(r"[\W_]+", "", label.casefold())


@dataclass(frozen=True)
class Header:
    """`names` and `fields` have an entry a column; `row` is the number of the row of names."""

    date_columns: list[int]
    first_row: int
    row: int
    names: list[str]
    fields: list[str] | None
    labelled_as_dates: bool


def _cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def _is_value(text: str) -> bool:
    return bool(text) and (is_missing(text) or bool(possible_marks(text)))


def _is_plainly_date(text: str) -> bool:
    """Unlike 2008 or 2008.09, which may well be numbers."""
    return looks_like_date(text) and (not possible_marks(text) or (len(text) == 8 and text.isdigit()))


def has_dates_across(grid: Grid) -> int | None:
    """The row that holds the dates, if they run across the grid and not down it."""
    for number, row in enumerate(grid.head[:20]):
        filled = [cell for cell in row[1:40] if cell]
        if len(filled) >= 3 and all(map(_is_plainly_date, filled)) and not looks_like_date(row[0]):
            return number
    return None


def _date_column(head: list[list[str]]) -> tuple[int, list[int]]:
    """The column with the most dates, and their rows. Bare numbers count under a label, or in the first column."""
    best: tuple[int, list[int]] = (0, [])
    best_score, first_filled = 0.0, True
    for column in range(min(30, max(map(len, head), default=0))):
        cells = [_cell(row, column) for row in head]
        labelled = any(word(cell) in DATES for cell in cells)
        rows = [
            number
            for number, cell in enumerate(cells)
            if _is_plainly_date(cell)
            or (
                (labelled or (first_filled and (cell.isdigit() or DOTTED_MONTH.fullmatch(cell))))
                and looks_like_date(cell)
            )
            or (labelled and is_serial(cell))
        ]
        score = len(rows) * (1.5 if labelled else 1)
        if score > best_score and 2 * len(rows) >= sum(bool(possible_marks(cell)) for cell in cells):
            best, best_score = (column, rows), score
        first_filled &= not any(cells)
    return best


def find_header(grid: Grid) -> Header:
    head = grid.head
    column, dated = _date_column(head)
    # A title may hold a date too, but no values, and no run of dates follows it.
    starts = [
        k for k in dated if k + 1 in dated or any(_is_value(cell) for j, cell in enumerate(head[k][:40]) if j != column)
    ]
    if not starts:
        raise NoDatesError(
            f"{grid.where} has no column of dates with values beside them in its first {len(head)} rows; add one with "
            "dates like 2020-01-31, and head it Date if it holds Excel's day numbers"
        )
    first = starts[0]
    # A row of values whose date cannot be read is data all the same, and is reported as such.
    while first > 1 and _is_undated_data(head[first - 1], head[first], column):
        first -= 1
    width = max(len(head[k]) for k in dated)
    used = [j for j in range(width) if j != column and any(_cell(head[k], j) for k in dated)]
    rows = _header_rows(head, first, column, used or [j for j in range(width) if j != column])
    if not rows:
        raise InputError(f"{grid.where}, row {first + 1}: the data start with no row of names above them; add one")

    field_rows = [k for k, row in rows.items() if _holds_fields(row, used)]
    candidates = {k: row for k, row in rows.items() if k not in field_rows} or {field_rows[0]: rows[field_rows[0]]}

    def merit(k: int) -> tuple[bool, bool, int, int]:
        label = word(_cell(candidates[k], column))
        distinct = {_cell(candidates[k], j) for j in used} - {""}
        return label in NAMES, label in DATES, len(distinct), k

    chosen = max(candidates, key=merit)
    names, fields = rows[chosen], rows[field_rows[0]] if field_rows else None
    date_label = word(_cell(head[first - 1], column))
    own_dates = [
        j
        for j in used
        if word(_cell(head[first - 1], j)) == date_label
        and not _cell(head[first], j).isdigit()
        and _is_plainly_date(_cell(head[first], j))
    ]
    labelled = any(word(_cell(row, column)) in DATES for row in head[:first])
    return Header(sorted([column, *own_dates]), first, chosen + 1, names, fields, labelled)


def _is_undated_data(row: list[str], below: list[str], column: int) -> bool:
    label, others = _cell(row, column), [cell for j, cell in enumerate(row) if j != column and cell]
    decimals = any(possible_marks(cell) and not cell.isdigit() for cell in others)
    numbers = bool(others) and len(row) == len(below) and all(map(_is_value, others))
    return numbers and (any(map(str.isdigit, label)) or (decimals and not label)) and spell(label) is None


def _holds_fields(row: list[str], used: list[int]) -> bool:
    labels = [label for j in used if (label := _cell(row, j)) and word(label) not in DATES]
    return best_close(labels) is not None


def _header_rows(head: list[list[str]], first: int, column: int, used: list[int]) -> dict[int, list[str]]:
    """The rows above the data that say something about its columns, up to a blank row."""
    rows: dict[int, list[str]] = {}
    for number in range(first - 1, -1, -1):
        row = head[number]
        # R and plain text leave out the cell above the dates.
        if (
            column == 0
            and not rows
            and len(row) == len(head[first]) - 1
            and head[first][-1]
            and row
            and word(row[0]) not in DATES
        ):
            row = ["", *row]
        filled = sum(bool(_cell(row, j)) for j in used)
        above_fields = any(_holds_fields(below, used) for below in rows.values())
        if (
            2 * filled >= max(len(used), 1)
            or (filled and not rows)
            or (above_fields and (filled or (len(used) == 1 and any(row))))
        ):
            rows[number] = row
        elif rows and not any(row) and not (above_fields and len(rows) == 1):
            break
    return rows
