"""The result of `cross_quantilogram`, and its bootstrap."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy

from tailcore_ext.extremes import sort_columns
from tailcore_ext.networks import Quantilograms

from ...base.arguments import Flags, Floats, Indices, confidence_level, whole_number
from ...base.parallel import stream
from ...base.results import Bands, Summary, square
from ...base.tails import Tailed
from ...data.intake.panel import calendars
from ...inference import intervals
from ...inference.bootstrap import Bootstrap, Bootstrappable, Request
from ...inference.hypothesis import student_quantile
from ...inference.resampling import Plan
from ...plotting import charts
from ...plotting.canvas import Axes
from ...plotting.plottable import one_column
from . import plots
from .links import LEADS_NOTE, MOST_EDGES_SHOWN, discoveries, edge_table

FDR, EDGE_LEVEL = 0.05, 0.95  # of the edges, and of the intervals beside them and in plots
ANSCOMBE = 3 / 8  # added to a count, this makes the variance of its root nearly constant
SPARE_ROWS = 3  # of each order, beyond the quantile's own, which is interpolated
# These size tasks. The draws are summed task by task, so they move the last bits. A word holds 64 dates, and the rest
# of an estimate costs as much as 30 words.
DATES_A_WORD, OVERHEAD_WORDS = 64, 30
WORDS_A_TASK, FEWEST_DRAWS_A_TASK, MOST_DRAWS_A_TASK = 1e9, 4, 125
CORRELATION = "correlation of bad days"


class Hits(NamedTuple):
    """What the kernel needs. `patterns` are the distinct sets of dates, and `pattern` is each series' own."""

    values: Floats
    patterns: Flags
    pattern: Indices
    tau: float
    lags: int
    fewest: int

    @classmethod
    def of(cls, values: Floats, tau: float, lags: int, fewest: int) -> Hits:
        pattern = calendars(values)
        patterns = np.ascontiguousarray(~np.isnan(values.T[np.unique(pattern, return_index=True)[1]]))
        return cls(values, patterns, pattern, tau, lags, fewest)

    def kernel(self, is_drawn: bool = False) -> Quantilograms:
        """The sample's own quantile needs only the start of each order."""
        depth = None if is_drawn else int(self.tau * len(self.values)) + SPARE_ROWS
        return Quantilograms(self.values, sort_columns(self.values, depth).order, *self[1:])

    @property
    def shift(self) -> float:
        """An estimate plus this is in proportion to the number of joint bad days, plus 3/8: its root is near normal."""
        rarer = min(self.tau, 1 - self.tau)
        return (rarer + ANSCOMBE / (len(self.values) * rarer)) / (1 - rarer)

    def moments(self, plan: Plan, first: int, last: int) -> Floats:
        return self.kernel(True).moments(plan.resampler(), first, last, self.shift)

    def nobs(self) -> Floats:
        """The dates of each pair."""
        flags = self.patterns.astype(float)
        return np.asarray((flags @ flags.T)[np.ix_(self.pattern, self.pattern)])


def _by_lag(values: Floats, names: pd.Index) -> dict[int, pd.DataFrame]:
    return {lag: square(table, names) for lag, table in enumerate(values, 1)}


def _between(values: Floats) -> Floats:
    """Without what a series says of itself."""
    return np.where(np.eye(values.shape[-1], dtype=bool), np.nan, values)


