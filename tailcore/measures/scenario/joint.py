"""`forecast_joint`, and the questions that can be put to its result."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Floats, listing, whole_number
from ...base.errors import InputError, warn
from ...base.messages import Argument, ByReader
from ...base.results import Summary, report_skipped
from ...base.tails import Tail, Tailed, as_lower
from ...data.balance_sheet import CAPITAL_RATIO
from ...data.calendar import Calendar
from ...data.intake.align import on_same_dates, warn_of_unused_dates
from ...data.intake.labels import label_text
from ...data.intake.panel import Data, Panel, as_panel
from ...data.intake.plausibility import as_returns
from ...data.system import only_series, with_system
from ...data.units import unit_of, with_unit
from ...plotting.canvas import Axes
from ...plotting.plottable import Plottable
from . import plots
from .answer import Sample, answer
from .backtest import ScenarioBacktest, replay_crashes
from .history import History, read_history
from .money import Amounts
from .result import Scenario
from .shocks import SYSTEM, checked_shocks, first_row, why_left_out

FEWEST_OBS = 30


@dataclass(frozen=True, eq=False, repr=False)
class JointForecast(Tailed, Plottable):
    """The joint law of all series before every date, to which scenarios are put.

    Attributes
    ----------
    roles : Series
        For each series that can be shocked, by its name: "institution", "system" or "factor".
    skipped : dict
        The reason for each series that no scenario can speak of, on any date.
    """

    roles: pd.Series
    skipped: dict[Hashable, str]
    _returns: Panel
    _unit: float
    _history: History

    def scenario(
        self,
        shocks: Mapping[Any, float] | pd.Series,
        *,
        date: Any = None,
        horizon: int = 1,
        weights: Data | None = None,
        debt: Data | None = None,
        groups: Any = None,
        capital_ratio: float | Mapping[Any, float] | pd.Series = CAPITAL_RATIO,
        separate_accounts: Data | None = None,
    ) -> Scenario:
        """If these series move so far, what do the others do? The answer is association, not cause.

        Parameters
        ----------
        shocks : dict or Series
            The move of each shocked series over the horizon, in the unit and the sign of its data. Among log returns,
            a fall of 30% is ``log(0.7)``, or -0.36.
        date : optional
            The shocks' first day, judged from earlier dates alone. Default: the day after the last.
        horizon : int
            The rows that the moves take, up to a quarter.
        weights, debt : DataFrame, Series or array, optional
            Market values, for losses in money; and debt, for the capital short. They are read as in `srisk`, on the
            evening before `date`.
        groups : Series or dict, optional
            The group of each institution, for sums by group.
        capital_ratio, separate_accounts
            As in `srisk`.
        """
        shocked, moves = checked_shocks(shocks, self.roles)
        horizon = self._checked_horizon(horizon, "horizon")
        if weights is None and debt is not None:
            raise InputError(Argument("debt"), " needs the market values too", advice=ByReader(python="pass weights"))
        if debt is None and separate_accounts is not None:
            raise InputError(Argument("separate_accounts"), " is a part of the debt, so it needs ", Argument("debt"))
        amounts = None if weights is None else Amounts(weights, debt, separate_accounts, capital_ratio)
        row = first_row(date, self._returns.index, self._end)
        sample = Sample(self._history, self._returns, self.roles, self._unit, self.tail)
        return answer(sample, row, horizon, shocked, moves, amounts, groups)

    def backtest(self, horizons: int | Sequence[int] | None = None, *, max_crashes: int = 400) -> ScenarioBacktest:
        """Replay past crashes as scenarios, each from the dates before it, against a plain regression.

        Parameters
        ----------
        horizons : int or list of int, optional
            In rows. Default: one row, and a month.
        max_crashes : int
            Of each kind and horizon. Where there are more, so many are taken at even steps.
        """
        if horizons is None:
            horizons = [1, self._history.calendar.span("month").rows]
        listed: Any = horizons if pd.api.types.is_list_like(horizons) else [horizons]
        checked = list(dict.fromkeys(self._checked_horizon(horizon, "horizons") for horizon in listed))
        if not checked:
            raise InputError(Argument("horizons"), " is empty")
        return replay_crashes(self._history, checked, whole_number(max_crashes, "max_crashes", 1), self.tail)

    def summary(self) -> Summary:
        """The series, and the scale of each one's next move."""
        last = label_text(self._returns.index[self._end - 1])
        return self._summarise(
            f"The joint law of {len(self.roles):,} series after {last}",
            pd.concat([self.roles, self._next_scales()], axis=1),
            "A scale is about the standard deviation of the next move. A series without one cannot be shocked now.",
            skipped=self.skipped,
        )

    def __repr__(self) -> str:
        return self._repr(f"JointForecast of {len(self.roles):,} series on {len(self._returns.index):,} dates")

    @property
    def _end(self) -> int:
        """The row after the last return. Exports often run on past it."""
        values = self._returns.values
        return next(row for row in range(len(values), 0, -1) if not np.isnan(values[row - 1]).all())

    def _checked_horizon(self, horizon: Any, name: str) -> int:
        quarter, rows = self._history.calendar.span("quarter"), whole_number(horizon, name, 1)
        if rows > quarter.rows:
            raise InputError(Argument(name), f" must be at most {quarter.rows}, which is {quarter.words}, not {rows:,}")
        return rows

    def _next_scales(self) -> pd.Series:
        rows = np.array([self._end])
        scales = np.where(self._history.is_live(rows), self._history.scales(rows), np.nan)
        return pd.Series(scales[0], self.roles.index, name="scale")

    def _plot_scales(self, ax: Axes | None) -> Axes:
        return plots.scales(ax, self._next_scales()[self.roles != "factor"].dropna())


