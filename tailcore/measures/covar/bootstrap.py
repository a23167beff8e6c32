"""Calibrated inference on a CoVaR fit."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Floats, Indices, confidence_level, formerly
from ...base.parallel import run
from ...base.results import Bands, Summary
from ...base.tails import Tailed, sign_note, turned, turned_columns, turned_ends, turned_interval
from ...data.intake.panel import Data
from ...inference import intervals
from ...inference.bootstrap import TableBootstrap
from ...inference.hypothesis import HypothesisTest
from ...inference.ranking import with_intervals
from ...plotting.canvas import Axes
from ...plotting.plottable import one_column
from . import plots, tables
from .draws import UnitDraws, delta_covar_paths, persistence_allowance
from .equations import SYSTEM
from .estimates import Estimates
from .model import restrictions

DATES_PER_BLOCK = 128  # the draws of so many dates stay in cache; it changes only the speed


@dataclass(frozen=True, eq=False, repr=False)
class CoVaRBootstrap(Tailed, TableBootstrap):
    """Every stage of a CoVaR fit, refitted on resampled dates: the same dates for all institutions.

    Delta CoVaR is evaluated on the state as it was observed, so intervals are for the sample's own path and mean.
    They are widened where an institution's volatility stays high or low for longer than a block.
    """

    _estimates: Estimates
    _units: list[UnitDraws]

    @cached_property
    def draws(self) -> pd.DataFrame:
        """Mean delta CoVaR: draws by institutions, NaN where a draw failed."""
        return turned(self._mean_draws(), self.tail)

    @cached_property
    def n_failed(self) -> pd.Series:
        """The draws that could not be fitted, by institution."""
        return self.draws.isna().sum().rename("n_failed")

    @cached_property
    def tests(self) -> pd.DataFrame:
        """The Wald tests of the fit's ``tests``, in the same columns, calibrated on the draws."""
        estimates = self._estimates
        table = tables.empty_tests(len(self._units))
        for k, (unit, slopes) in enumerate(zip(self._units, estimates.slopes, strict=True)):
            estimated = ~np.isnan(slopes)
            deviations = (unit.identified(SYSTEM)[:, estimates.first_slope :] - slopes)[:, estimated]
            for name, matrix in restrictions(estimates.cuts[k], estimated).items():
                if len(matrix):
                    table[f"wald_{name}"][k], table[f"p_{name}"][k] = intervals.joint_test(
                        matrix @ slopes[estimated], deviations @ matrix.T, self._plan, estimates.nobs[k]
                    )
        return pd.DataFrame(table, estimates.names)

    def bands(self, level: float = 0.95, *, institutions: Any = None, n_jobs: int | None = None) -> Bands:
        """Pointwise bands for the delta CoVaR path, as dates by institutions: all of them, or those named.

        Parameters
        ----------
        level : float
            The coverage of the intervals.
        institutions : name or list, optional
            Default: all.
        n_jobs : int, optional
            Workers, as in joblib. They never change the result.
        """
        estimates, level = self._estimates, confidence_level(level)
        named = estimates.names if institutions is None else institutions
        units = [estimates.position(name) for name in (named if pd.api.types.is_list_like(named) else [named])]
        factors = intervals.widening(self._plan, level, estimates.nobs) * self._allowances
        tasks = [(estimates.select(slice(k, k + 1)), self._units[k], level, factors[k]) for k in units]
        sides = np.stack(run(_band, tasks, n_jobs), axis=2) if units else np.empty((2, self._plan.n, 0))
        dates, names = estimates.inputs.returns.index, estimates.names[units]
        return Bands(*(pd.DataFrame(side, dates, names) for side in turned_ends(sides, self.tail)))

    @formerly(weights="sizes")
    def ranking(self, level: float = 0.95, *, weights: Data | None = None) -> pd.DataFrame:
        """The fit's ranking with intervals: ``lower`` and ``upper`` for the value, and the range of its rank.

        The rank intervals hold for all institutions at once, so those that cannot be told apart get wide ones.
        With `weights`, the intervals are for the amount of money.

        Parameters
        ----------
        level : float
            The coverage of the intervals.
        weights : DataFrame, Series or array, optional
            Market values, to rank in money.
        """
        estimates = self._estimates
        by_date = estimates.sizes(weights)
        table = tables.ranking(estimates, by_date)
        units = np.flatnonzero(estimates.names.isin(table.index))
        draws = self._mean_draws() if by_date is None else self._draws_in_money(units, by_date)
        nobs = estimates.nobs[units]
        table = with_intervals(table, draws, self._plan, level, nobs, stretch=self._allowances[units])
        means = table.iloc[:, 1].reindex(draws.columns).to_numpy()
        pvalues = intervals.two_sided_pvalues(means, draws.to_numpy(), self._plan, nobs)
        table.insert(table.columns.get_loc("rank_upper") + 1, "p_significance", pd.Series(pvalues, draws.columns))
        return turned_interval(turned_columns(table, tables.RANKED_RETURNS, self.tail), self.tail)

    def significance(self, a: Hashable) -> HypothesisTest:
        """Test that the mean delta CoVaR of `a` is zero."""
        unit = self._estimates.position(a)
        mean = float(np.nanmean(self._estimates.unit_path("delta_covar", unit)))
        null = f"the mean delta CoVaR of {a} is zero"
        test = intervals.mean_test(mean, self._units[unit].means, self._plan, null, self._estimates.nobs[unit])
        return test._turned(self.tail)

    def dominance(self, a: Hashable, b: Hashable) -> HypothesisTest:
        """Test, on their common dates, that `a` contributes no more than `b`. A small p-value says that it does."""
        estimates = self._estimates
        units = [estimates.position(a), estimates.position(b)]
        difference = np.subtract(*(estimates.unit_path("delta_covar", unit) for unit in units))
        rows = estimates.common_dates(*units) & ~np.isnan(difference)
        state = estimates.inputs.state[rows]
        first, second = (
            delta_covar_paths(self._units[k].coefficients, state, estimates.cuts[k]).means() for k in units
        )
        no_worse = "no more negative" if self.tail == "lower" else "no larger"
        null = f"the mean delta CoVaR of {a} is {no_worse} than that of {b}, on their common dates"
        test = intervals.comparison_test(
            difference[rows].mean(), first - second, self._plan, null, rows.sum(), alternative="less"
        )
        return test._turned(self.tail)

    def regression_table(self, a: Hashable) -> pd.DataFrame:
        """All regressions of `a`, by equation and term: coefficient, standard error, p-value and pseudo-R2."""
        estimates = self._estimates
        unit = estimates.position(a)
        parts = {}
        for name, equation in estimates.equations(unit)[1].items():
            values, draws = estimates.coefficients[name][unit], self._units[unit].identified(name)
            columns = {
                "coef": turned(values, self.tail, estimates.changes_sign(name)),
                "se": intervals.standard_errors(draws),
                "p": intervals.two_sided_pvalues(values, draws, self._plan, estimates.nobs[unit]),
                "tau": equation.tau,
                "pseudo_r2": equation.fit().pseudo_r2,
            }
            order = estimates.term_order(len(values), self.tail)
            table = pd.DataFrame(columns).iloc[order].set_axis(estimates.term_names[: len(values)])
            parts[name] = table[equation.terms[order]]
        return pd.concat(parts, names=["equation", "term"])

    def cross_section(self, groups: Any = None, *, size: float = 0.05) -> pd.DataFrame:
        """As the fit's ``cross_section``, with t-statistics and rejection shares from the bootstrap.

        Parameters
        ----------
        groups : Series or dict
            From each institution to its group.
        size : float
            The significance level of the tests.
        """
        return tables.cross_section(self._estimates, self.bse, self.tests, groups, size, self.tail)

    def summary(self) -> Summary:
        """The ranking with its intervals, and the calibrated p-values."""
        columns = ["rank", "rank_lower", "rank_upper", "mean_delta_covar", "lower", "upper", "nobs"]
        pvalues = self.tests[["p_independence", "p_symmetry"]].dropna(axis=1, how="all")
        failed = ", ".join(f"{name} {count}" for name, count in self.n_failed.items() if count)
        return self._summarise(
            self._estimates.title(),
            self.ranking()[columns].join(pvalues),
            f"{sign_note(self.tail).capitalize()}. All stages were refitted on {self._plan}.",
            f"95% {intervals.INTERVAL_METHOD}, widened for lasting volatility.",
            "The rank intervals hold for all institutions at once.",
            f"P-values are from {intervals.TEST_METHOD}.",
            f"Failed draws: {failed}" if failed else "",
        )

    def __repr__(self) -> str:
        return self._repr(f"CoVaRBootstrap of {len(self._units)} institutions: {self._plan}")

    @cached_property
    def _allowances(self) -> Floats:
        estimates, plan = self._estimates, self._plan
        return np.array([persistence_allowance(estimates, k, draws, plan) for k, draws in enumerate(self._units)])

    def _mean_draws(self) -> pd.DataFrame:
        return pd.DataFrame(np.column_stack([unit.means for unit in self._units]), columns=self._estimates.names)

    def _draws_in_money(self, units: Indices, sizes: Floats) -> pd.DataFrame:
        estimates, means = self._estimates, []
        for unit in units.tolist():
            rows = ~np.isnan(estimates.unit_path("delta_covar", unit) + sizes[:, unit])
            paths = delta_covar_paths(
                self._units[unit].coefficients, estimates.inputs.state[rows], estimates.cuts[unit]
            )
            means.append(paths.means(sizes[rows, unit]))
        return pd.DataFrame(np.column_stack(means), columns=estimates.names[units])

    def _coefficients(self) -> tuple[Floats, Floats]:
        draws = np.stack([unit.identified(SYSTEM) for unit in self._units], axis=1)
        return self._estimates.coefficients[SYSTEM], draws

    def _labelled(self, values: Floats) -> pd.DataFrame:
        return self._estimates.by_term(values, self.tail)

    def _bounds(self, level: float) -> Floats:
        return turned_ends(super()._bounds(level), self.tail, self._estimates.changes_sign(SYSTEM))

    def _nobs(self) -> Indices:
        return self._estimates.nobs[:, None]

    def _plot_ranking(self, ax: Axes | None) -> Axes:
        return plots.ranking(ax, self.ranking(), self.tail)

    def _plot_path(self, ax: Axes | None, institution: Hashable | None = None) -> Axes:
        name = one_column(self.draws, institution, self._mean_draws().mean().idxmin())
        path = turned(self._estimates.path("delta_covar")[[name]], self.tail)
        return plots.band(ax, path, self.bands(institutions=[name]), self.tail)


def _band(unit: Estimates, draws: UnitDraws, level: float, factor: float) -> Floats:
    path = unit.unit_path("delta_covar", 0)
    rows = np.flatnonzero(~np.isnan(path))
    bounds = np.full((2, len(path)), np.nan)
    for first in range(0, len(rows), DATES_PER_BLOCK):
        block = rows[first : first + DATES_PER_BLOCK]
        paths = delta_covar_paths(draws.coefficients, unit.inputs.state[block], unit.cuts[0])
        bounds[:, block] = paths.quantiles(0.5 - level / 2, 0.5 + level / 2)
    return np.asarray(path + factor * (bounds - path))
