"""Calibrated inference on a CoVaR fit."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Floats, Indices, confidence_level
from ...base.mirror import Tailed
from ...base.parallel import run
from ...base.results import Bands, Summary, summarise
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
from .mirrored import mirrored_terms
from .model import restrictions

DATES_PER_BLOCK = 128


@dataclass(frozen=True, eq=False, repr=False)
class CoVaRBootstrap(Tailed, TableBootstrap):
    """Every stage of a CoVaR fit, refitted on resampled dates: the same dates for all institutions.

    Delta CoVaR is evaluated on the state as it was observed, so intervals are for the sample's own path and mean.
    They are widened where an institution's volatility stays high or low for longer than a block.
    """

    _estimates: Estimates
    _units: list[UnitDraws]

    _signed = "draws bands significance dominance"
    _mixed = "ranking summary"

    @cached_property
    def draws(self) -> pd.DataFrame:
        """Mean delta CoVaR: draws by institutions, NaN where a draw failed."""
        return pd.DataFrame(np.column_stack([unit.means for unit in self._units]), columns=self._estimates.names)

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
        return Bands(*(pd.DataFrame(side, estimates.inputs.returns.index, estimates.names[units]) for side in sides))

    def ranking(self, level: float = 0.95, *, sizes: Data | None = None) -> pd.DataFrame:
        """The fit's ranking with intervals: ``lower`` and ``upper`` for the value, and the range of its rank.

        The rank intervals hold for all institutions at once, so those that cannot be told apart get wide ones.
        With `sizes`, the intervals are for the amount of money.

        Parameters
        ----------
        level : float
            The coverage of the intervals.
        sizes : DataFrame, Series or array, optional
            Market values, to rank in money.
        """
        estimates = self._estimates
        by_date = estimates.sizes(sizes)
        table = tables.ranking(estimates, by_date)
        units = np.flatnonzero(estimates.names.isin(table.index))
        draws = self.draws if by_date is None else self._draws_in_money(units, by_date)
        nobs = estimates.nobs[units]
        table = with_intervals(table, draws, self._plan, level, nobs, stretch=self._allowances[units])
        means = table.iloc[:, 1].reindex(draws.columns).to_numpy()
        pvalues = intervals.two_sided_pvalues(means, draws.to_numpy(), self._plan, nobs)
        table.insert(7, "p_significance", pd.Series(pvalues, draws.columns))
        return table

    def significance(self, a: Hashable) -> HypothesisTest:
        """Test that the mean delta CoVaR of `a` is zero."""
        unit = self._estimates.position(a)
        mean = float(np.nanmean(self._estimates.unit_path("delta_covar", unit)))
        null = f"the mean delta CoVaR of {a} is zero"
        return intervals.mean_test(mean, self._units[unit].means, self._plan, null, self._estimates.nobs[unit])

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
        null = f"the mean delta CoVaR of {a} is no more negative than that of {b}, on their common dates"
        return intervals.comparison_test(
            difference[rows].mean(), first - second, self._plan, null, rows.sum(), against_negative=True
        )

    def regression_table(self, a: Hashable) -> pd.DataFrame:
        """All regressions of `a`, by equation and term: coefficient, standard error, p-value and pseudo-R2."""
        estimates = self._estimates
        unit = estimates.position(a)
        parts = {}
        for name, equation in estimates.equations(unit)[1].items():
            values, draws = estimates.coefficients[name][unit], self._units[unit].identified(name)
            columns = {
                "coef": values,
                "se": intervals.standard_errors(draws),
                "p": intervals.two_sided_pvalues(values, draws, self._plan, estimates.nobs[unit]),
                "tau": equation.tau,
                "pseudo_r2": equation.fit().pseudo_r2,
            }
            parts[name] = pd.DataFrame(columns, estimates.term_names[: len(values)])[equation.terms]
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
        return tables.cross_section(self._estimates, self.bse, self.tests, groups, size)

    def summary(self) -> Summary:
        """The ranking with its intervals, and the calibrated p-values."""
        columns = ["rank", "rank_lower", "rank_upper", "mean_delta_covar", "lower", "upper", "nobs"]
        pvalues = self.tests[["p_independence", "p_symmetry"]].dropna(axis=1, how="all")
        failed = ", ".join(f"{name} {count}" for name, count in self.n_failed.items() if count)
        return summarise(
            self._estimates.title(),
            self.ranking()[columns].join(pvalues),
            f"A loss is negative. All stages were refitted on {self._plan}.",
            f"95% {intervals.INTERVAL_METHOD}, widened for lasting volatility.",
            "The rank intervals hold for all institutions at once.",
            f"P-values are from {intervals.TEST_METHOD}.",
            f"Failed draws: {failed}" if failed else "",
        )

    def __repr__(self) -> str:
        return f"<CoVaRBootstrap of {len(self._units)} institutions: {self._plan}>"

    @cached_property
    def _allowances(self) -> Floats:
        units = (self._estimates.select(slice(k, k + 1)) for k in range(len(self._units)))
        return np.array([persistence_allowance(*pair, self._plan) for pair in zip(units, self._units, strict=True)])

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
        return self._estimates.by_term(values)

    def _nobs(self) -> Indices:
        return self._estimates.nobs[:, None]

    def _mirrored(self, member: str, value: Any) -> Any:
        return mirrored_terms(self._estimates.model.slope_names, member, super()._mirrored(member, value))

    def _plot_ranking(self, ax: Axes | None) -> Axes:
        return plots.ranking(ax, self.ranking())

    def _plot_path(self, ax: Axes | None, institution: Hashable | None = None) -> Axes:
        name = one_column(self.draws, institution, self.draws.mean().idxmin())
        return plots.band(ax, self._estimates.path("delta_covar")[[name]], self.bands(institutions=[name]))


def _band(unit: Estimates, draws: UnitDraws, level: float, factor: float) -> Floats:
    path = unit.unit_path("delta_covar", 0)
    rows = np.flatnonzero(~np.isnan(path))
    bounds = np.full((2, len(path)), np.nan)
    for first in range(0, len(rows), DATES_PER_BLOCK):
        block = rows[first : first + DATES_PER_BLOCK]
        paths = delta_covar_paths(draws.coefficients, unit.inputs.state[block], unit.cuts[0])
        bounds[:, block] = paths.quantiles(0.5 - level / 2, 0.5 + level / 2)
    return np.asarray(path + factor * (bounds - path))
