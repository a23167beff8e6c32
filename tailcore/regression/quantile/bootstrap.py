"""The bootstrap of one quantile regression."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailcore_ext.quantile import BootstrapFits, entropy_fits, resampled_fits

from ...base.arguments import Floats, Indices
from ...base.parallel import run, split
from ...inference import intervals
from ...inference.bootstrap import SeriesBootstrap
from ...inference.hypothesis import HypothesisTest
from ...inference.resampling import Plan
from ...inference.restrictions import parse_restriction
from ...plotting.canvas import Axes
from .. import plots
from ..sample import Sample

# From this length on, a draw of blocks is expected to use the band. Only the size of tasks depends on it here.
SHORTEST_BAND_BLOCK = 4
# Rough operations in a refit: for each cell, for the cube of the columns, and to begin with; a band takes an eighth of
# them. They size the tasks, so only the speed depends on them.
WORK_PER_CELL, WORK_PER_CUBE, FIXED_WORK, BAND_SAVING = 12.0, 40.0, 5e4, 8


@dataclass(frozen=True, eq=False, repr=False)
class QuantileBootstrap(SeriesBootstrap):
    """Bootstrap draws of a quantile regression.

    Attributes
    ----------
    params : Series
        The estimates.
    draws : DataFrame
        A row a draw. A failed draw is NaN throughout. A coefficient is NaN alone where the draw says nothing
        about it, as when it misses every date of a dummy.
    tau : float
        The quantile.
    """

    tau: float
    _names: pd.Index

    @property
    def params(self) -> pd.Series:
        """The estimates from the sample itself."""
        return self.estimate

    @property
    def n_failed(self) -> int:
        """Draws that could not be fitted at all."""
        return int(self.draws.isna().all(axis=1).sum())

    @cached_property
    def pvalues(self) -> pd.Series:
        """Two-sided, for each coefficient being zero."""
        values = intervals.two_sided_pvalues(self.params.to_numpy(), self.draws.to_numpy(), self._plan)
        return pd.Series(values, self.params.index, name="p")

    def wald(self, R: Any, value: Any = 0.0) -> HypothesisTest:
        """Test ``R @ params == value``; the arguments are those of `QuantileFit.wald`.

        Parameters
        ----------
        R : array, dict or names
            The restrictions.
        value : float or array
            What the restricted combinations equal under the null.
        """
        matrix, target, null = parse_restriction(R, value, list(self.params.index))
        used = matrix.any(axis=0)
        deviations = (self.draws - self.params).to_numpy()[:, used] @ matrix[:, used].T
        statistic, pvalue = intervals.joint_test(matrix @ self.params.to_numpy() - target, deviations, self._plan)
        undefined = "; undefined, because the draws failed or do not vary" if np.isnan(statistic) else ""
        return HypothesisTest(statistic, pvalue, null, f"Wald test, F reference, on {self._plan}{undefined}")

    def _labelled(self, values: Floats) -> pd.Series:
        return pd.Series(values, self._names, name="coef")

    def _table(self) -> pd.DataFrame:
        table = super()._table().assign(draws=self.draws.count())
        table.insert(2, "p", self.pvalues)
        return table

    def _captions(self) -> tuple[str, str]:
        return (
            f"Quantile regression at tau = {self.tau:g}, refitted on {self._plan}; {self.n_failed} failed",
            f"95% {intervals.INTERVAL_METHOD}; p-values from {intervals.TEST_METHOD}.",
        )

    def __repr__(self) -> str:
        return f"<QuantileBootstrap at tau = {self.tau:g}: {self._plan}, {self.n_failed} failed>"

    def _plot_coefficients(self, ax: Axes | None) -> Axes:
        return plots.coefficients(ax, self.params, self.conf_int())


def refit_work(rows: int, columns: int) -> float:
    """Roughly the operations in one warm refit."""
    return WORK_PER_CELL * rows * columns + WORK_PER_CUBE * columns**3 + FIXED_WORK


def draw_work(plan: Plan, rows: int, columns: int) -> float:
    """Likewise in one draw. A draw of blocks reads only a band of the rows."""
    has_band = plan.scheme != "meboot" and plan.block_length >= SHORTEST_BAND_BLOCK
    return refit_work(rows, columns) / (BAND_SAVING if has_band else 1)


def bootstrap_regression(
    sample: Sample,
    tau: float,
    params: pd.Series,
    plan: Plan,
    clusters: Indices | None,
    n_jobs: int | None,
    progress: bool,
) -> QuantileBootstrap:
    parts = split(plan.n_boot, draw_work(plan, sample.design.n, sample.design.p), n_jobs, progress)
    chunks = run(_refit, [(sample, tau, plan, clusters, part) for part in parts], n_jobs, progress, "bootstrap")
    draws = np.concatenate([np.where(fits.unidentified, np.nan, fits.coefficients) for fits in chunks])
    result = QuantileBootstrap(plan, params.to_numpy(copy=True), np.asfortranarray(draws), tau, params.index)
    intervals.warn_about_failures(result.n_failed, plan.n_boot)
    return result


def _refit(sample: Sample, tau: float, plan: Plan, clusters: Indices | None, part: slice) -> BootstrapFits:
    if plan.scheme == "meboot":
        columns = np.column_stack([sample.y, sample.design.regressors()[:, sample.intercept :]])
        return entropy_fits(columns, sample.intercept, sample.weights, tau, plan.key, part.start, part.stop)
    return resampled_fits(sample.design, sample.y, sample.weights, clusters, tau, plan.draws(part))
