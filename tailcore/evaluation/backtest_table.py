"""The table that a backtest returns, and the Basel zones."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy

from ..base.arguments import Indices
from ..base.errors import InputError
from ..base.results import Summary, summarise
from ..inference.hypothesis import HypothesisTest
from ..plotting.tables import OwnPlot
from . import plots

ZONES = ("green", "yellow", "red")
# Where yellow and red begin, as the probability of no more hits than were seen.
ZONE_BOUNDS = (0.95, 0.9999)
METHODS = {
    "p_uc": "Kupiec's chi-squared test of the hit rate",
    "p_binomial": "the exact binomial test of it",
    "p_var": "Kupiec's test of the rate of distress days",
    "p_ind": "Christoffersen's chi-squared test that a hit does not predict the next",
    "p_cc": "the two together",
    "p_dq": "Engle and Manganelli's chi-squared dynamic quantile test",
    "p_es": "a bootstrap-t test of ES on the hits",
    "p_mes": "a bootstrap-t test that ratio, the returns on those days over MES, is 1",
}


def basel_zone(hits: int | Indices, trials: int | Indices, tau: float) -> Indices:
    """The position in ZONES. No hits are green, however few the trials."""
    return np.where(hits, np.searchsorted(ZONE_BOUNDS, scipy.special.bdtr(hits, trials, tau), side="right"), 0)


class BacktestTable(pd.DataFrame):  # type: ignore[misc]
    """A DataFrame of backtests, a row an institution. Every column is a number; selections are plain DataFrames."""

    _metadata: ClassVar[list[str]] = ["_verdict"]
    _verdict: Callable[[], HypothesisTest] | None = None

    @property
    def plot(self) -> OwnPlot:
        """``plot()`` draws the hits over their expected number, with the range of chance; or the returns over MES."""
        return OwnPlot(self, plots.returns_over_mes if "p_mes" in self else plots.hits_against_expected)

    def pooled(self) -> HypothesisTest:
        """One two-sided test for the whole panel, which allows for its institutions sharing their bad days.

        The statistic is what happened over what was forecast, so above 1 risk was understated. A test of breaches
        also has their total ``hits``, its ``expected`` value, and the range ``lower`` to ``upper`` that chance allows.
        """
        if self._verdict is None:
            raise InputError("this table has lost its dates; pool the one that the backtest returned")
        return self._verdict()

    def in_words(self) -> pd.DataFrame:
        """With each zone by its name."""
        return pd.DataFrame(self).assign(zone=np.take(ZONES, self["zone"]))

    def summary(self) -> Summary:
        """The table, the totals, and the method behind each p-value."""
        trials, subject = ("distress_days", "CoVaR") if "distress_days" in self else ("nobs", "VaR")
        subject = "MES, on the hits of the system's VaR" if "p_mes" in self else subject
        pooled = self._verdict and self._verdict()
        table, hits, total = self.in_words(), self["hits"].sum(), self[trials].sum()
        zones = ", ".join(f"{count} {zone}" for zone in ZONES if (count := (table["zone"] == zone).sum()))
        return summarise(
            f"Backtests of {subject}: {hits:,} hits on {total:,} "
            f"{'dates' if trials == 'nobs' else 'dates of distress'} "
            f"({hits / max(total, 1):.2%}), against {self['expected'].sum():,.1f} expected; zones: {zones}",
            table,
            *(f"{name}: {method}." for name, method in METHODS.items() if name in self),
            f"Pooled: {pooled.statistic:.2f} times the forecast, p = {pooled.pvalue:.3f}. {pooled.method}."
            if pooled
            else "",
        )


def with_verdict(rows: list[dict[str, Any]], names: pd.Index, verdict: Callable[[], HypothesisTest]) -> BacktestTable:
    table = BacktestTable(rows, names)
    table._verdict = verdict
    return table
