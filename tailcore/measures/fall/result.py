"""The result of `forecast_fall`."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Floats, whole_number
from ...base.errors import InputError
from ...base.paths import WithPaths
from ...base.results import Summary
from ...base.tails import Tailed
from ...data.calendar import Calendar
from ...data.intake.panel import Panel
from ...data.periods import filled_rows
from ...evaluation.outcomes import lowest_ahead
from ...plotting import charts
from ...plotting.canvas import Axes
from ...plotting.plottable import Plottable, some_columns
from .backtest import FallBacktest, judge, random_walk_chances, reliability_table


@dataclass(frozen=True, eq=False, repr=False)
class FallForecast(Tailed, WithPaths, Plottable):
    """Each institution's chance of a fall, between 0 and 1.

    Attributes
    ----------
    probability : DataFrame
        Dates by institutions. A row is known before the return of its date, which is the first of the `horizon`.
    at_close : DataFrame
        The same chances dated by the close at which they are known, a row earlier, and carried through gaps.
        It is NaN once a price has not moved for a month.
    fell : DataFrame
        What followed: 1 if the fall came, and 0 if not. It is NaN without a chance, and on the last dates, whose
        horizon has not run out.
    alive : Series
        Whether an institution's price has moved in the last month.
    fall, horizon
        As given.
    skipped : dict
        The reason for each institution left out.
    """

    fall: float
    horizon: int
    skipped: dict[Hashable, str]
    _panel: Panel  # in decimals, with the bad side negative
    _chances: Floats  # on every date, gaps included, and on the one after the last

    _PATHS = ("probability", "at_close", "fell")

    @cached_property
    def probability(self) -> pd.DataFrame:
        """Each institution's chance, on the dates of its returns."""
        return self._by_date(np.where(np.isnan(self._panel.values), np.nan, self._chances[:-1]))

    @cached_property
    def at_close(self) -> pd.DataFrame:
        """Each institution's chance for the dates after each date."""
        month = Calendar.of(self._panel.index).span("month").rows
        moves = np.cumsum(np.abs(self._panel.values) > 0, axis=0, dtype=np.int32)
        moves[month:] -= moves[:-month]
        return self._by_date(np.where(moves > 0, self._chances[1:], np.nan))

    @cached_property
    def fell(self) -> pd.DataFrame:
        """Whether the fall came. One that dies counts up to its last return."""
        values = self._panel.values
        lowest = np.full_like(values, np.nan)
        complete = lowest_ahead(values[: filled_rows(values)], self.horizon)
        lowest[: len(complete)] = complete
        is_unknown = np.isnan(lowest + values + self._chances[:-1])
        return self._by_date(np.where(is_unknown, np.nan, lowest <= np.log1p(-self.fall)))

    @cached_property
    def alive(self) -> pd.Series:
        """Whether an institution's price has moved in the last month, not counting rows that are empty for most."""
        values = self._panel.values
        start = max(filled_rows(values) - Calendar.of(self._panel.index).span("month").rows, 0)
        return pd.Series((np.abs(values[start:]) > 0).any(axis=0), self._panel.columns, name="alive")

    @property
    def event(self) -> str:
        """What the chance is of, in words."""
        rise = self.fall / (1 - self.fall)
        move = f"a fall of {100 * self.fall:.3g}%" if self.tail == "lower" else f"a rise of {100 * rise:.3g}%"
        return f"{move} within {Calendar.of(self._panel.index).count(self.horizon)}"

    def forecast(self) -> pd.DataFrame:
        """A row an institution: the ``probability`` for the dates after the last, and the date of its ``last`` return.

        One that is not `alive` has no probability.
        """
        chances = pd.Series(self._chances[-1], self._panel.columns).where(self.alive)
        rows_since = np.isnan(self._panel.values[::-1]).argmin(axis=0)
        return pd.DataFrame({"probability": chances, "last": self._panel.index[-1 - rows_since]})

    def backtest(self, last: int | None = None) -> FallBacktest:
        """The chances against what followed them, and against those of a random walk.

        Parameters
        ----------
        last : int, optional
            Use only this many of the latest dates.
        """
        start = 0 if last is None else -whole_number(last, "last", 1)
        _check_testable(self, start)
        walk = random_walk_chances(self._panel.frame(), self.fall, self.horizon)
        tables = (table.iloc[start:] for table in (self.probability, walk, self.fell))
        return judge(*tables, horizon=self.horizon, event=self.event, tail=self.tail)

    def summary(self) -> Summary:
        """The next chances, the highest first, beside each institution's usual one."""
        table = self.forecast().assign(usual=self.probability.median())[["probability", "usual", "last"]]
        return self._summarise(
            f"The chance of {self.event}, from the date after the last",
            table.sort_values("probability", ascending=False),
            "Usual is the median of its earlier chances. One whose price has not moved for a month has none now.",
            "The constants were learnt from financial shares of 1999 to 2024; backtest() shows how they fit these.",
            skipped=self.skipped,
        )

    def __repr__(self) -> str:
        return self._repr(f"FallForecast of {len(self._panel.columns)} institutions: the chance of {self.event}")

    def _by_date(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, self._panel.index, self._panel.columns, copy=False)

    def _plot_path(self, ax: Axes | None, institutions: Any = None) -> Axes:
        chances = 100 * some_columns(self.probability, institutions)
        return charts.lines(ax, chances, f"The chance of {self.event}", "percent", lowest_first=False)

    def _plot_ranking(self, ax: Axes | None) -> Axes:
        chances = 100 * self.forecast()["probability"].dropna().sort_values(ascending=False)
        if chances.empty:
            raise InputError("no institution's price has moved in the last month, so there is nothing to draw")
        return charts.ranking(ax, chances, f"The chance of {self.event}, from now", "percent")

    def _plot_backtest(self, ax: Axes | None, last: int | None = None) -> Axes:
        return self.backtest(last)._plot_reliability(ax)


def reliability_of(forecast: FallForecast) -> pd.DataFrame:
    """The table of that name in its backtest, without the comparison with a random walk."""
    _check_testable(forecast, 0)
    fell = forecast.fell.to_numpy().T
    known = ~np.isnan(fell)
    periods = np.broadcast_to(np.arange(fell.shape[1], dtype=np.int32) // forecast.horizon, fell.shape)
    return reliability_table(forecast._chances[:-1].T[known], (fell == 1)[known], periods[known])


def _check_testable(forecast: FallForecast, start: int) -> None:
    if np.isnan(forecast.fell.to_numpy()[start:]).all():
        span = Calendar.of(forecast._panel.index).count(forecast.horizon)
        raise InputError(f"no chance is followed by {span} of returns, so there is nothing to test")
