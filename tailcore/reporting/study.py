"""The inputs of a report, and what a section makes of them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from ..data.align import span_text
from ..data.system import system_returns
from ..measures.capital.srisk import SRISKFit, srisk
from .timeline import Timeline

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
    warm_up: int
    problems: pd.DataFrame  # what check_panel found

    @cached_property
    def market(self) -> pd.Series:
        if self.system is not None:
            return self.system
        return system_returns(self.returns, self.weights).rename("the index of all")

    @cached_property
    def capital(self) -> SRISKFit:
        """Both the first screen and a study show it."""
        return srisk(self.returns, self.market, self.weights, self.debt, min_obs=self.min_obs, **self.work)

    @property
    def period(self) -> str:
        return span_text(self.returns.index)


@dataclass(frozen=True, eq=False)
class Shown:
    """A table on the page: from each column to its heading and format. `file` is the CSV that holds all of it.

    A pair of columns shows as a range. The format "" is for words, and "zone" for a Basel zone.
    """

    file: str
    columns: dict[Hashable, tuple[str, str]]
    groups: list[tuple[str, int]] = field(default_factory=list)  # headings over that many columns


@dataclass(eq=False)
class Section:
    """`scores` rank the institutions, the riskiest first, for the comparison of measures."""

    title: str
    guide: str
    method: str = ""
    figures: dict[str, Callable[..., Any]] = field(default_factory=dict)
    timelines: list[Timeline] = field(default_factory=list)
    shown: list[Shown] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    scores: dict[str, pd.Series] = field(default_factory=dict)
    skipped: dict[Hashable, str] = field(default_factory=dict)
    period: str = ""  # if not the whole sample
