"""Market values on the dates of the returns. One that is older than the price has moved with the price since."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import Flags, Floats, Indices, listing
from ..base.errors import InputError, warn
from ..base.messages import Argument
from .calendar import Calendar
from .intake.align import QUARTER_DAYS, comparable, day_numbers, last_known, usual_gap
from .intake.labels import label_text, span_text
from .intake.panel import Data, Panel, as_table, calendars
from .periods import LONGEST_GAP
from .system import amounts_for, checked_sizes
from .units import PERCENT, unit_of

# Sizes follow the price if their changes typically miss the price's by less than this share of it. Market values miss
# by about a third at most, when they are in another currency; book values by all of it.
FOLLOWS_WITHIN = 0.7
# Institutions enough to tell what kind of table it is; more would change only the time taken.
SAMPLED_COLUMNS = 50


class MarketValues(NamedTuple):
    values: Floats
    last_reports: dict[Any, Any]  # the date of the last value of each institution whose price has moved it since


class KnownSizes(NamedTuple):
    """Market values that have been brought to the dates of the returns, so that several measures can share them."""

    values: Floats  # as from `market_values`
    before: pd.DataFrame  # known the row before each date, and the one after the last; NaN unless positive


class _Reports(NamedTuple):
    """A table of amounts beside the returns, with the dates of both as numbers of days."""

    values: Floats
    labels: pd.Index
    days: Floats
    return_days: Floats
    price_rows: Indices  # for each report, the row of the returns whose price it reflects; -1 is before the first


def market_values(returns: Panel, amounts: Data, name: str) -> MarketValues:
    """Each is moved with the price until the next, and for a quarter at most beyond its usual gap.

    Sizes that do not follow the price, such as book assets, are held instead.
    """
    held, table = amounts_for(returns, amounts, name), checked_sizes(amounts, returns, name)
    if not isinstance(table, Panel):
        return MarketValues(held, {})
    reports = _beside(table, returns, name)
    if not _is_ever_behind(reports, held, returns.values):
        return MarketValues(held, {})
    factor = _price_factor(reports, returns)
    if not factor:
        return MarketValues(held, {})
    moved, last_reports = np.array(held, order="F"), dict[int, Any]()
    for columns, filled, news in _alike_in_their_reports(reports.values):
        dates, sources = _in_force(reports, filled, news)
        if not len(dates):
            continue
        levels = _levels(factor * returns.values[:, columns])
        growth = np.exp(levels[dates] - levels[np.minimum(reports.price_rows[sources], dates)])
        moved[np.ix_(dates, columns)] = reports.values[:, columns][sources] * growth
        if dates[-1] == len(moved) - 1:
            has_moved = (growth[-1] != 1) & (moved[-1, columns] > 0)
            last_reports |= dict.fromkeys(columns[has_moved].tolist(), reports.labels[sources[-1]])
    return MarketValues(moved, {returns.columns[j]: last_reports[j] for j in sorted(last_reports)})


def values_for(returns: Panel, amounts: Data, name: str) -> Floats:
    """`market_values`, with a warning if they end before the prices."""
    found = market_values(returns, amounts, name)
    if found.last_reports:
        warn(Argument(name), f": {moved_in_words(found.last_reports)}")
    return found.values


def moved_in_words(last_reports: dict[Any, Any]) -> str:
    dates = pd.Index(sorted(set(last_reports.values())))
    when = f"on {label_text(dates[0])}" if len(dates) == 1 else f"from {span_text(dates)}"
    return f"the market values of {listing(last_reports, 4)} end {when}, and have been moved with the price since"


def known_sizes(returns: Panel, sizes: Data) -> KnownSizes:
    sizes = as_table(sizes, "weights")
    values = values_for(returns, sizes, "weights")
    # A holiday in one market should not take its institutions out of a ranking.
    known = pd.DataFrame(values, copy=False).ffill(limit=LONGEST_GAP).to_numpy()
    dated = np.ndim(sizes) == 2 or (isinstance(sizes, pd.Series) and returns.columns[0] not in sizes.index)
    before = np.empty((len(known) + 1, known.shape[1]), order="F")
    before[0], before[1:] = np.nan if dated else known[0], known
    before[before <= 0] = np.nan
    return KnownSizes(values, pd.DataFrame(before, columns=returns.columns, copy=False))


def follow_the_opposite(amounts: Panel, returns: Panel) -> bool:
    """Whether market values rise as these returns fall, which shows the returns to be losses."""
    try:
        return _price_factor(_beside(amounts, returns, amounts.name), returns) < 0
    except InputError:  # amounts from other dates follow nothing
        return False


def new_values(values: Floats) -> Indices:
    """The rows of a column that hold news: neither empty, nor a repeat of the value before."""
    rows = np.flatnonzero(~np.isnan(values))
    return np.extract(np.diff(values[rows], prepend=np.nan) != 0, rows)


def _beside(table: Panel, returns: Panel, name: str) -> _Reports:
    if isinstance(table.index, pd.DatetimeIndex) and isinstance(returns.index, pd.DatetimeIndex):
        days, return_days = day_numbers(*comparable(table.index, returns.index, name, returns.name))
    else:
        table = replace(table, values=last_known(table, returns, name, 0), index=returns.index)
        days = return_days = np.arange(len(returns.index), dtype=float)
    # A weekend's value reflects Friday's price. Between weekly or monthly prices, the nearest is the best there is.
    calendar = Calendar.of(returns.index)
    slack = 0 if calendar.is_daily or days is return_days else calendar.spacing / 2
    price_rows = np.searchsorted(return_days, days + slack, side="right") - 1
    return _Reports(table.values, table.index, days, return_days, price_rows)


def _is_ever_behind(reports: _Reports, held: Floats, returns: Floats) -> bool:
    """Whether a price moves on a date without a new market value, once there has been one."""
    is_new = ~np.isnan(held)
    has_begun = np.logical_or.accumulate(is_new, axis=0)
    is_new[1:] &= held[1:] != held[:-1]
    is_new &= np.isin(reports.return_days, reports.days)[:, None]
    is_behind: Flags = has_begun & ~is_new & (np.abs(returns) > 0)
    return bool(is_behind.any())


def _levels(returns: Floats) -> Floats:
    """Log prices. The last row, which row -1 finds, is the price before the first return."""
    levels = np.zeros((len(returns) + 1, *returns.shape[1:]), order="F")
    np.nancumsum(returns, axis=0, out=levels[:-1])
    return levels


def _price_factor(reports: _Reports, returns: Panel) -> float:
    """What turns a return into the growth of its market value, allowing for percent and for losses; 0 if nothing."""
    inside = (reports.price_rows >= 0) & (reports.days <= reports.return_days[-1])
    own, price, count = [], [], len(returns.columns)
    for j in range(0, count, max(count // SAMPLED_COLUMNS, 1)):
        rows = new_values(np.where(inside & (reports.values[:, j] > 0), reports.values[:, j], np.nan))
        rows = rows[np.diff(reports.price_rows[rows], append=len(returns.index)) > 0]  # the last for each price
        own.append(np.diff(np.log(reports.values[rows, j])))
        price.append(np.diff(_levels(returns.values[:, j])[reports.price_rows[rows]]))
    growth, moves = np.concatenate(own), np.concatenate(price)
    if not moves.any():
        # A lone value is taken for a market value. Several that never change are none.
        is_lone = (~np.isnan(reports.values)).sum(axis=0).max() == 1
        return 1 / unit_of(returns) if is_lone else 0.0
    growth, moves = growth[moves != 0], moves[moves != 0]
    for factor in (1.0, -1.0, 1 / PERCENT, -1 / PERCENT):
        if np.median(np.abs(growth - factor * moves)) < FOLLOWS_WITHIN * np.median(np.abs(factor * moves)):
            return factor
    return 0.0


def _alike_in_their_reports(values: Floats) -> Iterator[tuple[Indices, Indices, Indices]]:
    """Sets of columns that have values, and new values, in the same rows; with both sets of rows."""
    filled = ~np.isnan(values)
    is_new = filled & (values != pd.DataFrame(values, copy=False).ffill().shift().to_numpy())
    kinds = calendars(np.where(np.vstack([filled, is_new]), 0, np.nan))
    for kind in np.unique(kinds[filled.any(axis=0)]):
        columns = np.flatnonzero(kinds == kind)
        yield columns, np.flatnonzero(filled[:, columns[0]]), np.flatnonzero(is_new[:, columns[0]])


def _in_force(reports: _Reports, filled: Indices, news: Indices) -> tuple[Indices, Indices]:
    """The rows of the returns on which a report is in force, and that report's row."""
    if len(news) == 1 < len(filled):  # a constant among market values is meant as one
        news = filled
    latest, source = (
        np.searchsorted(reports.days[rows], reports.return_days, side="right") - 1 for rows in (filled, news)
    )
    age = reports.return_days - reports.days[filled[latest]]
    dates = np.flatnonzero((source >= 0) & (age <= usual_gap(reports.days[filled]) + QUARTER_DAYS))
    return dates, news[source[dates]]
