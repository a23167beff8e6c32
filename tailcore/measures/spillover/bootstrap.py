"""Inference on a spillover system."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...base.arguments import Flags, Floats, whole_number
from ...base.limits import MAX_VALUES
from ...base.results import Bands, Summary, nested_labels
from ...base.tails import Tail, Tailed, turned, turned_ends
from ...inference import intervals
from ...inference.bootstrap import TableBootstrap
from ...inference.resampling import Plan
from ...plotting.canvas import Axes
from . import plots
from .draws import draw_all
from .estimates import Estimates
from .responses import LONGEST_HORIZON

MARKS = {"a": 0.01, "b": 0.05, "c": 0.10}
RESPONSE_COPIES = 4  # of the draws' responses, held at once while their percentiles are taken


@dataclass(frozen=True, eq=False, repr=False)
class SpilloverBootstrap(Tailed, TableBootstrap):
    """Draws of both stages, with the risk series as given. Its tables are shaped like the fit's ``params``."""

    _estimates: Estimates
    _draws: Floats
    _unidentified: Flags

    @property
    def n_failed(self) -> int:
        """Draws in which some equation could not be fitted."""
        return int(np.isnan(self._draws).any(axis=(1, 2, 3)).sum())

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row a draw, and a column for each level, receiver and term."""
        estimates = self._estimates
        labels = {"tau": estimates.taus, "receiver": estimates.system.units, "term": estimates.system.parameter_names}
        columns = nested_labels(labels, product=True)
        draws = turned(self._coefficients()[1], self.tail, estimates.changes_sign)
        values = draws[:, : len(estimates.taus)].reshape(self._plan.n_boot, -1)
        return pd.DataFrame(values, columns=columns).loc[:, [receiver != term for _, receiver, term in columns]]

    @cached_property
    def pvalues(self) -> pd.DataFrame:
        """Two-sided, for each coefficient being zero."""
        return self._labelled(intervals.two_sided_pvalues(*self._coefficients(), self._plan))

    def bands(self, source: Hashable, tau: float, horizon: int = 250, *, level: float = 0.95) -> Bands:
        """Pointwise bands for the fit's ``irf``.

        Parameters
        ----------
        source, tau, horizon
            As in `SpilloverFit.irf`.
        level : float
            The coverage of the intervals.
        """
        estimates = self._estimates
        longest = min(
            LONGEST_HORIZON, MAX_VALUES // RESPONSE_COPIES // self._plan.n_boot // len(estimates.system.units)
        )
        horizon = whole_number(horizon, "horizon", 0, longest)
        complete = self._draws[~np.isnan(self._draws).any(axis=(1, 2, 3))]
        estimate, draws = (estimates.responses(values, source, tau, horizon) for values in (estimates.values, complete))
        return Bands(*map(estimates.by_day, intervals.interval(estimate, draws, self._plan, level)))

    def summary(self) -> Summary:
        """The coefficients, marked by significance."""
        return self._summarise(
            f"Two-stage quantile spillovers, both stages refitted on {self._plan}; {self.n_failed} failed",
            self._marked(self._estimates.params(self.tail)),
            "Rows receive and columns send. a, b, c: significant at 1%, 5%, 10%,",
            f"by {intervals.TEST_METHOD}. The risk series are taken as given.",
        )

    def __repr__(self) -> str:
        return self._repr(f"SpilloverBootstrap: {self._plan}, {self.n_failed} failed")

    def _coefficients(self) -> tuple[Floats, Floats]:
        return self._estimates.values, np.where(self._unidentified, np.nan, self._draws)

    def _labelled(self, values: Floats) -> pd.DataFrame:
        return self._estimates.table(values)

    def _bounds(self, level: float) -> Floats:
        return turned_ends(super()._bounds(level), self.tail, self._estimates.changes_sign)

    def _marked(self, params: pd.DataFrame) -> pd.DataFrame:
        marks = np.select([self.pvalues < size for size in MARKS.values()], list(MARKS), " ")
        return (params.map("{:.4f}".format) + marks.astype(object)).where(params.notna(), "")

    def _plot_irf(
        self, ax: Axes | None, source: Hashable | None = None, tau: float | None = None, horizon: int = 250
    ) -> Axes:
        return plots.responses(ax, self._estimates, source, tau, horizon, self.bands)


def bootstrap_system(
    estimates: Estimates, plan: Plan, tail: Tail, n_jobs: int | None, progress: bool
) -> SpilloverBootstrap:
    draws, unidentified = draw_all(estimates, plan, n_jobs, progress)
    result = SpilloverBootstrap(plan, estimates, draws, unidentified, tail=tail)
    intervals.warn_about_failures(result.n_failed, plan.n_boot)
    return result
