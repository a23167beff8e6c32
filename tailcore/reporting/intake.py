"""Checks a report's inputs, and brings them to one form and one last date."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import probability, whole_number
from ..base.errors import InputError, warn
from ..base.tails import checked_tail, warn_of_large_tau
from ..data.check import check_panel, mention
from ..data.check_amounts import without_negatives
from ..data.groups import group_labels
from ..data.intake.align import held, last_known
from ..data.intake.foreign import has_row_labels
from ..data.intake.panel import Data, as_panel, as_table, with_dates
from ..data.intake.plausibility import as_returns
from ..data.periods import cut_at, filled_rows
from ..data.returns import unit_of
from ..data.system import only_series, sizes_panel, with_system
from ..inference.resampling import MAX_DRAWS
from ..measures.capital.balance_sheet import ratios_by_name_or_group
from .study import Study


class Inputs(NamedTuple):
    returns: Data
    system: Data | str | None
    state: Data | None
    weights: Data | None
    groups: Any
    debt: Data | None
    separate_accounts: Data | None = None


def make_study(
    given: Inputs, as_of: Any, options: dict[str, Any], seed: int, n_jobs: int | None, progress: bool
) -> Study:
    """Check the inputs, and cut them at `as_of` before anything looks at them."""
    if given.debt is not None and given.weights is None:
        raise InputError("SRISK also needs market values: pass weights")
    if given.separate_accounts is not None and given.debt is None:
        raise InputError("separate_accounts are a part of the debt, which is not given")
    if not isinstance(options["unit"], str | None):
        raise InputError(f"unit must be text such as '$ million', not {options['unit']!r}")
    whole = as_panel(given.returns, "returns")
    table = cut_at(whole.frame(), as_of, "returns")

    def known(data: Any, name: str) -> Any:
        data = as_table(data, name)
        if not has_row_labels(data) and np.shape(data)[:1] == (len(whole.index),) != (len(whole.columns),):
            return (data if whole.order is None else np.take(data, whole.order, axis=0))[: len(table)]
        dated = isinstance(data, pd.DataFrame) or name in ("system", "state")
        return cut_at(data, as_of, name) if dated and isinstance(data, pd.DataFrame | pd.Series) else data

    def amounts(data: Any, name: str) -> pd.DataFrame | None:
        if data is None:
            return None
        data = as_table(data, name)
        is_dated = isinstance(data, pd.DataFrame) and has_row_labels(data) and isinstance(table.index, pd.DatetimeIndex)
        data = known(with_dates(data, name) if is_dated else data, name)
        panel, constant = sizes_panel(data, as_panel(table, "returns"), name, complete=False)
        if constant:
            return pd.DataFrame(np.repeat(panel.values, len(table), axis=0), table.index, table.columns)
        if not panel.dated:
            panel = replace(panel, values=last_known(panel, as_panel(table, "returns"), name, 0), index=table.index)
        return pd.DataFrame(panel.values, panel.index, table.columns)

    table, market = _with_market(table, None if given.system is None else known(given.system, "system"))
    dates, table = table.index, table.iloc[: filled_rows(table.to_numpy())]
    market = None if market is None else market.iloc[: len(table)]
    weights, debt, separate = (amounts(getattr(given, name), name) for name in ("weights", "debt", "separate_accounts"))
    checked = table if market is None or market.name in table else pd.concat([market, table], axis=1)
    problems = check_panel(checked, weights=weights, debt=debt)
    mention(problems)
    groups = None if given.groups is None else group_labels(given.groups, table.columns)
    tail = checked_tail(options["tail"])
    warn_of_large_tau(options["tau"])
    return Study(
        returns=table if tail == "lower" else -table,
        system=market if market is None or tail == "lower" else -market,
        state=None if given.state is None else known(given.state, "state"),
        weights=None if weights is None else _to_the_last_date(without_negatives(weights), table),
        groups=groups,
        debt=without_negatives(debt),
        tau=probability(options["tau"], "tau"),
        tail=tail,
        min_obs=whole_number(options["min_obs"], "min_obs", 1),
        n_boot=whole_number(options["bootstrap"], "n_boot", 2, MAX_DRAWS),
        seed=whole_number(seed, "the seed", 0, 2**128),
        work={"n_jobs": n_jobs, "progress": progress},
        warm_up=None if options["warm_up"] is None else whole_number(options["warm_up"], "warm_up", 30),
        problems=problems,
        dropped=list(dates[len(table) :]),
        unit=options["unit"] or "",
        capital_ratio=ratios_by_name_or_group(options["capital_ratio"], table.columns, groups),
        separate_accounts=separate,
    )


def _to_the_last_date(weights: pd.DataFrame, returns: pd.DataFrame) -> pd.DataFrame:
    """An index ends with its weights, and quarterly ones end weeks before the prices."""
    known = held(as_panel(weights, "weights"), as_panel(returns, "returns"), "weights")
    return weights if np.isnan(known).all() else pd.DataFrame(known, returns.index, returns.columns)


def _with_market(returns: pd.DataFrame, system: Any) -> tuple[pd.DataFrame, pd.Series | None]:
    """As decimals. This is the one place that warns of returns that do not look like such."""
    if system is None:
        return _as_decimals(as_returns(returns).frame(), "the returns"), None
    panel, values, name = with_system(returns, system, None)
    market = pd.Series(only_series(values), panel.index, name=name)
    return _as_decimals(panel.frame(), "the returns"), _as_decimals(market, "the system's returns")


def _as_decimals(returns: Any, subject: str) -> Any:
    if unit_of(returns.to_numpy()) == 1:
        return returns
    warn(f"{subject} look like percentages, and were divided by 100")
    return returns / 100
