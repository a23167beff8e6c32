"""`tailcore scenario`."""

import argparse
from typing import Any

import pandas as pd

from ...base.arguments import listing
from ...base.errors import InputError, MissingExtraError, warn
from ...base.messages import Argument
from ...data.balance_sheet import ratios_by_name_or_group
from ...data.intake.align import last_known, on_same_dates
from ...data.intake.panel import as_panel
from ...data.periods import to_weekly
from ...data.system import system_returns
from ...measures.scenario.joint import forecast_joint, is_level
from ...measures.scenario.result import Scenario
from ...measures.scenario.shocks import means_the_system
from ...plotting.canvas import as_svg
from ..files import load, load_capital_ratios, load_groups, load_market, split_system
from ..options import finish
from ..shocks import parse_shocks

LOGARITHMS = "Returns are logarithms, in which a fall of 30% is -0.357, or -35.7 in percent."


def run(options: argparse.Namespace) -> None:
    if not options.shock and not options.backtest:
        raise InputError("give at least one --shock, such as --shock LEH=-30%, or ask for --backtest")
    table, weights, debt = load_market(options)
    returns, system = split_system(table, options)
    factors = _factor_changes(options, returns)
    shocks = parse_shocks(options.shock or (), table, () if factors is None else list(factors.columns))
    if system is None and any(means_the_system(name, table.columns) for name in shocks):
        system = system_returns(returns, weights)
    joint = forecast_joint(returns, system, factors=factors, min_obs=options.min_obs, tail=options.tail)

    tables, pictures, summaries = dict[str, pd.DataFrame](), dict[str, bytes](), list[str]()
    if shocks:
        groups = load_groups(options)
        books: dict[str, Any] = {
            "weights": weights,
            "debt": debt,
            "capital_ratio": ratios_by_name_or_group(load_capital_ratios(options), returns.columns, groups),
            "separate_accounts": load(options, "separate_accounts"),
        }
        what = joint.scenario(shocks, date=options.date, horizon=options.horizon, groups=groups, **books)
        tables |= _tables(what)
        pictures |= _pictures(what) if options.out else {}
        summaries += [what.summary(), LOGARITHMS]
    if options.backtest:
        record = joint.backtest(None if options.horizon == 1 else [1, options.horizon])
        tables["scenario_backtest"] = record.table
        summaries.append(record.summary())
    finish(options, tables, *summaries, pictures=pictures)


def _factor_changes(options: argparse.Namespace, returns: pd.DataFrame) -> pd.DataFrame | None:
    """From one date of the returns to the next. A column that holds changes already is only brought to those dates."""
    if not options.factors:
        return None
    given, target = as_panel(load(options, "factors"), "factors"), as_panel(returns, "returns")
    levels = pd.DataFrame(last_known(given, target, "factors", lag=0), target.index, given.columns)
    changes = (levels - levels.ffill().shift()).where(levels.notna())
    as_given = [j for j, column in enumerate(given.values.T) if not is_level(column)]
    if as_given:
        warn(Argument("factors"), f": {listing(given.columns[as_given])} is read as changes already, not as a level")
        own = given.select(as_given)
        if options.weekly:
            own = as_panel(to_weekly(own.frame(), how="sum"), "factors")
        changes[own.columns] = on_same_dates(own, target, "factors")
    return changes


def _tables(what: Scenario) -> dict[str, pd.DataFrame]:
    tables = {
        "scenario": what.table,
        "scenario_quantiles": what.quantiles,
        "scenario_shocks": what.shocks,
        "scenario_total": what.total.to_frame().T,
    }
    return tables if what.by_group is None else tables | {"scenario_groups": what.by_group}


def _pictures(what: Scenario) -> dict[str, bytes]:
    if not what.total["count"]:
        return {}
    try:
        return {"scenario.svg": as_svg(what.plot)}
    except MissingExtraError as error:
        warn("the plot is left out: ", error.message)
        return {}
