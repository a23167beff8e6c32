"""Writes a report's folder: the page, every table, and a manifest."""

import hashlib
import json
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from ..base.errors import collecting_warnings, warn
from ..base.version import __version__
from .findings import Findings
from .layout import lay_out
from .publish import publishing
from .tables import write_csv

FORMAT_VERSION = 1
MANIFEST, PAGE = "manifest.json", "report.html"
# Folders of earlier reports may hold files of the user's own by these names, which such reports did not write.
YIELDING = (
    *("now", "departed", "stress", "record", "tail_network", "tail_links"),
    *("watch_list", "watch_record", "watch_history", "ranking_record"),
)
KNOWN_BY = 100  # bytes


@dataclass(frozen=True)
class Origin:
    """Where a report's data came from: in words, and as files by their role."""

    subject: str
    options: dict[str, Any]
    inputs: dict[str, list[Path]]
    simulated: bool = False


def write_report(findings: Findings, origin: Origin, folder: Path) -> None:
    earlier = _earlier_files(folder)
    with collecting_warnings() as renamed:
        files = {name: _file_name(name, table, folder, earlier) for name, table in findings.tables.items()}
    html = lay_out(replace(findings, warnings=findings.warnings + renamed), files, origin.subject, origin.simulated)
    manifest = {
        "format_version": FORMAT_VERSION,
        "tailcore_version": __version__,
        "options": origin.options | {"capital_ratio": _recorded(findings.readings.study.capital_ratio)},
        "seed": findings.readings.study.seed,
        "inputs": {role: _described(paths) for role, paths in origin.inputs.items()},
        "files": [PAGE, *files.values()],
    }
    with publishing(folder, earlier) as staging:
        for name, table in findings.tables.items():
            write_csv(table, staging / files[name])
        # Line ends are left alone, as the page's script is allowed to run by its hash.
        (staging / PAGE).write_text(html, encoding="utf-8", newline="")
        (staging / MANIFEST).write_text(json.dumps(manifest, indent=2, default=str) + "\n", encoding="utf-8")


def _recorded(ratios: Any) -> Any:
    return {str(name): ratio for name, ratio in ratios.items()} if isinstance(ratios, pd.Series) else ratios


def _file_name(name: str, table: pd.DataFrame, folder: Path, earlier: list[str]) -> str:
    def is_free(file: str) -> bool:
        path = folder / file
        if name not in YIELDING or file in earlier or not path.exists():
            return True
        # A report's own table is known by its headings, even if the manifest was lost; later releases add more.
        headings = table.iloc[:0].to_csv(lineterminator="\n").encode()[:KNOWN_BY]
        return path.is_file() and path.read_bytes().startswith(headings)

    file = next(filter(is_free, (f"{name}.csv" if k == 1 else f"{name}_{k}.csv" for k in count(1))))
    if file != f"{name}.csv":
        warn(f"{folder / name}.csv is not from a report, so it is left alone and the report's table is {file}")
    return file


def _described(paths: list[Path]) -> dict[str, Any]:
    files = [{"file": path.name, "sha256": _digest(path)} for path in paths]
    if len(files) == 1:
        return files[0]
    digest = hashlib.sha256("".join(file["sha256"] for file in files).encode()).hexdigest()
    return {"file": f"{len(files):,} files", "sha256": digest, "parts": files}


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _earlier_files(folder: Path) -> list[str]:
    """The tables of a report already in the folder, which would otherwise pass for part of the new one."""
    try:
        manifest = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        listed = manifest["files"] if "tailcore_version" in manifest else []
        return [name for name in listed if name == Path(name).name and name.endswith(".csv")]
    except (OSError, ValueError, KeyError, TypeError):
        return []
