"""What happened against what was forecast, over a whole panel at once. Arrays are dates by institutions."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import Flags, Floats, Indices
from ..inference.hypothesis import HypothesisTest
from .backtest_table import ZONES, basel_zone
from .pooled import PooledBreaches, pooled_breaches, pooled_shortfall

# The dates with a return and its forecasts that an institution needs to be tested.
FEWEST_DATES = 2


class Breaches(NamedTuple):
    """The counts are by institution, and the verdict is on those that are tested."""

    nobs: Indices
    trials: Indices  # the dates on which there could be a hit
    hits: Indices
    tau: float
    verdict: Callable[[], PooledBreaches]

    @property
    def is_tested(self) -> Flags:
        return self.nobs >= FEWEST_DATES

    def table(self, names: pd.Index) -> pd.DataFrame:
        """Of those that are tested, with each zone by its name."""
        zones = np.take(ZONES, basel_zone(self.hits, self.trials, self.tau))
        columns = {"nobs": self.nobs, "hits": self.hits, "expected": self.tau * self.trials, "zone": zones}
        return pd.DataFrame(columns, names)[self.is_tested]


def var_breaches(returns: Floats, var: Floats, tau: float) -> Breaches:
    present, nobs = _tested_dates(returns, var)
    hits = present & (returns < var)
    by_date = hits.sum(axis=1)
    verdict = partial(pooled_breaches, by_date, present.sum(axis=1), int(by_date.max()), tau)
    return Breaches(nobs, nobs, hits.sum(axis=0), tau, verdict)


def covar_breaches(returns: Floats, systems: Floats, var: Floats, covar: Floats, tau: float) -> Breaches:
    """`systems` has one column for all, or one for each."""
    present, nobs = _tested_dates(returns, systems, var, covar)
    distress = present & (returns <= var)
    hits, by_date = distress & (systems < covar), distress.sum(axis=1)
    verdict = partial(pooled_breaches, hits.sum(axis=1), by_date, int(by_date.max()), tau)
    return Breaches(nobs, distress.sum(axis=0), hits.sum(axis=0), tau, verdict)


def bad_days(returns: Floats, systems: Floats, system_var: Floats, mes: Floats) -> Flags:
    """Those on which the system is at or beyond a VaR other than zero, for each institution that is tested."""
    present, _ = _tested_dates(returns, systems, np.where(system_var == 0, np.nan, system_var), mes)
    return present & (systems <= system_var)


def mes_verdict(
    returns: Floats, system_var: Floats, mes: Floats, is_bad: Flags, n_boot: int, key: int
) -> Callable[[], HypothesisTest]:
    rows = np.flatnonzero(is_bad.any(axis=1))
    scales = np.where(is_bad[rows], np.abs(system_var[rows]), np.nan)
    realised, forecast = (np.nansum(values[rows] / scales, axis=1) for values in (returns, mes))
    return partial(pooled_shortfall, realised, forecast, n_boot, key)


def _tested_dates(returns: Floats, *others: Floats) -> tuple[Flags, Indices]:
    """The dates that have all of these, for the institutions with enough of them; and everyone's number."""
    missing = np.isnan(returns)
    for values in others:
        missing |= np.isnan(values)
    nobs = len(missing) - missing.sum(axis=0)
    return ~missing & (nobs >= FEWEST_DATES), nobs
