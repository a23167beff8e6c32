"""Today's watch list, its earlier listings, and what followed them."""

from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import compress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arguments import Flags, Indices
from ...evaluation.outcomes import lowest_ahead
from ...measures.fall.result import FallForecast
from .rules import Signal, Spans, high_chance, is_alive, plain_figures

HEAVY_LOSS = 0.3
LISTED, ANY, NO_RULE = "high chance", "any rule", "none"


class Watch(NamedTuple):
    chances: pd.DataFrame  # dates by institutions, as known each evening
    listed: pd.DataFrame
    today: pd.DataFrame  # a row a listed institution, the highest chance first
    record: pd.DataFrame  # a row for the list, and then what the rules would have done by themselves
    listings: pd.DataFrame  # a row a spell on the list
    figures: dict[str, pd.DataFrame]  # by rule, for those that meet it today
    plain: pd.DataFrame  # the `plain_figures` of all who could be listed today
    bar: float  # the chance from which one is listed today; NaN if nobody could be


class Outcomes(NamedTuple):
    """Dates by institutions, of the quarter after each date."""

    fell: Flags  # on any of its dates so far
    is_known: Flags  # it has run out, and holds a return
    is_open: Flags  # it has not run out


def keep_watch(returns: pd.DataFrame, danger: FallForecast | None, found: dict[str, Signal]) -> Watch:
    """`danger` is of a `HEAVY_LOSS` within a quarter."""
    values = returns.to_numpy()
    known = np.nan if danger is None else danger.at_close.reindex(columns=returns.columns).to_numpy()
    living = np.where(is_alive(values), known, np.nan)
    chances, bars = pd.DataFrame(living, returns.index, returns.columns, copy=False), high_chance(living)
    watched, listed = ~np.isnan(living), living >= bars
    flags = {rule: signal.flags.to_numpy(dtype=bool) for rule, signal in found.items()}
    outcomes = _outcomes(returns)
    lists = {LISTED: listed, ANY: reduce(np.logical_or, flags.values()), **flags}
    rows = list(_records(lists.values(), outcomes.fell, outcomes.is_known & watched))
    listings = _listings(chances, listed, flags, outcomes)
    figures = {rule: signal.figures[flags[rule][-1]] for rule, signal in found.items()}
    return Watch(
        chances=chances,
        listed=pd.DataFrame(listed, chances.index, chances.columns),
        today=_today(chances, figures, listings),
        record=pd.DataFrame(rows, pd.Index(list(lists), name="rule")),
        listings=listings,
        figures=figures,
        plain=plain_figures(returns)[watched[-1]],
        bar=float(bars[-1, 0]),
    )


def _outcomes(returns: pd.DataFrame) -> Outcomes:
    quarter = Spans.of(returns.index).quarter.rows
    later = np.full((len(returns) - 1 + quarter, returns.shape[1]), np.nan, order="F")
    later[: len(returns) - 1] = returns.to_numpy()[1:]
    lowest = lowest_ahead(later, quarter)
    is_open = np.broadcast_to(np.arange(len(returns))[:, None] + quarter >= len(returns), returns.shape)
    is_known = ~np.isnan(lowest)
    is_known[-quarter:] = False
    return Outcomes(fell=lowest <= np.log1p(-HEAVY_LOSS), is_known=is_known, is_open=is_open)


def _records(lists: Iterable[Flags], fell: Flags, known: Flags) -> Iterator[dict[str, float]]:
    """Open quarters are left out even if the fall has come, or the latest dates would count only their falls."""

    def by_date(flags: Flags) -> Indices:
        return np.asarray(flags.sum(axis=1, dtype=np.int32), np.intp)

    def share(part: float, whole: Indices) -> float:
        return float(part / whole.sum()) if whole.any() else np.nan

    heavy = fell & known
    cases, falls = by_date(known), by_date(heavy)
    for listed in lists:
        on, caught = by_date(listed & known), by_date(listed & heavy)
        others = (falls - caught) / np.maximum(cases - on, 1)
        yield {
            "listed": share(on.sum(), cases),
            "lost_heavily": share(caught.sum(), on),
            "base_rate": share(falls.sum(), cases),
            "others_then": share(float(others @ on), on[cases > on]),
            "caught": share(caught.sum(), falls),
        }


def _listings(chances: pd.DataFrame, listed: Flags, flags: dict[str, Flags], outcomes: Outcomes) -> pd.DataFrame:
    """One that comes back within a month is still in the same spell. Without a fall, it is undecided while open."""
    units, rows = np.nonzero(listed.T)
    month = Spans.of(chances.index).month.rows
    spells = np.cumsum((np.diff(units, prepend=-1) > 0) | (np.diff(rows, prepend=0) > month))
    tables = {
        "chance": chances.to_numpy(),
        "fell": outcomes.fell,
        "is_known": outcomes.is_known,
        "is_open": outcomes.is_open,
    } | flags
    cells = {"unit": units, "row": rows} | {name: each[rows, units] for name, each in tables.items()}
    groups = pd.DataFrame(cells).groupby(spells)
    first, most = groups.first(), groups.max()
    is_decided = most["fell"] | (most["is_known"] & ~most["is_open"])
    table = {
        "first": chances.index[first["row"]],
        "last": chances.index[most["row"]],
        "dates": groups.size().to_numpy(),
        "rules": _named(compress(flags, row) for row in most[list(flags)].to_numpy(dtype=bool).tolist()),
        "lost_heavily": most["fell"].astype("boolean").where(is_decided).array,
        "highest_chance": most["chance"].to_numpy(),
    }
    names = chances.columns[first["unit"]].rename("institution")
    return pd.DataFrame(table, names).sort_values(["last", "first"], ascending=[False, True], kind="stable")


def _today(chances: pd.DataFrame, figures: dict[str, pd.DataFrame], listings: pd.DataFrame) -> pd.DataFrame:
    since = listings["first"][listings["last"] == chances.index[-1]]
    rules = _named([rule for rule, table in figures.items() if name in table.index] for name in since.index)
    table = pd.DataFrame({"since": since, "rules": rules, "chance": chances.iloc[-1][since.index].to_numpy()})
    return table.sort_values("chance", ascending=False, kind="stable")


def _named(rules_met: Iterable[Iterable[str]]) -> np.ndarray:
    return np.array([", ".join(rules) or NO_RULE for rules in rules_met], dtype=object)
