"""Chooses, among the rows above the data, the one that names the series and the one that names their fields."""

from collections import Counter
from typing import NamedTuple

from ..intake.vocabulary import CODES, DATES, NAMES, TITLE, best_close, word
from .dates.calendar import looks_like_date
from .grid import cell_at
from .numbers import is_value

FAILED_REQUEST = "#ERROR"  # Datastream's


class Headings(NamedTuple):
    """Rows of the grid, by their place in it. A security that has no row of names may have a `title`."""

    names: int
    fields: int | None
    title: str = ""


def holds_fields(row: list[str], used: list[int]) -> bool:
    return best_close([label for j in used if (label := cell_at(row, j)) and word(label) not in DATES]) is not None


def name_over(row: list[str], column: int, date_column: int) -> str:
    """A ticker may stand once, over the first of its columns."""
    return next((name for j in range(column, date_column - 1, -1) if (name := cell_at(row, j))), "")


def _repeats(row: list[str], used: list[int]) -> bool:
    labels = [label for j in used if (label := cell_at(row, j)) not in ("", FAILED_REQUEST)]
    return len(set(labels)) < len(labels)


def rows_above(head: list[list[str]], first: int, column: int, used: list[int]) -> dict[int, list[str]]:
    """The rows above the data that say something about its columns, from the nearest up to a blank row."""
    rows: dict[int, list[str]] = {}
    above_fields = above_repeats = False
    for number in range(first - 1, -1, -1):
        row = head[number]
        # R and plain text leave out the cell above the dates.
        is_short = len(row) == len(head[first]) - 1 and column == 0 and not rows
        if is_short and row and head[first][-1] and word(row[0]) not in DATES:
            row = ["", *row]
        filled = sum(bool(cell_at(row, j)) for j in used)
        if (
            2 * filled >= max(len(used), 1)
            or (filled and (not rows or above_fields))
            or (above_fields and len(used) == 1 and any(row))
            or (above_repeats and sum(map(bool, row)) > 1)
        ):
            rows[number] = row
            above_fields, above_repeats = above_fields or holds_fields(row, used), _repeats(row, used)
        elif rows and not any(row) and not (above_fields and len(rows) == 1):
            break
    return rows


def choose_rows(rows: dict[int, list[str]], above: list[list[str]], column: int, used: list[int]) -> Headings:
    """`rows` are those of `rows_above`, and `above` is everything before the data."""

    def merit(k: int) -> tuple[bool, bool, int, bool, int]:
        label, distinct = word(cell_at(rows[k], column)), {cell_at(rows[k], j) for j in used} - {""}
        return label in NAMES, label in DATES, len(distinct), not all(map(is_value, distinct)), k

    def tell_apart(names: int, fields: int | None) -> bool:
        labels = [
            (cell_at(rows[names], j), "")
            if fields is None
            else (name_over(rows[names], j, column), cell_at(rows[fields], j))
            for j in used
            if cell_at(rows[names], j) != FAILED_REQUEST
        ]
        return all(name for name, _ in labels) and len(set(labels)) == len(labels)

    field_rows = [k for k in rows if holds_fields(rows[k], used)]
    ranked = sorted(rows.keys() - field_rows, key=merit, reverse=True)
    if field_rows:
        fields = field_rows[0]
        if any(word(cell_at(rows[fields], j)) in CODES for j in used):
            return Headings(fields, fields)  # of a long table
        if not _repeats(rows[fields], used):
            title = next(
                (match["a"] or match["b"] for row in above for match in map(TITLE.fullmatch, row) if match), ""
            )
            nearest = None if title else max(ranked, default=None)
            ranked = [k for k in ranked if _names_one_security(rows[k], column, used, k == nearest)]
            return Headings(ranked[0] if ranked else fields, fields, title)
        return Headings(next((k for k in ranked if tell_apart(k, fields)), [*ranked, fields][0]), fields)
    if not _repeats(rows[ranked[0]], used):
        return Headings(ranked[0], None)
    # Fields that we have no word for: a row that repeats itself evenly, under one that completes it.
    cycles = [
        k
        for k in rows
        if _repeats(rows[k], used) and len(set(Counter(cell_at(rows[k], j) for j in used).values())) == 1
    ]
    others = [k for k in ranked if _may_name(rows[k], column, used, is_above=k < ranked[0])]
    pairs = [(k, None) for k in others] + [(k, j) for k in others for j in cycles if j > k]
    return Headings(*next((pair for pair in pairs if tell_apart(*pair)), (ranked[0], None)))


def _may_name(row: list[str], column: int, used: list[int], is_above: bool) -> bool:
    """Numbers may be codes, but not those in a title or a row of data."""
    label = word(cell_at(row, column))
    return label in CODES or (is_above and not label) or not any(is_value(cell_at(row, j)) for j in used)


def _names_one_security(row: list[str], column: int, used: list[int], is_nearest: bool) -> bool:
    """Unlike the settings and statistics that stand above a security's fields."""
    label, texts = cell_at(row, column), set(row) - {""}
    if word(label) in (*CODES, "description") and any(cell_at(row, j) for j in used):
        return True
    if not is_nearest or any(": " in text or (looks_like_date(text) and not text.isdigit()) for text in texts):
        return False
    if len(texts) == 1:
        return all(text.isdigit() or not is_value(text) for text in texts)
    return not label and all(cell_at(row, j) and not is_value(row[j]) for j in used)
