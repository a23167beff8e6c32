"""Delimited text as a grid: finds its encoding and separator."""

import codecs
import csv
import io
import re
import warnings
from itertools import islice
from pathlib import Path

import pandas as pd

from tailcore_ext.support import Survey

from ...errors import InputError
from .calendar import looks_like_date
from .grid import HEAD_ROWS, Grid, cell_text, check_size

HEAD_BYTES = 400_000
SEPARATORS = (",", ";", "\t", "|", " ")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
UNTIDY = re.compile(r"[^!-~]")


def as_utf8(path: str, content: bytes, encoding: str | None) -> tuple[bytes, bool]:
    """The content in UTF-8, and whether its encoding had to be guessed."""
    marked = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    start = content[:200]
    if marked is None and start.count(0) > len(start) // 4:
        marked = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    if encoding is None and marked is None and content.isascii():
        return content, False
    try:
        return content.decode(encoding or marked or "utf-8").removeprefix("\ufeff").encode(), False
    except (LookupError, TypeError):
        raise InputError(f"encoding {encoding!r} is not one that Python knows") from None
    except UnicodeError:
        if encoding or marked:
            raise InputError(f"{path} is not valid {encoding or marked}; pass another encoding") from None
    return content.decode("cp1252", errors="replace").encode(), True


def text_grid(path: str, source: Path | bytes, survey: Survey, guessed: bool) -> Grid:
    """`source` is the text in UTF-8, or a file of it."""
    sample: list[str] = []
    binary = io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")
    with io.TextIOWrapper(binary, encoding="utf-8", newline="") as text:
        for line in islice(text, HEAD_ROWS):
            sample.append(line)
            if len(sample) >= 15 and sum(map(len, sample)) > HEAD_BYTES:
                break
    declared = re.match(r'"?sep=(.)"?[,;]*\s*$', sample[0]) if sample else None
    try:
        separator = declared[1] if declared else max(SEPARATORS, key=lambda mark: _fitness(sample, mark))
        head = _split(sample, separator)
    except csv.Error as error:
        raise InputError(f"{path} cannot be split into cells: {error}") from None
    if declared:
        head[0] = []
    width = max(map(len, head), default=0)
    check_size(path, width * max(survey.lines, 1))

    def body(first: int, decimal: str | None, missing: list[str], width: int = width) -> pd.DataFrame:
        def parse(in_chunks: bool) -> pd.DataFrame:
            return pd.read_csv(
                io.BytesIO(source) if isinstance(source, bytes) else source,
                compression=None,
                encoding="utf-8",  # named, it lets pandas read a file as bytes
                sep=r"\s+" if separator == " " else separator,
                header=None,
                # Naming thousands of columns is slow, and needed only if the first row is short.
                names=None if [len(row) for row in head[first : first + 1]] == [width] else range(width),
                index_col=False,
                skiprows=first,
                skip_blank_lines=False,
                skipinitialspace=separator != "\t",
                keep_default_na=False,
                na_values=missing,
                low_memory=in_chunks,
                **({"dtype": object} if decimal is None else {"decimal": decimal}),
            )

        try:
            with warnings.catch_warnings(action="error", category=pd.errors.DtypeWarning):
                try:
                    # Chunks are quicker, but pandas drops the surplus cells of a chunk's first row without a word.
                    table = parse(separator in ",;\t|" and survey.is_rectangular(width))
                except pd.errors.DtypeWarning:  # the chunks disagree on what a column holds
                    table = parse(False)
        except pd.errors.EmptyDataError:
            return pd.DataFrame(columns=range(width))
        except pd.errors.ParserError as error:
            # A longer row further down may be a footer, or a mistake that the layout can describe better.
            longer = re.search(r"saw (\d+)", str(error))
            if longer and width < int(longer[1]) <= max(map(len, head)) + 30:
                return body(first, decimal, missing, int(longer[1]))
            raise InputError(f"{path}: {str(error).rpartition('error: ')[2].strip()}") from None
        table.index += first + 1
        return table

    return Grid(path, head, body, separator, guessed)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    lines = [line.strip() for line in lines] if separator == " " else lines
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    return [list(map(cell_text, row)) if UNTIDY.search("".join(row)) else row for row in rows]


def _fitness(lines: list[str], separator: str) -> tuple[int, int]:
    """Rows that this separator cuts into a date and something else; then rows that it cuts at all."""
    rows = [row for row in _split([line[:300] for line in lines], separator) if len(row) > 1]
    dated = sum(any(looks_like_date(cell) for cell in row[:8]) for row in rows)
    # Dates and names may hold spaces, so a space has to do clearly better than any real separator.
    return (dated // 2, len(rows) // 2) if separator == " " else (dated, len(rows))
