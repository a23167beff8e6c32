"""Opens a source as a grid of cells, whatever its format."""

import io
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from tailcore_ext.support import Survey

from ....base.errors import InputError
from ..grid import Grid
from ..sources import Source
from .encoding import as_utf8
from .statistical import read_sas, read_stata
from .tables import frame_grid, read_parquet
from .text import HEAD_BYTES, text_grid
from .workbooks import WORKBOOKS, sheet_grids

# By a file's first bytes.
TABLES = {
    b"PAR1": read_parquet,
    b"<stata_dta>": read_stata,
    bytes(12) + b"\xc2\xea\x81\x60": read_sas,
    b"HEADER RECORD*******LIB": read_sas,
    # Stata up to version 12: its format, byte order and file type.
    **{bytes([version, order, 1]): read_stata for version in range(104, 116) for order in (1, 2)},
}


def open_grids(source: Source, sheet: str | int | None, encoding: str | None) -> Iterator[Grid]:
    """The source's grid; for a workbook, that of `sheet`, or else of each sheet in turn."""
    where, content = source.where, source.content
    if isinstance(content, Path):
        try:
            survey = _survey_if_plain(content) if sheet is None and encoding is None else None
            if survey:
                yield text_grid(where, content.absolute(), survey, None)
                return
            content = content.read_bytes()
        except OSError as error:
            raise InputError(f"{where}: {error.strerror}") from None
    if isinstance(content, bytes) and content.startswith(WORKBOOKS):
        yield from sheet_grids(where, content, sheet)
    elif sheet is not None:
        raise InputError(f"{where} is not a workbook, so sheet cannot be used")
    elif isinstance(content, pd.DataFrame):
        yield frame_grid(where, content)
    elif reader := next((reader for start, reader in TABLES.items() if content.startswith(start)), None):
        yield frame_grid(where, reader(where, io.BytesIO(content)))
    else:
        text, guess = as_utf8(where, content, "utf-8" if source.is_unicode else encoding)
        if b"\0" in text[:HEAD_BYTES]:
            raise InputError(f"{where} is not text, Excel, Parquet, Stata or SAS")
        survey = Survey()
        survey.read(text)
        yield text_grid(where, text, survey, guess)


def _survey_if_plain(path: Path) -> Survey | None:
    """For an ASCII file, which is parsed straight from the disk."""
    survey = Survey()
    with path.open("rb") as file:
        is_text = not file.peek(30).startswith(tuple(TABLES))
        is_plain = is_text and all(map(survey.read, iter(lambda: file.read(1 << 17), b"")))
    return survey if is_plain and survey.lines else None