def forecast_joint(
    returns: Data,
    system: Data | str | None = None,
    *,
    factors: Data | None = None,
    min_obs: int = 250,
    percent: bool | None = None,
    tail: Tail = "lower",
) -> JointForecast:
    """The joint law of the institutions, the system and any factors before every date, for asking "what if?".

    Over its moving scale, each series is ``b f + sqrt(1 - b^2) sqrt(1 + c f^2) e``: a common move ``f`` and an own move
    ``e`` with heavier tails. The loadings ``b``, and the links among own moves, come from moving correlations.

    Parameters
    ----------
    returns : DataFrame, Series or array
        Log returns, dates by institutions; decimal or percent.
    system : Series, array or str, optional
        The returns of an index, or the name of that column. It is shocked by its name, or as "system". Without
        it there is no system to shock; `system_returns` makes one.
    factors : DataFrame, Series or array, optional
        Changes of spreads, rates and the like, each in its own unit, dated like the returns that they go with.
    min_obs : int
        The earlier values that a series needs before a scenario speaks of it.
    percent : bool, optional
        Whether the returns are percentages, as in `check_panel`. Only amounts of money depend on it.
    tail : {"lower", "upper"}
        The bad side: "upper" is for losses, spreads and yields. Shocks and results keep the signs of the data.

    Returns
    -------
    JointForecast

    Examples
    --------
    >>> panel = tc.simulate_panel(4, 1000, late_share=0, rng=0)
    >>> what = tc.forecast_joint(panel.returns, panel.system).scenario({"FIRM1": -0.04}, weights=panel.weights)
    >>> what.quantiles.shape, bool(what.total["loss"] > 0)
    ((4, 5), True)
    """
    min_obs = whole_number(min_obs, "min_obs", FEWEST_OBS)
    roles: list[tuple[Hashable, str]]
    if system is None:
        panel = as_returns(as_lower(returns, tail))
        columns, roles = [panel.values], []
    else:
        panel, systems, _ = with_system(as_lower(returns, tail), as_lower(system, tail), None)
        columns, roles = [panel.values, only_series(systems)[:, None]], [(_name_of(system), "system")]
    roles = [(name, "institution") for name in panel.columns] + roles
    n_returns = len(roles)
    if factors is not None:
        changes, names = _factors(factors, panel)
        columns.append(changes)
        roles += [(name, "factor") for name in names]
    by_name = _by_name(roles)

    values = np.concatenate([part.T for part in columns]).T
    history = read_history(np.asfortranarray(values), len(panel.columns), n_returns, Calendar.of(panel.index), min_obs)
    end = len(panel.index)
    never_ready = np.flatnonzero(~history.is_ready(np.array([end]))[0]).tolist()
    skipped = {by_name.index[j]: why_left_out(history, panel.index, end, j) for j in never_ready}
    report_skipped({name: reason for name, reason in skipped.items() if name in panel.columns}, len(panel.columns))
    for name, reason in skipped.items():
        if name not in panel.columns:
            warn(f"the {by_name[name]} {name} cannot be shocked: ", reason)
    panel = with_unit(panel, percent)
    return JointForecast(by_name, skipped, panel, unit_of(panel), history, tail=tail)


def _name_of(system: Any) -> Hashable:
    if isinstance(system, pd.DataFrame):
        name = system.columns[0]
    else:
        name = system if isinstance(system, str) else getattr(system, "name", None)
    return name if isinstance(name, str) and name else SYSTEM


def _factors(factors: Data, returns: Panel) -> tuple[Floats, pd.Index]:
    given = as_panel(factors, "factors", prefix="factor").flat()
    if levels := [name for name, column in zip(given.columns, given.values.T, strict=True) if is_level(column)]:
        warn(
            Argument("factors"),
            f": {listing(levels)} looks like a level, not its changes",
            advice=ByReader(python="pass factors.diff()"),
        )
    changes = on_same_dates(given, returns, "factors")
    warn_of_unused_dates(given, changes, returns, only_at_end=True)
    return changes, given.columns


def is_level(series: Floats) -> bool:
    """A level moves less from one date to the next than it strays from its mean. Changes move more."""
    values = series[~np.isnan(series)]
    return bool(len(values) > 2 and np.diff(values).std() < values.std())


def _by_name(roles: list[tuple[Hashable, str]]) -> pd.Series:
    names = pd.Index([name for name, _ in roles], name="series", tupleize_cols=False)
    if not names.is_unique:
        raise InputError(
            f"{listing(names[names.duplicated()])} names more than one series, so a shock to it would be unclear",
            advice="rename or drop one of them",
        )
    if len(names) < 2:
        raise InputError(Argument("returns"), " has one series, so there is no other to speak of")
    return pd.Series([role for _, role in roles], names, name="role")
