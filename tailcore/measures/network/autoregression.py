"""A vector autoregression's tables of variance shares, on windows, on draws, and with its series made independent."""

from dataclasses import dataclass

import numpy as np

from tailcore_ext.networks import VarianceShares, variance_shares
from tailcore_ext.quantile import Criterion, fit_lasso_systems, fit_windows, prepare_design, resampled_fits

from ...base.arguments import Flags, Floats, Indices
from ...inference.resampling import Plan
from ...regression.windows import only_window
from .membership import flows

# At a shrinkage of 1, a quantile's slope must beat this many standard errors of its score to enter.
LASSO_THRESHOLD = 2


@dataclass(frozen=True)
class Model:
    lags: int
    horizon: int
    tau: float | None
    shrinkage: float | None

    def shrinkage_for(self, units: int, rows: int) -> float:
        return float(2 * units * self.lags > rows) if self.shrinkage is None else self.shrinkage


@dataclass(frozen=True, eq=False)
class System:
    """`values` has the lags and then the responses, with zeros in the rows that are not `usable`."""

    values: Floats
    usable: Flags
    units: int
    model: Model
    shrinkage: float

    def on_windows(self, starts: Indices, stops: Indices, responses: Floats | None = None) -> VarianceShares:
        """The first rows of a window serve only as lags."""
        weights, starts, tau = self.usable.astype(float), starts + self.model.lags, self.model.tau
        if tau is None or self.shrinkage:
            return self._shares(weights[None], starts, stops, None, responses)
        x, every = self.values[:, : -self.units], np.ones(len(starts), dtype=bool)
        fits = [
            fit_windows(x, intercept=True, y=y, weights=weights, starts=starts, stops=stops, eligible=every, tau=tau)
            for y in self.values.T[-self.units :]
        ]
        coefficients = np.stack([fit.coefficients for fit in fits], axis=1)
        return self._shares(weights[None], starts, stops, coefficients, responses)

    def whole(self, responses: Floats | None = None) -> VarianceShares:
        return self.on_windows(*only_window(len(self.values)), responses)

    def responses(self) -> Floats:
        """Sources by steps by receivers, after a shock of one standard deviation."""
        responses = np.empty((self.units, self.model.horizon, self.units))
        self.whole(responses)
        return responses

    def on_draws(self, plan: Plan, part: slice) -> Floats:
        """Draws resample the usable rows, each with its own lags."""
        rows, resampler, tau = np.flatnonzero(self.usable), plan.resampler(), self.model.tau
        weights, coefficients = np.zeros((part.stop - part.start, len(self.values))), None
        weights[:, rows] = resampler.counts(part.start, part.stop)
        if tau is not None and not self.shrinkage:
            design = prepare_design(self.values[rows, : -self.units], True)
            assert design is not None
            responses = np.ascontiguousarray(self.values[rows, -self.units :].T)
            draws = plan.draws(part, reused=True)
            fits = [resampled_fits(design, y, weights=None, dates=None, tau=tau, draws=draws) for y in responses]
            coefficients = np.stack([fit.coefficients for fit in fits], axis=1)
        starts = np.full(len(weights), self.model.lags, np.intp)
        return self._shares(weights, starts, np.full_like(starts, len(self.values)), coefficients).tables

    def _shares(
        self,
        weights: Floats,
        starts: Indices,
        stops: Indices,
        coefficients: Floats | None,
        responses: Floats | None = None,
    ) -> VarianceShares:
        tau, units = self.model.tau, self.units
        if tau is not None and self.shrinkage:
            x = np.column_stack([np.ones(len(self.values)), self.values[:, :-units]])
            penalty = LASSO_THRESHOLD * self.shrinkage * np.sqrt((stops[0] - starts[0]) * tau * (1 - tau))
            coefficients = fit_lasso_systems(
                x,
                self.values[:, -units:],
                weights,
                starts,
                stops,
                tau=tau,
                criterion=Criterion.GIVEN,
                penalties=np.full(units, penalty),
                most_df=0,
                own_columns=0,
                first=0,
                standardised=True,
            ).coefficients
        return variance_shares(
            self.values,
            units,
            weights,
            starts,
            stops,
            coefficients=coefficients,
            ridge=self.shrinkage,
            horizon=self.model.horizon,
            responses=responses,
        )


def make_system(series: Floats, model: Model, shrinkage: float) -> System:
    rows, units = series.shape
    values = np.full((rows, units * (model.lags + 1)), np.nan, order="F")
    for block, lag in enumerate([*range(1, model.lags + 1), 0]):
        values[lag:, block * units : (block + 1) * units] = series[: rows - lag]
    usable = np.asarray(~np.isnan(values).any(axis=1))
    values[~usable] = 0
    return System(values, usable, units, model, shrinkage)


def total_of(tables: Floats) -> Floats:
    return np.asarray(flows(tables)[1].mean(axis=-1))


def _order_by_content(series: Floats) -> Indices:
    """By the mean date of each one's variance, which ignores its place, name, unit, level and sign."""
    squares = (series - series.mean(axis=0)) ** 2
    return np.argsort(np.average(np.indices(series.shape)[0], axis=0, weights=squares))


def total_if_independent(series: Floats, model: Model, shrinkage: float, repeats: int) -> float:
    """Each series is turned around a circle by its own amount, which keeps its tails and its memory."""
    complete = series[~np.isnan(series).any(axis=1)]
    complete = complete[:, _order_by_content(complete)]
    (rows, units), rng, totals = complete.shape, np.random.default_rng(0), []
    for _ in range(repeats if rows > model.lags + 2 else 0):
        shifts = rng.permutation(units) * rows // units + rng.integers(max(1, rows // units // 2), size=units)
        shifted = np.take_along_axis(complete, (np.arange(rows)[:, None] + shifts) % rows, axis=0)
        totals.append(total_of(make_system(shifted, model, shrinkage).whole().tables)[0])
    known = [total for total in totals if not np.isnan(total)]
    return float(np.mean(known)) if known else np.nan