@dataclass(frozen=True, eq=False, repr=False)
class CrossQuantilogram(Tailed, Bootstrappable["CrossQuantilogramBootstrap"]):
    """Correlations between the bad days of one institution and the earlier bad days of another.

    Attributes
    ----------
    tau, standardised
        As they were given.
    skipped : dict
        The reason for each institution left out.
    """

    tau: float
    standardised: bool
    skipped: dict[Hashable, str]
    _names: pd.Index
    _hits: Hits
    _estimate: Floats

    @cached_property
    def estimate(self) -> dict[int, pd.DataFrame]:
        """For each lag from 1, receivers by sources. On the diagonal a series follows itself."""
        return _by_lag(self._estimate, self._names)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """At lag 1, each one's mean estimate as the source, ``to``; as the receiver, ``from``; and their ``net``."""
        sent, received = (intervals.mean_of_draws(_between(self._estimate[0]), axis) for axis in (0, 1))
        return pd.DataFrame({"to": sent, "from": received, "net": sent - received}, self._names)

    def _bootstrap(self, request: Request) -> CrossQuantilogramBootstrap:
        values = self._hits.values
        plan = request.with_long_blocks(len(values)).plan(values, 1)
        # Cut at fixed places, as the order of a sum must not depend on the workers.
        words = self._estimate.size * (len(values) / DATES_A_WORD + OVERHEAD_WORDS)
        size = int(np.clip(WORDS_A_TASK / words, FEWEST_DRAWS_A_TASK, MOST_DRAWS_A_TASK))
        tasks = [(plan, first, min(first + size, plan.n_boot)) for first in range(0, plan.n_boot, size)]
        count, sums, squares = np.asarray(
            sum(stream(self._hits.moments, tasks, request.n_jobs, request.progress, "bootstrap"))
        )
        count = np.where(count > 1, count, np.nan)
        variance = np.maximum(squares - sums**2 / count, 0) / (count - 1)
        return CrossQuantilogramBootstrap(plan, self, variance, tail=self.tail)

    def summary(self) -> Summary:
        """The mean over the pairs at each lag, and the institutions by how far they lead."""
        means = self._profile()["mean"]
        series = "standardised returns" if self.standardised else "returns"
        title = f"Cross-quantilogram at tau = {self.tau:g}, of {series}: the mean over the pairs is "
        title += f"{means.iloc[0]:.3f} at lag 1"
        if len(means) > 1:
            title += f", and {means.iloc[-1]:.3f} at lag {len(means)}"
        clustering = "Volatility clustering alone makes it positive; standardised returns are free of that."
        return self._summarise(
            title,
            self.totals.sort_values("net", ascending=False),
            "" if self.standardised else clustering,
            LEADS_NOTE,
            skipped=self.skipped,
        )

    def __repr__(self) -> str:
        return self._repr(
            f"CrossQuantilogram at tau = {self.tau:g}: {len(self._names):,} institutions, {len(self._estimate)} lags"
        )

    def _profile(self) -> pd.DataFrame:
        pairs = pd.DataFrame(_between(self._estimate).reshape(len(self._estimate), -1).T, columns=self._lags)
        return pd.DataFrame({"mean": pairs.mean(), "lower": pairs.quantile(0.1), "upper": pairs.quantile(0.9)})

    @property
    def _lags(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._estimate) + 1, name="lag")

    def _at(self, lag: int) -> pd.DataFrame:
        return self.estimate[whole_number(lag, "lag", 1, len(self._estimate))]

    def _plot_heatmap(self, ax: Axes | None, lag: int = 1) -> Axes:
        title = f"Cross-quantilogram at lag {lag}, tau = {self.tau:g}"
        return charts.heat_map(ax, self._at(lag), title, CORRELATION, rows="receiver", columns="source")

    def _plot_lags(self, ax: Axes | None) -> Axes:
        return plots.by_lag(ax, self._profile(), "Mean cross-quantilogram, and the middle 80% of pairs", CORRELATION)


