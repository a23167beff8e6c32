"""The flags that commands share, and the reading of the files that they name."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ..data.groups import sector_returns
from ..data.panel import as_panel
from ..data.read import read_groups, read_panel
from ..data.returns import to_returns
from ..errors import InputError
from ..report.tables import write_tables

FLAGS: dict[str, dict[str, Any]] = {
    "system": {"metavar": "COLUMN", "help": "the column of the system or market (default: an index of the others)"},
    "state": {"type": Path, "metavar": "FILE", "help": "state variables, not lagged"},
    "weights": {"type": Path, "metavar": "FILE", "help": "market values or other sizes, dates by institutions"},
    "groups": {"type": Path, "metavar": "FILE", "help": "two columns: institution and group"},
    "tau": {"type": float, "help": "tail probability (default: %(default)s)"},
    "min-obs": {"type": int, "default": 250, "metavar": "N", "help": "dates an institution needs (default: 250)"},
    "window": {"type": int, "metavar": "N", "help": "also estimate on rolling windows of N dates"},
    "bootstrap": {"type": int, "default": 0, "metavar": "N", "help": "draws for intervals (default: %(default)s)"},
    "seed": {"type": int, "default": 0, "help": "seed of everything random (default: 0)"},
    "jobs": {"type": int, "default": -1, "metavar": "N", "help": "threads (default: one a core)"},
    "out": {"type": Path, "metavar": "DIR", "help": "write the tables here, as CSV"},
}


def add_flags(parser: argparse.ArgumentParser, names: str, **defaults: Any) -> None:
    """The price file, the named flags, and those that every analysis has."""
    parser.add_argument("prices", type=Path, help="file of prices, dates by institutions")
    for name in [*names.split(), "jobs", "out"]:
        parser.add_argument(f"--{name}", **{**FLAGS[name], **({"default": defaults[name]} if name in defaults else {})})


def work(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments that say how to run."""
    return {"n_jobs": options.jobs, "progress": sys.stderr.isatty()}


def load_returns(options: argparse.Namespace) -> pd.DataFrame:
    if options.out and options.out.exists() and not options.out.is_dir():
        raise InputError(f"--out {options.out} is a file, not a folder")
    return to_returns(read_panel(options.prices))


def load(options: argparse.Namespace, name: str) -> pd.DataFrame | None:
    path = getattr(options, name)
    return read_panel(path) if path else None


def split_system(returns: pd.DataFrame, options: argparse.Namespace) -> tuple[pd.DataFrame, pd.Series | None]:
    """The institutions, and the column that --system names."""
    if not options.system:
        return returns, None
    return as_panel(returns, "prices").without(options.system, "--system")[0].frame(), returns[options.system]


def with_sectors(returns: pd.DataFrame, options: argparse.Namespace) -> pd.DataFrame:
    """With --groups, an index for each group in place of its members; other columns stay."""
    if not options.groups:
        return returns
    groups = read_groups(options.groups)
    grouped = returns.columns.isin(groups.index)
    if not grouped.any():
        raise InputError(f"{options.groups} names no column of {options.prices}")
    sectors = sector_returns(returns.loc[:, grouped], groups, load(options, "weights"))
    return pd.concat([sectors, returns.loc[:, ~grouped]], axis=1)


def finish(options: argparse.Namespace, tables: Mapping[str, pd.DataFrame], *summaries: str) -> None:
    """Write the tables if asked, then print."""
    if options.out:
        write_tables(tables, options.out)
    print(*summaries, sep="\n\n")
    if options.out:
        print(f"\nWrote {', '.join(f'{name}.csv' for name in tables)} to {options.out}")
