"""Tables as CSV files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from .publish import publishing

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(FORMULA_STARTS) else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    safe = table.rename(index=as_text, columns=as_text)
    safe.index.names = [as_text(name) for name in safe.index.names]
    for name in safe.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]):
        safe[name] = safe[name].map(as_text)
    safe.to_csv(path, encoding="utf-8", lineterminator="\n")


def write_tables(tables: Mapping[str, pd.DataFrame], folder: str | os.PathLike[str]) -> None:
    """Write NAME.csv in `folder` for each table, with text that a spreadsheet would run escaped by an apostrophe.

    The files appear together or not at all.

    Examples
    --------
    >>> tc.write_tables({"sizes": pd.DataFrame({"size": [1]}, ["=1+1"])}, "results")
    >>> Path("results/sizes.csv").read_text().split()
    [',size', "'=1+1,1"]
    """
    for name in tables:
        if Path(f"{name}.csv").name != f"{name}.csv":
            raise InputError(f"tables: {name!r} is not a plain file name")
    with publishing(Path(folder)) as staging:
        for name, table in tables.items():
            write_csv(table, staging / f"{name}.csv")
