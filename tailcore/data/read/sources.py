"""Finds the files behind a path, a folder, a pattern, an archive or an open file."""

import glob
import gzip
import io
import os
import re
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

import pandas as pd

from ...base.errors import InputError
from ..intake.foreign import from_other_library
from ..intake.vocabulary import CLOSES, FILE_SUFFIX, word

MAX_BYTES = 2 * 10**9
TABLES = {".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".parquet", ".pq", ".dta"}
TABLES |= {".sas7bdat", ".xpt", ".gz", ".zip"}
OPEN_FILE, FRAME = "the open file", "the table"
NOT_DATA = (".", "~$", "__macosx", "readme", "license", "licence", "thumbs.db", "desktop.ini")


@dataclass(frozen=True, eq=False)
class Source:
    """One table: a file not yet read, its bytes, or a frame. `where` names it in messages."""

    where: str
    content: Path | bytes | pd.DataFrame
    is_unicode: bool = False
    is_gathered: bool = False  # from a folder, a pattern or a list
    folder: str = ""  # its folder's name, where its own does not tell it from others

    @property
    def stem(self) -> str:
        """The name of its series, if it has no other."""
        if self.folder or self.where in (OPEN_FILE, FRAME):
            return self.folder
        name = _bare_name(PurePath(self.where))
        return FILE_SUFFIX.sub("", name) or name


def _bare_name(path: PurePath) -> str:
    while path.suffix.lower() in TABLES:
        path = PurePath(path.stem)
    return path.name


def _folder_names(files: Sequence[PurePath]) -> dict[PurePath, str]:
    """For files of one name, the nearest folder that tells them apart; and its own for a lone file like Close.csv."""
    namesakes, folders = defaultdict(list), Counter(file.parent for file in files)
    for file in files:
        namesakes[_bare_name(file).casefold()].append(file)
    names: dict[PurePath, str] = {}
    for name, group in namesakes.items():
        if len(group) > 1 or (word(FILE_SUFFIX.sub("", name)) in ("", *CLOSES) and folders[group[0].parent] == 1):
            levels = zip(*(file.parent.parts[::-1] for file in group), strict=False)
            level = next((level for level in levels if len(set(level)) == len(group)), ())
            # Folders of years hold parts of one series.
            if not all(re.fullmatch(r"(19|20)\d\d", each) for each in level):
                names |= zip(group, level, strict=True)
    return names


class Allowance:
    """The bytes that one call may read, over all its files."""

    def __init__(self, where: str) -> None:
        self.where, self.used = where, 0

    def check(self, more: int) -> None:
        if self.used + more > MAX_BYTES:
            raise InputError(f"{self.where} holds more than {MAX_BYTES:,} bytes, the limit for one file or folder")

    def read(self, file: Any) -> bytes:
        parts: list[bytes] = []
        while part := file.read(1 << 24):
            parts.append(part.encode(errors="replace") if isinstance(part, str) else part)
            self.check(sum(map(len, parts)))
        return b"".join(parts)


def files_of(path: str | os.PathLike[str]) -> list[Path]:
    """The file itself, the tables in a folder, or what a pattern matches."""
    given = Path(path).expanduser()
    with _naming(str(path)):
        if given.is_dir():
            found = _tables(given, given.iterdir()) or _tables(given, given.rglob("*"))
            if not found:
                raise InputError(f"{path} is a folder with no text, Excel, Parquet, Stata or SAS file")
            return found
        if given.exists() or not glob.has_magic(str(given)):
            return [given]
        matches = map(Path, glob.glob(str(given), recursive=True))
        found = sorted(file for file in matches if file.is_file() and not _is_litter(PurePath(file.name)))
    if not found:
        raise InputError(f"no file matches {path}")
    return found


def _tables(folder: Path, files: Iterator[Path]) -> list[Path]:
    tables = (file for file in files if file.suffix.lower() in TABLES and file.is_file())
    return sorted(file for file in tables if not _is_litter(file.relative_to(folder)))


def _is_litter(name: PurePath) -> bool:
    return any(part.lower().startswith(NOT_DATA) for part in name.parts)


def sources_of(given: Any) -> Iterator[Source]:
    """Each table in what the user passed, unpacked only when its turn comes."""
    parts = list(given) if isinstance(given, list | tuple | Iterator) and not hasattr(given, "read") else [given]
    if not parts:
        raise InputError("path is an empty list of files")
    named = isinstance(given, str | os.PathLike)
    allowance = Allowance(str(given) if named else "path")
    parts = [each for part in parts for each in (files_of(part) if isinstance(part, str | os.PathLike) else [part])]
    with _naming(allowance.where):
        allowance.check(sum(part.stat().st_size for part in parts if isinstance(part, Path) and part.is_file()))
    is_gathered = not named or parts != [Path(given).expanduser()]
    folders = _folder_names([Path(os.path.abspath(part)) for part in parts if is_gathered and isinstance(part, Path)])
    for part in parts:
        if isinstance(part, Path):
            for source in _file(part, allowance):
                folder = folders.get(Path(os.path.abspath(source.where)), source.folder)
                yield replace(source, is_gathered=is_gathered, folder=folder)
        elif hasattr(part, "read"):
            name = getattr(part, "name", None)
            where = name if isinstance(name, str) else OPEN_FILE
            with _naming(where):
                is_text, content = isinstance(part.read(0), str), allowance.read(part)
            yield from [Source(where, content, True)] if is_text else _unpacked(where, content, allowance)
        elif isinstance(frame := from_other_library(part), pd.DataFrame | pd.Series):
            yield Source(FRAME, frame.to_frame() if isinstance(frame, pd.Series) else frame)
        else:
            raise InputError(f"path must be a file, a folder, a pattern or a DataFrame, not {type(part).__name__}")


def _file(path: Path, allowance: Allowance) -> Iterator[Source]:
    with _naming(str(path)), path.open("rb") as file:
        is_plain = path.is_file() and not file.peek(2).startswith((b"PK", b"\x1f\x8b"))
        content = b"" if is_plain else allowance.read(file)
    if is_plain:
        allowance.check(path.stat().st_size)
        allowance.used += path.stat().st_size
    yield from [Source(str(path), path)] if is_plain else _unpacked(str(path), content, allowance)


def _unpacked(where: str, content: bytes, allowance: Allowance) -> Iterator[Source]:
    with _naming(where):
        if content.startswith(b"\x1f\x8b"):
            content = allowance.read(gzip.GzipFile(fileobj=io.BytesIO(content)))
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith((b"PK\x03\x04", b"PK\x05\x06")) else None
    size = len(content) if archive is None else sum(member.file_size for member in archive.infolist())
    allowance.check(size)
    if archive is None or {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist()):
        allowance.used += size
        yield Source(where, content)
        return
    names = [name for name in archive.namelist() if not name.endswith("/") and not _is_litter(PurePath(name))]
    names = names if len(names) == 1 else sorted(name for name in names if PurePath(name).suffix.lower() in TABLES)
    if not names:
        raise InputError(f"{where} is an archive with no table in it")
    folders = _folder_names(list(map(PurePath, names)))
    for name in names:
        if name.lower().endswith(".zip"):
            raise InputError(f"{where} holds another archive, {name}; unpack it first")
        with _naming(where):
            member = allowance.read(archive.open(name))
            if member.startswith(b"\x1f\x8b"):
                member = allowance.read(gzip.GzipFile(fileobj=io.BytesIO(member)))
        allowance.used += len(member)
        yield Source(where if len(names) == 1 else f"{where}/{name}", member, folder=folders.get(PurePath(name), ""))


@contextmanager
def _naming(where: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except UnicodeError:
        raise InputError(f"{where} is not in the encoding that it was opened with; open it with 'rb'") from None
    except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{where}: {getattr(error, 'strerror', None) or f'cannot be unpacked or read ({error})'}"
        ) from None
