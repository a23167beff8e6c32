"""Reads the files that a command line names, and says what looks wrong in them."""

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import listing
from ..data.check import check_panel
from ..data.dates import cut_at
from ..data.groups import sector_returns
from ..data.panel import as_panel, label_text
from ..data.plausibility import looks_like_prices, without_stale
from ..data.read import read_groups, read_panel
from ..data.returns import to_returns
from ..errors import InputError, warn

SHEET_MARK = "::"
# The reader's options that fit any file. The others describe one table, so they go to the price file alone.
FOR_EVERY_FILE = ("dayfirst", "decimal", "missing", "duplicates", "encoding")
FOR_PRICES = ("sheet", "value", "name")


def locate(argument: str) -> tuple[Path, str | None]:
    """The file and the sheet in BOOK.xlsx::SHEET."""
    file, mark, sheet = argument.rpartition(SHEET_MARK)
    return (Path(file), sheet) if mark and not Path(argument).exists() else (Path(argument), None)


def _read(reader: Callable[..., Any], arguments: list[str], options: argparse.Namespace, names: tuple[str, ...]) -> Any:
    paths, sheets = zip(*map(locate, arguments), strict=True)
    if len(set(sheets)) > 1:
        raise InputError(f"several files must be read from the same sheet, unlike {listing(arguments)}")
    given = {name: getattr(options, name) for name in names if getattr(options, name) is not None}
    try:
        return reader(paths if len(paths) > 1 else paths[0], **(given | ({"sheet": sheets[0]} if sheets[0] else {})))
    except InputError as error:
        raise InputError(_in_flags(str(error))) from None


def _in_flags(message: str) -> str:
    """The reader's advice, in the terms of the command line."""
    problem, mark, advice = message.rpartition("pass ")
    advice = advice.replace("dayfirst=True or dayfirst=False", "--dayfirst or --no-dayfirst")
    advice = re.sub(r"\b(decimal|duplicates|missing)=\[?('.*?')\]?", r"--\1 \2", advice)
    return problem + mark + re.sub(r"^(value|name|decimal|encoding|sheet)\b", r"--\1", advice) if mark else message


def load(options: argparse.Namespace, name: str) -> pd.DataFrame | None:
    argument = getattr(options, name)
    return _until_as_of(_read(read_panel, [argument], options, FOR_EVERY_FILE), argument, options) if argument else None


def _until_as_of(table: pd.DataFrame, argument: str, options: argparse.Namespace) -> pd.DataFrame:
    try:
        return cut_at(table, getattr(options, "as_of", None), argument)
    except InputError as error:
        raise InputError(str(error).replace("as_of", "--as-of", 1)) from None


def load_debt(options: argparse.Namespace) -> pd.DataFrame | None:
    """From --debt, or as --assets less --equity."""
    debt, assets, equity = (load(options, name) for name in ("debt", "assets", "equity"))
    if (assets is None) != (equity is None) or (debt is not None and assets is not None):
        raise InputError("give either --debt, or both --assets and --equity")
    debt = debt if assets is None else assets - equity
    if debt is not None and not options.weights:
        raise InputError("SRISK also needs market values: pass --weights")
    return debt


def load_groups(options: argparse.Namespace) -> pd.Series | None:
    return _read(read_groups, [options.groups], options, ("encoding",)) if options.groups else None


def read_returns(options: argparse.Namespace) -> pd.DataFrame:
    if options.out and options.out.exists() and not options.out.is_dir():
        raise InputError(f"--out {options.out} is a file, not a folder")
    table = _until_as_of(
        _read(read_panel, options.prices, options, FOR_EVERY_FILE + FOR_PRICES), listing(options.prices), options
    )
    if options.returns and options.drop_stale:
        return pd.DataFrame(without_stale(table.to_numpy()), table.index, table.columns)
    if options.returns:
        return table
    if (table.to_numpy() < 0).sum() > 0.2 * np.isfinite(table.to_numpy()).sum():
        raise InputError(
            f"{listing(options.prices)} has many negative values, so it does not hold prices; "
            "for returns pass --returns"
        )
    return to_returns(table, drop_stale=options.drop_stale)


def checked_returns(options: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The returns, and what check_panel finds in them, which is also mentioned."""
    returns = read_returns(options)
    if options.returns and all(looks_like_prices(column) for column in returns.to_numpy().T):
        raise InputError(f"{listing(options.prices)} seems to hold prices, not returns; leave out --returns")
    problems = check_panel(returns)
    if len(problems):
        found = listing(
            (f"{row.institution} {label_text(row.date)} ({row.problem})" for row in problems.itertuples()), 4
        )
        warn(f"suspect data, used as they are: {found}; `tailcore check` lists them")
    return returns, problems


def load_returns(options: argparse.Namespace) -> pd.DataFrame:
    return checked_returns(options)[0]


def split_system(returns: pd.DataFrame, options: argparse.Namespace) -> tuple[pd.DataFrame, pd.Series | None]:
    """The institutions, and the column that --system names."""
    if not options.system:
        return returns, None
    return as_panel(returns, "prices").without(options.system, "--system")[0].frame(), returns[options.system]


def with_sectors(returns: pd.DataFrame, options: argparse.Namespace) -> pd.DataFrame:
    """With --groups, an index for each group in place of its members; other columns stay."""
    groups = load_groups(options)
    if groups is None:
        return returns
    grouped = returns.columns.isin(groups.index)
    if not grouped.any():
        raise InputError(f"{options.groups} names no column of {listing(options.prices)}")
    sectors = sector_returns(returns.loc[:, grouped], groups, load(options, "weights"))
    return pd.concat([sectors, returns.loc[:, ~grouped]], axis=1)
