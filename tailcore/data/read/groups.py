"""Reads which group each institution is in."""

import os
import unicodedata

import pandas as pd

from ...arguments import listing
from ...errors import InputError, warn
from .grid import cell_text
from .header import key
from .sources import open_grids


def read_groups(
    path: str | os.PathLike[str], *, sheet: str | int | None = None, encoding: str | None = None
) -> pd.Series:
    """Read a table with a header and two columns, each institution and its group, in any format of `read_panel`.

    Examples
    --------
    >>> _ = Path("groups.csv").write_text("institution,group\\nJPM,Banks\\nAIG,Insurers\\n")
    >>> tc.read_groups("groups.csv").to_dict()
    {'JPM': 'Banks', 'AIG': 'Insurers'}
    """
    grid = next(open_grids(path, sheet, encoding))
    filled = {
        row: [text for cell in cells if (text := cell_text(cell))] for row, cells in grid.body(0, None, [""]).iterrows()
    }
    pairs = [row for row, cells in filled.items() if len(cells) > 1]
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
        warn(f"{path} is not Unicode, and was read as Windows-1252; if a name is wrong, pass encoding")
    return pd.Series(groups, name="group").rename_axis("institution")
