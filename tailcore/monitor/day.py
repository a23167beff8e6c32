"""What the first screen says of the last date: who is in danger, what has changed, and the totals through time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.calendar import earlier
from ..filters.moving import by_columns
from .now import departed_table
from .paths import Paths, trace
from .readings import Readings
from .scenarios import Cases, ask_scenarios
from .study import Study
from .watch.rules import CHANCE_LIMITS

# Without groups, a total is split among this many institutions and the rest. So it is among many groups.
MOST_PARTS = 6
# If those institutions make less than this share of it, it is not split at all.
WORTH_NAMING, ALL = 1 / 3, "all"
# From this chance on, an institution is on the watch list whatever the others' are.
DANGER = max(CHANCE_LIMITS)


class Capital(NamedTuple):
    """Sums over the living institutions that are short."""

    short: float
    firms: int
    missing: float
    change: float  # since the date before, of those that have a figure on both


@dataclass(frozen=True, eq=False)
class Day:
    paths: Paths
    # Both have the columns of the table `now` and a few more, and the most endangered first.
    firms: pd.DataFrame
    standing: pd.DataFrame  # those that have not collapsed
    gone: pd.Index  # those that were in danger or collapsed when their prices ended, within the last quarter
    capital: Capital | None
    scenarios: Cases
    history: pd.DataFrame
    totals: dict[str, pd.DataFrame]  # dates by groups; the part of all the smaller ones has the label None

    @property
    def collapsed(self) -> pd.DataFrame:
        return self.firms.drop(self.standing.index)

    @property
    def in_danger(self) -> pd.Index:
        return self.standing.index[self.standing["chance"] >= DANGER]

    @property
    def on_watch(self) -> pd.Index:
        """Listed only for standing out from the others."""
        return self.standing.index[self.standing["listed"] & (self.standing["chance"] < DANGER)]

    @property
    def in_danger_a_month_ago(self) -> int | None:
        row = earlier(self.history.index, "month")
        if not row or "firms_in_danger" not in self.history:
            return None
        count = self.history["firms_in_danger"].iloc[row - 1]
        return None if pd.isna(count) else int(count)


def take_stock(readings: Readings, now: pd.DataFrame) -> Day:
    paths = trace(readings)
    firms, capital = _firms(readings, paths, now), _capital(paths, now)
    standing = firms[firms["collapsed"].isna()]
    return Day(
        paths=paths,
        firms=firms,
        standing=standing,
        gone=_gone(readings, paths),
        capital=capital,
        scenarios=ask_scenarios(readings.study, standing, readings.sizes is not None, capital is not None),
        history=_history(readings, paths),
        totals={name: _by_group(table, readings.study) for name, table in _parts(readings, paths)},
    )


def _firms(readings: Readings, paths: Paths, now: pd.DataFrame) -> pd.DataFrame:
    study = readings.study
    dates, month_ago = study.returns.index, earlier(study.returns.index, "month")
    columns = {
        "group": study.group_of,
        "listed": readings.watch.listed.iloc[-1],
        "move": study.returns.iloc[-1],
        "below_high": paths.below_high,
        "collapsed": _collapse_dates(paths.collapsed, study.calendar.span("year").rows),
        "chance_before": paths.chance.iloc[-2] if paths.chance is not None and len(dates) > 1 else np.nan,
        "chance_month_ago": paths.chance.iloc[month_ago - 1] if paths.chance is not None and month_ago else np.nan,
    }
    return now.assign(**columns).sort_values(["chance", "below_high"], ascending=[False, True], kind="stable")


def _collapse_dates(collapsed: pd.DataFrame, year: int) -> pd.Series:
    """Of those that are collapsed now. After a whole year in the clear, a collapse is a new one."""
    states = collapsed.loc[:, collapsed.iloc[-1]]
    is_new = states & (states.rolling(year, min_periods=1).sum() == 1)
    return is_new.iloc[::-1].idxmax()


def _gone(readings: Readings, paths: Paths) -> pd.Index:
    """The latest first."""
    quarter = readings.study.returns.index[-readings.study.calendar.span("quarter").rows :]
    last = departed_table(readings)["last"]
    last = last[last.isin(quarter)]
    in_trouble = paths.collapsed if paths.chance is None else paths.collapsed | (paths.chance >= DANGER)
    return last.index[np.array([in_trouble[name][date] for name, date in last.items()], dtype=bool)]


def _capital(paths: Paths, now: pd.DataFrame) -> Capital | None:
    if paths.capital_short is None or paths.capital_missing is None or now["srisk"].isna().all():
        return None
    short = now["srisk"].clip(lower=0)
    missing = paths.capital_missing.ffill().iloc[-1][now.index].clip(lower=0, upper=short).where(short.notna())
    change = paths.capital_short.iloc[-2:][now.index].clip(lower=0).diff().iloc[-1].sum()
    return Capital(
        short=short.sum(),
        firms=int((short > 0).sum()),
        missing=missing.sum(),
        change=change,
    )


def _history(readings: Readings, paths: Paths) -> pd.DataFrame:
    study, columns = readings.study, dict[str, pd.Series]()
    if readings.stress is not None:
        shown = readings.stress.as_shown
        columns |= {"stress": shown["level"], "es": study.signed(shown["es"])}
        columns["loss_on_a_bad_day"] = np.expm1(columns["es"]).abs()
    if paths.chance is not None:
        chance = paths.chance.mask(paths.collapsed).dropna(how="all")
        columns["firms_in_danger"] = (chance >= DANGER).sum(axis=1)
        columns["firms"] = chance.count(axis=1)
    for name, table in (("capital_short", paths.capital_short), ("capital_missing", paths.capital_missing)):
        if table is not None:
            columns[name] = np.maximum(table, 0).sum(axis=1, min_count=1)
    history = pd.DataFrame(columns, study.returns.index).dropna(how="all")
    return history.astype({name: "Int64" for name in ("firms_in_danger", "firms") if name in history})


def _parts(readings: Readings, paths: Paths) -> Iterator[tuple[str, pd.DataFrame]]:
    """Figures that add up over the institutions."""
    if paths.chance is not None:
        yield "expected_falls", paths.chance.mask(paths.collapsed)
    if paths.capital_short is not None:
        yield "capital_short", np.maximum(paths.capital_short, 0)
    if paths.mes is not None and readings.study.tail == "lower":
        values = readings.study.sizes.to_numpy()[1:]
        at_stake = by_columns(lambda mes, value: np.maximum(-np.expm1(mes) * value, 0), paths.mes.to_numpy(), values)
        yield "value_at_stake", pd.DataFrame(at_stake, paths.mes.index, paths.mes.columns, copy=False)


def _by_group(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    """In the order of the data, so that a group keeps its colour from chart to chart."""
    table = table.dropna(how="all")
    if study.groups is not None:
        labels = study.group_of.reindex(table.columns).astype(object)
        table = table.T.groupby(labels.to_numpy(), sort=False, dropna=False).sum().T
    largest = table.loc[:, table.columns.notna()].sum().nlargest(MOST_PARTS).index
    if study.groups is None and table[largest].sum().sum() < WORTH_NAMING * table.sum().sum():
        return table.sum(axis=1).to_frame(ALL)
    named = table.columns[table.columns.isin(largest)]
    parts: dict[str | None, pd.Series] = {str(name): table[name].fillna(0) for name in named}
    rest = table.drop(columns=named)
    return pd.DataFrame(parts if rest.empty else {**parts, None: rest.sum(axis=1)})
