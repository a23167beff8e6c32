"""Reads a panel from a file."""

import csv
import os
from collections import Counter

import numpy as np
import pandas as pd

from ..errors import InputError
from .dates import quarter_ends
from .panel import as_panel


def read_panel(path: str | os.PathLike[str]) -> pd.DataFrame:
    """Read a UTF-8 CSV file with ISO dates in its first column and a column of numbers for each series.

    Returns
    -------
    DataFrame
        Floats, with dates ascending. An empty cell is NaN.

    Examples
    --------
    >>> _ = Path("prices.csv").write_text("Date,A\\n2020-01-03,11\\n2020-01-02,10\\n")
    >>> tc.read_panel("prices.csv")["A"].tolist()
    [10.0, 11.0]
    """
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            header = next(csv.reader(file), [])
            file.seek(0)
            table = pd.read_csv(file, index_col=0, dtype={0: str})
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path} is not a UTF-8 CSV file: {str(error).strip()}") from None
    if len(header) < 2 or len(header) != table.shape[1] + 1:
        raise InputError(f"{path}: the first row must name the dates and every series, separated by commas")
    for name, count in Counter(header[1:]).items():
        if count > 1:
            raise InputError(f"{path} has more than one column named {name!r}")
    dates = pd.to_datetime(table.index, format="ISO8601", errors="coerce")
    if dates.hasnans or not quarter_ends(table.index[:1]).hasnans:
        dates = quarter_ends(table.index).rename(table.index.name)
    if dates.hasnans:
        row = int(np.argmax(dates.isna()))
        raise InputError(f"{path}, row {row + 2}: {table.index[row]!r} is not a date like 2020-01-31")
    for name in table.select_dtypes(exclude="number"):
        text = table[name].notna() & pd.to_numeric(table[name], errors="coerce").isna()
        row = int(np.argmax(text))
        raise InputError(f"{path}, row {row + 2}, column {name!r}: {table[name].iloc[row]!r} is not a number")
    return as_panel(table.set_axis(dates), str(path)).frame()


def read_groups(path: str | os.PathLike[str]) -> pd.Series:
    """Read a file with a header and two columns: each institution, and its group.

    Examples
    --------
    >>> _ = Path("groups.csv").write_text("institution,group\\nJPM,Banks\\nAIG,Insurers\\n")
    >>> tc.read_groups("groups.csv").to_dict()
    {'JPM': 'Banks', 'AIG': 'Insurers'}
    """
    return pd.read_csv(path, index_col=0, dtype=str, keep_default_na=False).iloc[:, 0]
