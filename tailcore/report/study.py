"""The inputs of a report, and what a section makes of them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..data.system import system_returns

SHORTFALL_TAU = 0.01


@dataclass(frozen=True, eq=False)
class Study:
    """The inputs of a report, with returns as decimals."""

    returns: pd.DataFrame
    system: pd.Series | None
    state: pd.DataFrame | None
    weights: pd.DataFrame | None
    groups: pd.Series | None
    debt: pd.DataFrame | None
    tau: float
    min_obs: int
    n_boot: int
    seed: int
    work: dict[str, Any]

    def market(self) -> pd.Series:
        return (
            system_returns(self.returns, self.weights).rename("the index of all")
            if self.system is None
            else self.system
        )


@dataclass(frozen=True, eq=False)
class Shown:
    """A table on the page: from each column to its heading and format. `file` is the CSV that holds all of it."""

    file: str
    columns: dict[Hashable, tuple[str, str]]


@dataclass(eq=False)
class Section:
    """`scores` rank the institutions, the riskiest first, for the comparison of measures."""

    title: str
    guide: str
    method: str = ""
    figures: dict[str, Callable[..., Any]] = field(default_factory=dict)
    shown: list[Shown] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    scores: dict[str, pd.Series] = field(default_factory=dict)
    skipped: dict[Hashable, str] = field(default_factory=dict)
