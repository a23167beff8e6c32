"""Opens a file as a grid of cells, whatever its format, encoding and separator."""

import codecs
import csv
import gzip
import io
import os
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...arguments import listing
from ...errors import InputError, require
from .calendar import looks_like_date

MAX_BYTES = 2 * 10**9
MAX_CELLS = 10**9 // 4
HEAD_ROWS = 120
HEAD_BYTES = 400_000
SEPARATORS = (",", ";", "\t", "|", " ")
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
BLANKS = " \t\r\n\u00a0\u2007\u202f\u200b\ufeff\x1a"


@dataclass(frozen=True, eq=False)
class Grid:
    """`head` is the first rows as text. `body(first, decimal, missing)` is all rows from `first`, by row number.

    With a `decimal` mark, columns that hold only numbers come back as numbers; with None all cells stay text.
    """

    where: str
    head: list[list[str]]
    body: Callable[[int, str | None, list[str]], pd.DataFrame]
    separator: str | None = None
    guessed_encoding: bool = False


def cell_text(cell: Any) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip(BLANKS))
    if pd.isna(cell):
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else str(cell)


def open_grids(path: str | os.PathLike[str], sheet: str | int | None, encoding: str | None) -> Iterator[Grid]:
    """The file's grid; for a workbook, that of `sheet`, or else of each sheet in turn."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {type(path).__name__}")
    if sheet is None and encoding is None and (lines := _plain_lines(Path(path))):
        yield _text(str(path), Path(path).absolute(), lines, False)
        return
    content = _unpacked(Path(path))
    if content.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        yield from _sheets(str(path), content, sheet)
    elif sheet is not None:
        raise InputError(f"{path} is not a workbook, so sheet cannot be used")
    elif content.startswith(b"PAR1"):
        yield _parquet(str(path), content)
    else:
        text, guessed = _as_utf8(str(path), content, encoding)
        if b"\0" in text[:HEAD_BYTES]:
            raise InputError(f"{path} is not text, Excel or Parquet")
        yield _text(str(path), text, text.count(b"\n"), guessed)


def _plain_lines(path: Path) -> int:
    """The line ends in an ASCII file, which is parsed straight from the disk; 0 for any other file."""
    lines = 0
    try:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            return 0
        with path.open("rb") as file:
            while part := file.read(1 << 16):
                if not part.isascii() or b"\0" in part:
                    return 0
                lines += int(np.count_nonzero(np.frombuffer(part, np.uint8) == ord("\n")))
    except OSError:
        return 0
    return lines


def _unpacked(path: Path) -> bytes:
    def limited(file: Any) -> bytes:
        parts: list[bytes] = []
        while part := file.read(1 << 28):
            parts.append(part)
            if sum(map(len, parts)) > MAX_BYTES:
                raise InputError(f"{path} holds more than {MAX_BYTES:,} bytes, the limit for one file")
        return b"".join(parts)

    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than {MAX_BYTES:,} bytes, the limit for one file")
        with path.open("rb") as file:
            content = limited(file)
        if content.startswith(b"\x1f\x8b"):
            return limited(gzip.GzipFile(fileobj=io.BytesIO(content)))
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{path} unpacks to more than {MAX_BYTES:,} bytes, the limit for one file")
            if len(archive.namelist()) == 1:
                return limited(archive.open(archive.namelist()[0]))
        return content
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or f'cannot be unpacked ({error})'}") from None


def grid_of(where: str, cells: pd.DataFrame) -> Grid:
    """A grid of cells that are already in memory, perhaps with types of their own."""
    cells = cells.set_axis(range(1, len(cells) + 1)).set_axis(range(cells.shape[1]), axis=1)
    head = [[cell_text(cell) for cell in row] for row in cells.iloc[:HEAD_ROWS].to_numpy(dtype=object)]
    return Grid(where, head, lambda first, *_: cells.iloc[first:].infer_objects())


def _sheets(path: str, content: bytes, sheet: str | int | None) -> Iterator[Grid]:
    calamine = require("python_calamine", "files", "Reading Excel")
    try:
        book = pd.ExcelFile(io.BytesIO(content), engine="calamine")
        names = book.sheet_names
        if sheet is not None:
            if sheet not in names and not (isinstance(sheet, int) and 0 <= sheet < len(names)):
                raise InputError(f"{path} has no sheet {sheet!r}; its sheets are {listing(names, 30)}")
            names = [sheet if sheet in names else names[int(sheet)]]
        for name in names:
            yield grid_of(
                f"{path}, sheet {name!r}", pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
            )
    except calamine.CalamineError as error:
        raise InputError(f"{path} cannot be read as a workbook: {error}") from None


def _parquet(path: str, content: bytes) -> Grid:
    arrow, parquet = (require(name, "files", "Reading Parquet") for name in ("pyarrow", "pyarrow.parquet"))
    try:
        shape = parquet.read_metadata(io.BytesIO(content))
        _check_size(path, shape.num_rows * shape.num_columns)
        table = pd.read_parquet(io.BytesIO(content))
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}") from None
    if table.index.nlevels > 1 or table.index.dtype.kind not in "iu" or table.index.name is not None:
        table = table.reset_index(allow_duplicates=True)
    header = [[cell_text(name) for name in table.columns.get_level_values(k)] for k in range(table.columns.nlevels)]
    rows = grid_of(path, table)
    return Grid(path, header + rows.head, lambda first, *more: rows.body(max(0, first - len(header)), *more))


def _check_size(where: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{where} has about {cells:,} cells; the limit is {MAX_CELLS:,}")


def _as_utf8(path: str, content: bytes, encoding: str | None) -> tuple[bytes, bool]:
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


def _text(path: str, source: Path | bytes, lines: int, guessed: bool) -> Grid:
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
    _check_size(path, width * max(lines, 1))

    def body(first: int, decimal: str | None, missing: list[str], width: int = width) -> pd.DataFrame:
        try:
            table = pd.read_csv(
                io.BytesIO(source) if isinstance(source, bytes) else source,
                compression=None,
                sep=r"\s+" if separator == " " else separator,
                header=None,
                names=None if [len(row) for row in head[first : first + 1]] == [width] else range(width),
                index_col=False,
                skiprows=first,
                skip_blank_lines=False,
                skipinitialspace=separator != "\t",
                keep_default_na=False,
                na_values=missing,
                low_memory=False,
                **({"dtype": object} if decimal is None else {"decimal": decimal}),
            )
        except pd.errors.EmptyDataError:
            return pd.DataFrame(columns=range(width))
        except pd.errors.ParserError as error:
            # A longer row further down may be a footer, or a mistake that the layout can describe better.
            longer = re.search(r"saw (\d+)", str(error))
            if longer and width < int(longer[1]) <= max(map(len, head)) + 30:
                return body(first, decimal, missing, int(longer[1]))
            raise InputError(f"{path}: {str(error).rpartition('error: ')[2].strip()}") from None
        return table.set_axis(range(first + 1, first + 1 + len(table)))

    return Grid(path, head, body, separator, guessed)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    lines = [line.strip() for line in lines] if separator == " " else lines
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    return [[cell.strip(BLANKS) if cell.isascii() else cell_text(cell) for cell in row] for row in rows]


def _fitness(lines: list[str], separator: str) -> tuple[int, int]:
    """Rows that this separator cuts into a date and something else; then rows that it cuts at all."""
    rows = [row for row in _split([line[:300] for line in lines], separator) if len(row) > 1]
    dated = sum(any(looks_like_date(cell) for cell in row[:8]) for row in rows)
    # Dates and names may hold spaces, so a space has to do clearly better than any real separator.
    return (dated // 2, len(rows) // 2) if separator == " " else (dated, len(rows))
