"""Checks a report's inputs, and brings them to one form and one last date."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import probability, whole_number
from ..base.errors import InputError, collecting_warnings, warn
from ..base.messages import Argument
from ..base.tails import Negated, Tail, checked_tail, warn_of_large_tau
from ..data.balance_sheet import CAPITAL_RATIO, ratios_by_name_or_group
from ..data.check import check_panel, mention
from ..data.check_amounts import without_negatives
from ..data.groups import group_labels
from ..data.intake.align import lagged_state, last_known
from ..data.intake.foreign import has_row_labels
from ..data.intake.panel import Data, Panel, as_panel, as_table, with_dates
from ..data.intake.plausibility import as_returns, extra_last_row
from ..data.market_values import market_values, moved_in_words
from ..data.periods import cut_at, filled_rows
from ..data.system import only_series, sizes_panel, with_system
from ..data.units import PERCENT, in_decimals, system_unit, unit_of, with_unit
from ..inference.resampling import MAX_DRAWS
from ..measures.capital.lrmes import CRISIS_FALL
from .choices import Omitted, chosen_institutions, without_prices
from .scores import check_books_given
from .study import Study


class Inputs(NamedTuple):
    returns: Data
    system: Data | str | None
    state: Data | None
    weights: Data | None
    groups: Any
    debt: Data | None
    separate_accounts: Data | None = None


@dataclass(frozen=True, kw_only=True)
class Options:
    """As the arguments of `report`, not yet checked."""

    as_of: Any = None
    only: Any = None
    omit: Any = None
    shocks: Any = None
    fall: float = CRISIS_FALL
    brief: bool = False
    capital_ratio: Any = CAPITAL_RATIO
    unit: str | None = None
    tau: float = 0.05
    tail: Tail = "lower"
    min_obs: int = 250
    warm_up: int | None = None
    percent: bool | None = None
    n_boot: int = 999
    seed: int = 0


@dataclass(frozen=True, eq=False)
class _Cut:
    """Cuts the other inputs where the returns are cut."""

    whole: Panel
    as_of: Any

    def known(self, data: Any, name: str, rows: int) -> Any:
        """What has no labels goes by position, and keeps the first `rows`."""
        data, whole = as_table(data, name), self.whole
        if not has_row_labels(data) and np.shape(data)[:1] == (len(whole.index),) != (len(whole.columns),):
            return (data if whole.order is None else np.take(data, whole.order, axis=0))[:rows]
        is_dated = isinstance(data, pd.DataFrame) or (isinstance(data, pd.Series) and name in ("system", "state"))
        return cut_at(data, self.as_of, name) if is_dated else data

    def amounts(self, data: Any, name: str, returns: pd.DataFrame) -> pd.DataFrame:
        """With a column for each of the returns'."""
        data, target = as_table(data, name), as_panel(returns, "returns")
        if isinstance(data, pd.DataFrame) and has_row_labels(data) and isinstance(returns.index, pd.DatetimeIndex):
            data = with_dates(data, name)
        panel, constant = sizes_panel(self.known(data, name, len(returns)), target, name, complete=False)
        if constant:
            return pd.DataFrame(np.repeat(panel.values, len(returns), axis=0), returns.index, returns.columns)
        if not panel.dated:
            return pd.DataFrame(last_known(panel, target, name, 0), returns.index, returns.columns)
        return pd.DataFrame(panel.values, panel.index, returns.columns)