@dataclass(frozen=True, eq=False, repr=False)
class CrossQuantilogramBootstrap(Tailed, Bootstrap):
    """Bands for every pair and lag. Each draw has its own quantiles, and keeps a date together with its lags.

    An estimate counts joint bad days, which are few, so the bands are those of a t law for its square root.
    """

    _fit: CrossQuantilogram
    _variance: Floats  # of that root

    def conf_int(self, level: float = 0.95) -> dict[int, Bands]:
        """For each lag, the bounds of intervals that each cover with probability `level`."""
        lower, upper = (_by_lag(side, self._fit._names) for side in self._bounds(confidence_level(level)))
        return {lag: Bands(lower[lag], upper[lag]) for lag in lower}

    @cached_property
    def pvalues(self) -> dict[int, pd.DataFrame]:
        """For each lag, two-sided p-values of the estimate being zero."""
        return _by_lag(self._pvalues, self._fit._names)

    @cached_property
    def edges(self) -> pd.DataFrame:
        """By source, receiver and lag, the estimates that differ from zero at a false discovery rate of 5%."""
        columns = {"estimate": self._fit._estimate, "pvalue": self._pvalues}
        columns |= dict(zip(("lower", "upper"), self._bounds(EDGE_LEVEL), strict=True))
        tables = {
            k + 1: edge_table(linked, self._fit._names, {name: values[k] for name, values in columns.items()})
            for k, linked in enumerate(self._linked)
        }
        return pd.concat(tables, names=["lag"]).reorder_levels([1, 2, 0]).sort_values("pvalue", kind="stable")

    def summary(self) -> Summary:
        """The surest leads."""
        tests = int((~np.isnan(_between(self._pvalues))).sum())
        return self._summarise(
            f"{len(self.edges):,} of {tests:,} pairs and lags differ from zero, at a false discovery rate of {FDR:.0%}",
            self.edges[:MOST_EDGES_SHOWN] if len(self.edges) else "",
            f"t tests and 95% intervals on the scale of square roots, from {self.method}.",
        )

    def __repr__(self) -> str:
        return self._repr(f"CrossQuantilogramBootstrap: {self.method}")

    @cached_property
    def _root(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(self._fit._estimate + self._fit._hits.shift, 0)))

    @cached_property
    def _error(self) -> tuple[Floats, Floats]:
        """The root's standard error, and its degrees of freedom."""
        hits = self._fit._hits
        nobs = np.maximum(hits.nobs(), 1)
        shrinkage, degrees = intervals.block_effects(self._plan, nobs)
        # No draw shows a joint bad day that the sample lacks, so independent series set the least error.
        return np.sqrt(np.maximum(self._variance / shrinkage, 1 / (4 * hits.shift * nobs))), degrees

    @cached_property
    def _pvalues(self) -> Floats:
        error, degrees = self._error
        return np.asarray(2 * scipy.special.stdtr(degrees, -np.abs(self._root - self._fit._hits.shift**0.5) / error))

    @cached_property
    def _linked(self) -> Flags:
        return np.asarray(discoveries(_between(self._pvalues)[None], FDR)[0])

    def _bounds(self, level: float) -> Floats:
        error, degrees = self._error
        distinct, where = np.unique(degrees, return_inverse=True)
        arm = student_quantile(distinct, 0.5 + level / 2)[where].reshape(degrees.shape) * error
        lower, upper = np.maximum([self._root - arm, self._root + arm], 0) ** 2 - self._fit._hits.shift
        return np.array([np.minimum(lower, self._fit._estimate), np.minimum(upper, 1)])

    def _plot_lags(self, ax: Axes | None, source: Hashable | None = None, receiver: Hashable | None = None) -> Axes:
        table = self._fit.estimate[1].where(~np.eye(len(self._fit._names), dtype=bool))
        rows = table if receiver is None else table.loc[[one_column(table, receiver)]]
        source = one_column(table, source, rows.max().fillna(-1).idxmax())
        receiver = one_column(table, receiver, table[source].fillna(-1).idxmax())
        pair = slice(None), table.index.get_loc(receiver), table.columns.get_loc(source)
        lower, upper = (side[pair] for side in self._bounds(EDGE_LEVEL))
        path = pd.DataFrame({"estimate": self._fit._estimate[pair], "lower": lower, "upper": upper}, self._fit._lags)
        return plots.by_lag(ax, path, f"From {source} to {receiver}, with a 95% band", CORRELATION)

    def _plot_network(self, ax: Axes | None, lag: int = 1, groups: Any = None, links: int | None = None) -> Axes:
        strengths = self._fit._at(lag).clip(lower=0).where(self._linked[lag - 1], 0)
        return plots.network(ax, strengths, f"Bad days that lead others' by {lag}", groups, links)
