"""Opens a file as a grid of cells, whatever its format and compression."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from tailcore_ext.support import Survey

from ...arguments import listing
from ...errors import InputError, require
from .grid import Grid, cell_text, check_size, grid_of
from .text import HEAD_BYTES, as_utf8, text_grid

MAX_BYTES = 2 * 10**9


def open_grids(path: str | os.PathLike[str], sheet: str | int | None, encoding: str | None) -> Iterator[Grid]:
    """The file's grid; for a workbook, that of `sheet`, or else of each sheet in turn."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be the name of a file, not {type(path).__name__}")
    if sheet is None and encoding is None and (survey := _survey_if_plain(Path(path))) and survey.lines:
        yield text_grid(str(path), Path(path).absolute(), survey, False)
        return
    content = _unpacked(Path(path))
    if content.startswith((b"PK", b"\xd0\xcf\x11\xe0")):
        yield from _sheets(str(path), content, sheet)
    elif sheet is not None:
        raise InputError(f"{path} is not a workbook, so sheet cannot be used")
    elif content.startswith(b"PAR1"):
        yield _parquet(str(path), content)
    else:
        text, guessed = as_utf8(str(path), content, encoding)
        if b"\0" in text[:HEAD_BYTES]:
            raise InputError(f"{path} is not text, Excel or Parquet")
        survey = Survey()
        survey.read(text)
        yield text_grid(str(path), text, survey, guessed)


def _survey_if_plain(path: Path) -> Survey | None:
    """For an ASCII file, which is parsed straight from the disk."""
    survey = Survey()
    try:
        if not path.is_file() or path.stat().st_size > MAX_BYTES:
            return None
        with path.open("rb") as file:
            return survey if all(map(survey.read, iter(lambda: file.read(1 << 17), b""))) else None
    except OSError:
        return None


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
        check_size(path, shape.num_rows * shape.num_columns)
        table = pd.read_parquet(io.BytesIO(content))
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"{path} cannot be read as Parquet: {error}") from None
    if table.index.nlevels > 1 or table.index.dtype.kind not in "iu" or table.index.name is not None:
        table = table.reset_index(allow_duplicates=True)
    header = [[cell_text(name) for name in table.columns.get_level_values(k)] for k in range(table.columns.nlevels)]
    rows = grid_of(path, table)
    return Grid(path, header + rows.head, lambda first, *more: rows.body(max(0, first - len(header)), *more))
