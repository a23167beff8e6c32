"""The checked inputs of a report, and what several of its parts make of them."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from ..base.errors import InputError
from ..base.messages import Message
from ..base.tails import Tail, turned
from ..data.calendar import Calendar
from ..data.check_amounts import FAR_APART, SEVERAL, UNIT_CHANGE, VALUE
from ..data.intake.panel import Panel
from ..data.market_values import KnownSizes, known_sizes
from ..data.system import system_returns
from ..measures.capital.srisk import srisk
from ..measures.forecast.running import SHORT_WARM_UP
from .choices import Omitted
from .scores import Books, known_books
from .shortfalls import StableShortfalls, stable_shortfalls

Returns = TypeVar("Returns", pd.DataFrame, pd.Series)


class CapitalNeeds(NamedTuple):
    """What is shown of SRISK. The volatilities and correlations behind it take twice as much memory."""

    srisk: pd.DataFrame
    lrmes: pd.DataFrame
    ranking: pd.DataFrame
    stalled: pd.Index  # those whose fit did not converge
    skipped: dict[Hashable, str]


@dataclass(frozen=True, eq=False)
class Study:
    """The inputs of a report, with returns as decimals. Their bad side is negative: the upper tail's are negated."""

    panel: Panel
    system: pd.Series | None
    state: pd.DataFrame | None
    state_notes: list[Message]  # what of the state, or of the returns beside it, cannot be used
    weights: pd.DataFrame | None
    last_reports: dict[Any, Any]  # of the market values that end before the prices
    were_percent: bool
    groups: pd.Series | None
    debt: pd.DataFrame | None
    tau: float
    tail: Tail
    min_obs: int
    n_boot: int
    seed: int
    work: dict[str, Any]
    warm_up: int | None
    problems: pd.DataFrame  # what check_panel found
    dropped: list[Any]  # last dates that are empty for most institutions
    unit: str
    capital_ratio: Any
    separate_accounts: pd.DataFrame | None
    fall: float  # of the system, in the crisis of SRISK
    shocks: dict[Any, float]  # of the user's own scenario, as log returns with the signs of the data
    omitted: list[Omitted]
    unchosen: int  # the institutions that the user has left out
    is_brief: bool

    def signed(self, returns: Returns) -> Returns:
        """From returns whose bad side is negative to those with the signs of the data, and back."""
        return turned(returns, self.tail)

    @property
    def settings(self) -> dict[str, Any]:
        """What the measures of the whole sample share."""
        return {"min_obs": self.min_obs, "tail": self.tail, **self.work}

    @cached_property
    def returns(self) -> pd.DataFrame:
        return self.panel.frame()

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.returns.index)

    @cached_property
    def group_of(self) -> pd.Series:
        """For each institution; missing where it has none. One that is listed twice has its first."""
        if self.groups is None:
            return pd.Series(index=self.returns.columns, dtype=object)
        return self.groups[~self.groups.index.duplicated()].reindex(self.returns.columns)

    @cached_property
    def market(self) -> pd.Series:
        if self.system is not None:
            return self.system
        return system_returns(self.returns, self.weights).rename("the index of all")

    @cached_property
    def books(self) -> Books:
        """As far as they can be used. Amounts that cannot are reported where they are shown."""
        for debt in () if self.weights is None else (self.debt, None):
            with suppress(InputError):
                return known_books(self.panel, self.known_sizes, debt, self.separate_accounts, self.capital_ratio)
        return Books()

    @cached_property
    def capital(self) -> CapitalNeeds:
        """Both the first screen and a study show it."""
        books = {"capital_ratio": self.capital_ratio, "separate_accounts": self.separate_accounts, "fall": self.fall}
        returns, market = self.signed(self.returns), self.signed(self.market)
        fit = srisk(returns, market, self.weights, self.debt, **books, **self.settings)
        stalled = fit.dcc.converged.index[~fit.dcc.converged]
        return CapitalNeeds(fit.srisk, fit.lrmes, fit.ranking(), stalled, fit.skipped)

    @cached_property
    def shortfalls(self) -> StableShortfalls:
        return stable_shortfalls(self.signed(self.returns), self.settings)

    @cached_property
    def known_sizes(self) -> KnownSizes:
        return known_sizes(self.panel, self.weights)

    @property
    def sizes(self) -> pd.DataFrame:
        """The market values known the row before each date, and the one after the last."""
        return self.known_sizes.before

    @cached_property
    def size_break(self) -> tuple[Any, int] | None:
        """The last date on which the market values of several institutions jump, and their number."""
        counts = self.problems["date"][self.problems["problem"] == f"{UNIT_CHANGE} {VALUE}"].value_counts()
        return max(counts[counts >= SEVERAL].items(), default=None)

    @property
    def far_apart(self) -> pd.Series:
        """Those whose debt seems to be in another unit."""
        return self.problems["institution"][self.problems["problem"] == FAR_APART]

    @property
    def least_warm_up(self) -> int:
        return self.warm_up or SHORT_WARM_UP