def make_study(given: Inputs, options: Options, n_jobs: int | None, progress: bool) -> Study:
    """Check the inputs, and cut them at `as_of` before anything looks at them."""
    check_books_given(given.weights, given.debt, given.separate_accounts)
    if not isinstance(options.unit, str | None):
        raise InputError(Argument("unit"), f" must be text such as '$ million', not {options.unit!r}")
    cut = _Cut(as_panel(given.returns, "returns").flat(), options.as_of)
    everyone = cut_at(cut.whole.frame(), options.as_of, "returns")
    system = None if given.system is None else cut.known(given.system, "system", len(everyone))
    names = everyone.columns.drop([system] if isinstance(system, str) else [], errors="ignore")
    groups = None if given.groups is None else group_labels(given.groups, names)
    unchosen = names.difference(chosen_institutions(options.only, names, groups), sort=False)
    table, system, omitted = _without_prices(everyone, system, options.omit)
    table, market = _with_market(table.drop(columns=unchosen), system)
    table, market, were_percent = _as_decimals(table, market, options.percent)
    dates, table = table.index, table.iloc[: _rows_with_news(table)]
    market = None if market is None else market.iloc[: len(table)]
    # Amounts without labels have a column for every institution, chosen or not.
    weights, debt, separate = (
        None if data is None else cut.amounts(data, name, everyone[names].iloc[: len(table)])[table.columns]
        for name, data in (
            ("weights", given.weights),
            ("debt", given.debt),
            ("separate_accounts", given.separate_accounts),
        )
    )
    checked = table if market is None or market.name in table else pd.concat([market, table], axis=1)
    checked.attrs = table.attrs
    problems = check_panel(checked, weights=weights, debt=debt)
    mention(problems)
    tail = checked_tail(options.tail)
    warn_of_large_tau(options.tau)
    returns = as_panel(table if tail == "lower" else Negated(table), "returns")
    weights, last_reports = _to_the_last_date(without_negatives(weights), returns)
    state = None if given.state is None else cut.known(given.state, "state", len(table))
    with collecting_warnings() as state_notes:
        lagged_state(state, returns, lag=1)
    return Study(
        panel=returns,
        system=market if market is None or tail == "lower" else -market,
        state=state,
        state_notes=state_notes,
        weights=weights,
        last_reports=last_reports,
        were_percent=were_percent,
        groups=groups,
        debt=without_negatives(debt),
        tau=probability(options.tau, "tau", of_tail=True),
        tail=tail,
        min_obs=whole_number(options.min_obs, "min_obs", 1),
        n_boot=whole_number(options.n_boot, "n_boot", 2, MAX_DRAWS),
        seed=whole_number(options.seed, "the seed", 0, 2**128),
        work={"n_jobs": n_jobs, "progress": progress},
        warm_up=None if options.warm_up is None else whole_number(options.warm_up, "warm_up", 30),
        problems=problems,
        dropped=list(dates[len(table) :]),
        unit=options.unit or "",
        capital_ratio=ratios_by_name_or_group(options.capital_ratio, names, groups),
        separate_accounts=separate,
        fall=probability(options.fall, "fall"),
        shocks=_in_decimals(options.shocks, were_percent),
        omitted=omitted,
        unchosen=len(unchosen),
        is_brief=bool(options.brief),
    )


def _in_decimals(shocks: Any, were_percent: bool) -> dict[Any, float]:
    if shocks is None:
        return {}
    if not isinstance(shocks, Mapping | pd.Series) or not all(isinstance(move, Real) for _, move in shocks.items()):
        raise InputError(Argument("shocks"), " must be a dict from each shocked series to its log return")
    return {name: float(move) / (PERCENT if were_percent else 1) for name, move in shocks.items()}


def _without_prices(returns: pd.DataFrame, system: Any, omit: Any) -> tuple[pd.DataFrame, Any, list[Omitted]]:
    """A system that is given apart may have a bad price too, under its own name."""
    if omit is None or not isinstance(system, pd.Series) or system.name in returns or not has_row_labels(system):
        returns, omitted = without_prices(returns, omit)
        return returns, system, omitted
    both, omitted = without_prices(returns.assign(**{str(system.name): system}), omit)
    if any(each.name == str(system.name) for each in omitted):
        system = both[str(system.name)]
    return both[returns.columns], system, omitted


def _rows_with_news(returns: pd.DataFrame) -> int:
    """Without last rows that are mostly empty, or that only repeat the prices of their week."""
    rows = filled_rows(returns.to_numpy())
    filled = as_panel(returns.iloc[:rows], "returns")
    is_repeat = extra_last_row(filled) and not (np.abs(filled.values[-1]) > 0).any()
    return rows - 1 if is_repeat else rows


def _to_the_last_date(weights: pd.DataFrame | None, returns: Panel) -> tuple[pd.DataFrame | None, dict[Any, Any]]:
    """An index ends with its weights, and market values often end before the prices. With their last reports."""
    if weights is None:
        return None, {}
    try:
        values, last_reports = market_values(returns, weights, "weights")
    except InputError:  # each part of the page says what it could not make of them
        return weights, {}
    if last_reports:
        warn(Argument("weights"), f": {moved_in_words(last_reports)}")
    return pd.DataFrame(values, returns.index, returns.columns), last_reports


def _with_market(returns: pd.DataFrame, system: Any) -> tuple[pd.DataFrame, pd.Series | None]:
    """This is the one place that warns of returns that do not look like such."""
    if system is None:
        return as_returns(returns).frame(), None
    panel, values, name = with_system(returns, system, None)
    return panel.frame(), pd.Series(only_series(values), panel.index, name=name)


def _as_decimals(
    returns: pd.DataFrame, market: pd.Series | None, percent: Any
) -> tuple[pd.DataFrame, pd.Series | None, bool]:
    """Both, and whether the returns were percentages."""
    panel = with_unit(as_panel(returns, "returns"), percent)
    market = None if market is None else market / system_unit(panel, market.to_numpy())
    return in_decimals(panel).frame(), market, unit_of(panel) == PERCENT
