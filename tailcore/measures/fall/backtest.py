"""Chances of a fall against what followed them."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import scipy

from ...base.arguments import Flags, Floats, Indices
from ...base.results import Summary
from ...base.tails import Tail, Tailed
from ...data.calendar import Calendar
from ...filters.moving import by_columns, moving_deviation, shifted
from ...plotting.canvas import Axes
from ...plotting.plottable import Plottable
from . import plots

BAND_EDGES = (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1)
# The log loss takes no chance as nearer than this to 0 or 1, or one surprise would decide it.
SUREST = 0.001
TOP_SHARE = 0.02
# The random walk's volatility is that of a year, or of this many rows if that is more, of which this share must exist.
FEWEST_ROWS, FILLED_SHARE = 24, 0.8


@dataclass(frozen=True, eq=False, repr=False)
class FallBacktest(Tailed, Plottable):
    """How chances of a fall have fared. A case is one institution on one date.

    Attributes
    ----------
    reliability : DataFrame
        A row a band of chances: its ``cases``, their mean ``chance``, and the share that ``fell``. Neighbouring dates
        share their outcome and institutions fall together, so the evidence is nearer the number of ``periods``,
        stretches of one horizon that hold a case.
    scores : DataFrame
        For the ``forecast`` and a ``random walk``, on the cases that both have: the mean ``chance``, the share that
        ``fell``, the ``log_loss``, its ``ratio`` to the walk's, and the share of the highest 2% that fell,
        ``top_fell``. It is empty until the walk has a year of returns.
    event : str
        What the chances were of.
    """

    reliability: pd.DataFrame
    scores: pd.DataFrame
    event: str

    def summary(self) -> Summary:
        """The reliability table, and the scores beside the random walk's."""
        return self._summarise(
            f"Chances of {self.event}, and what followed",
            self.reliability,
            "Falls come together, so the periods say more than the cases about the weight of a row.",
            self.scores if len(self.scores) else "The returns are too few for a comparison with a random walk.",
            "A lower log loss is better. Each chance used earlier returns alone, but the constants were learnt from",
            "financial shares of 1999 to 2024, which may include these dates.",
        )

    def __repr__(self) -> str:
        return self._repr(f"FallBacktest of {self.reliability['cases'].sum():,} chances of {self.event}")

    def _plot_reliability(self, ax: Axes | None) -> Axes:
        return plots.reliability(ax, self.reliability, f"Chances of {self.event}, and what followed")


def random_walk_chances(returns: pd.DataFrame, fall: float, horizon: int) -> pd.DataFrame:
    """The baseline: a normal walk without drift, with the standard deviation of the year before each date."""
    rows = max(Calendar.of(returns.index).span("year").rows, FEWEST_ROWS)

    def chances_of(own: Floats) -> Floats:
        deviation = shifted(moving_deviation(own, rows, round(FILLED_SHARE * rows)))
        with np.errstate(divide="ignore"):
            return np.asarray(2 * scipy.special.ndtr(np.log1p(-fall) / (deviation * np.sqrt(horizon))))

    return pd.DataFrame(by_columns(chances_of, returns.to_numpy()), returns.index, returns.columns, copy=False)


def judge(
    chances: pd.DataFrame, walk: pd.DataFrame, fell: pd.DataFrame, *, horizon: int, event: str, tail: Tail
) -> FallBacktest:
    """The tables are dates by institutions, and the cases are where `fell` is known."""
    rows, columns = np.nonzero(fell.notna().to_numpy())
    ours, theirs, outcomes = (table.to_numpy()[rows, columns] for table in (chances, walk, fell))
    shared = ~np.isnan(theirs)
    return FallBacktest(
        reliability=reliability_table(ours, outcomes == 1, rows // horizon),
        scores=score_table(ours[shared], theirs[shared], outcomes[shared] == 1),
        event=event,
        tail=tail,
    )


def reliability_table(chances: Floats, fell: Flags, periods: Indices) -> pd.DataFrame:
    bands, count = np.zeros(len(chances), np.uint8), len(BAND_EDGES) - 1
    for edge in BAND_EDGES[1:-1]:
        bands += chances >= edge
    holds_a_case = np.zeros((count, periods.max(initial=0) + 1), dtype=bool)
    holds_a_case[bands, periods] = True
    cases = np.bincount(bands, minlength=count)
    totals = pd.DataFrame(
        {"chance": np.bincount(bands, chances, count), "fell": np.bincount(bands[fell], minlength=count)},
        pd.Index([f"{100 * low:g}-{high:.0%}" for low, high in pairwise(BAND_EDGES)], name="band"),
    )
    table = totals.div(cases, axis=0).assign(cases=cases, periods=holds_a_case.sum(axis=1))
    return table.loc[cases > 0, ["cases", "chance", "fell", "periods"]]


def score_table(chances: Floats, walk: Floats, fell: Flags) -> pd.DataFrame:
    def scores(each: Floats) -> tuple[float, ...]:
        loss, is_top = log_loss(each, fell), each >= np.quantile(each, 1 - TOP_SHARE)
        return each.mean(), fell.mean(), loss, loss / log_loss(walk, fell), fell[is_top].mean()

    rows = {"forecast": scores(chances), "random walk": scores(walk)} if len(fell) else {}
    columns = ["chance", "fell", "log_loss", "ratio", "top_fell"]
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="model"), columns)


def log_loss(chances: Floats, fell: Flags) -> float:
    return float(-np.log(np.where(fell, chances, 1 - chances).clip(SUREST, 1 - SUREST)).mean())
