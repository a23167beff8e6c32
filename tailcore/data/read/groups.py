"""Reads which group each institution is in."""

from __future__ import annotations

import os
import unicodedata
from itertools import islice

import pandas as pd

from ...base.arguments import listing
from ...base.errors import InputError, warn
from .formats.opening import open_grids
from .grid import cell_text
from .header import key
from .sources import sources_of


def read_groups(
    path: str | os.PathLike[str], *, sheet: str | int | None = None, encoding: str | None = None
) -> pd.Series:
    """Read a table with a header and two columns, each institution and its group, in any format of `read_panel`.

    Parameters
    ----------
    path : str or Path
        The file.
    sheet, encoding
        As in `read_panel`.

    Examples
    --------
    >>> _ = Path("groups.csv").write_text("institution,group\\nJPM,Banks\\nAIG,Insurers\\n")
    >>> tc.read_groups("groups.csv").to_dict()
    {'JPM': 'Banks', 'AIG': 'Insurers'}
    """
    source, *more = islice(sources_of(path), 2)
    if more:
        raise InputError(f"{path} holds several tables, and the groups must be one")
    grid = next(open_grids(source, sheet, encoding))
    body = grid.body(0, None, [""]).map(cell_text)
    filled = {row: list(filter(None, cells)) for row, cells in body.iterrows()}
    pairs = [row for row, cells in filled.items() if len(cells) > 1]
    # pandas and R leave the heading of the first column blank.
    if (
        pairs
        and filled.get(pairs[0] - 1)
        and (body.loc[pairs[0] - 1] != "").argmax() > (body.loc[pairs[0]] != "").argmax()
    ):
        pairs.insert(0, pairs[0] - 1)
    if len(pairs) < 2:
        raise InputError(f"{grid.where} must have a header and two columns: institution and group")
    groups: dict[str, str] = {}
    for row in range(pairs[0] + 1, pairs[-1] + 1):
        if len(filled[row]) not in (0, 2):
            raise InputError(f"{grid.where}, row {row}: expected an institution and its group, but found {filled[row]}")
        if filled[row] and groups.setdefault(*filled[row]) != filled[row][1]:
            raise InputError(f"{grid.where}, row {row}: {filled[row][0]!r} is in two groups")
    labels = pd.Series(sorted(set(groups.values())))
    if len(alike := labels[labels.map(lambda label: key(unicodedata.normalize("NFKC", label))).duplicated(keep=False)]):
        warn(
            f"{grid.where}: the groups {listing(map(repr, alike))} differ only in case or punctuation, "
            f"and are kept apart"
        )
    if grid.guessed_encoding:
        warn(f"{path} is not Unicode, and was read as {grid.guessed_encoding}; if a name is wrong, pass encoding")
    return pd.Series(groups, name="group").rename_axis("institution")
