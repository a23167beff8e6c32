"""The block bootstrap of any of the five extreme-value measures."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol, Self

import numpy as np
import pandas as pd

from ...arguments import Floats, Seed
from ...data.panel import Panel
from ...errors import InputError
from ...results import Plottable, Summary, summarise
from ...stats import inference
from ...stats.resampling import BlockLength, Plan, cluster_length, make_plan


class Measure(Protocol):
    """A vector of estimates that can be computed again on other dates."""

    @property
    def name(self) -> str: ...
    @property
    def panel(self) -> Panel: ...
    @property
    def labels(self) -> pd.Index: ...
    @property
    def limits(self) -> tuple[float, float]: ...
    def on_dates(self, dates: pd.Index) -> Self: ...
    def estimates(self) -> Floats: ...
    def draws(self, plan: Plan, n_jobs: int | None, progress: bool) -> Floats: ...


@dataclass(frozen=True, eq=False, repr=False)
class ExtremesBootstrap(Plottable):
    """Bootstrap draws of an extreme-value measure.

    The estimates are one long Series: by pair, or for `tail_risk` by quantity, like ``var_0.001``, and institution.
    """

    _measure: Measure
    _plan: Plan
    _estimate: Floats
    _draws: Floats

    @property
    def block_length(self) -> int:
        return self._plan.block_length

    @cached_property
    def estimate(self) -> pd.Series:
        return pd.Series(self._estimate, self._measure.labels, name="estimate", copy=True)

    @cached_property
    def draws(self) -> pd.DataFrame:
        """A row a draw; NaN where the measure is undefined in it."""
        return pd.DataFrame(self._draws, columns=self.estimate.index, copy=True)

    @property
    def n_failed(self) -> int:
        """Draws in which some estimate is undefined."""
        return int(np.isnan(self._draws[:, ~np.isnan(self._estimate)]).any(axis=1).sum())

    @cached_property
    def bse(self) -> pd.Series:
        """The standard deviation of the draws; infinite if one of them is."""
        infinite = np.isinf(self._draws)
        errors = inference.standard_errors(np.where(infinite, np.nan, self._draws))
        return pd.Series(np.where(infinite.any(axis=0), np.inf, errors), self.estimate.index, name="se")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Intervals, in columns ``lower`` and ``upper``.

        For alpha they are percentile intervals. A sample without a crisis understates the other measures, and
        their skew as well, so there the longer arm of that interval, as a ratio, is used on both sides.
        """
        estimate, index = self._estimate, self.estimate.index
        bounds = inference.interval(estimate, self._draws, self._plan, level)
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.where(bounds / estimate > 0, bounds / estimate, np.nan)
            arm = np.fmax.reduce([*ratios, *(1 / ratios)])
            mirrored = np.sort([estimate / arm, estimate * arm], axis=0)
        plain = np.isinf(estimate) | (index.get_level_values(0) == "alpha" if "quantity" in index.names else False)
        return pd.DataFrame(
            np.clip(np.where(plain, bounds, mirrored), *self._measure.limits).T, index, ["lower", "upper"]
        )

    def summary(self) -> Summary:
        return summarise(
            f"{self._measure.name} on {self._plan}; {self.n_failed} failed",
            pd.concat([self.estimate, self.bse, self.conf_int()], axis=1),
            "95% percentile intervals, mirrored except for alpha, for the measure at this m, without the "
            "bias that m brings.",
        )

    def __repr__(self) -> str:
        return f"<ExtremesBootstrap of {self._measure.name}: {self._plan}, {self.n_failed} failed>"


def plan_for(panel: Panel, values: int, n_boot: int, scheme: str, block_length: BlockLength, rng: Seed) -> Plan:
    if scheme == "meboot":
        raise InputError("scheme='meboot' keeps every rank, so tail statistics would not vary; use 'block'")
    block_length = cluster_length(len(panel.index), scheme, block_length)
    return make_plan(len(panel.index), n_boot, scheme, block_length, rng, panel.values, values_per_draw=4 * values)


def bootstrap_measure(
    measure: Measure, n_boot: int, scheme: str, block_length: BlockLength, rng: Seed, n_jobs: int | None, progress: bool
) -> ExtremesBootstrap:
    estimate = measure.estimates()
    plan = plan_for(measure.panel, len(estimate), n_boot, scheme, block_length, rng)
    result = ExtremesBootstrap(measure, plan, estimate, measure.draws(plan, n_jobs, progress))
    inference.warn_about_failures(result.n_failed, plan.n_boot, " of some estimate")
    return result
