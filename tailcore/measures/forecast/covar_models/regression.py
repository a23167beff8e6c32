"""CoVaR from the quantile regressions of the papers, on standardised returns."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from tailcore_ext.forecasts import ForecastSettings, RegressionParts, regression_parts
from tailcore_ext.quantile import Method, fit_quantiles, prepare_design, resampled_fits

from ....base.arguments import Floats
from ....inference.resampling import Plan
from ..covar_paths import CoVaRForecasts
from .model import Day, Model, Moves

LOSS_SLOPE = 1  # its place among the coefficients, after the intercept


class History(NamedTuple):
    own_shock: Floats
    system_shock: Floats


@dataclass(frozen=True)
class Regression(Model):
    asymmetric: bool  # whether gains have a slope of their own
    shape_error = 0.17

    def kernel(self, tau: float) -> Callable[..., RegressionParts]:
        return partial(regression_parts, asymmetric=self.asymmetric)

    def forecasts(self, parts: RegressionParts, tau: float) -> CoVaRForecasts:
        """The system's quantile at the institution's mean return in distress, against that at a zero return."""
        scale = parts.pair.system_scale
        leverage = scale * parts.own_es
        delta_covar = parts.slope * leverage
        return CoVaRForecasts(
            **parts.pair._asdict(),
            covar=parts.system_mean + scale * parts.intercept + delta_covar,
            delta_covar=delta_covar,
            leverage=leverage,
            counted=~np.isnan(parts.system_shock),
            history=History(parts.own_shock, parts.system_shock),
        )

    def resample(self, history: History, settings: ForecastSettings, plan: Plan) -> Floats:
        """The move of the slope on a loss."""
        pairs = zip(history.own_shock, history.system_shock, strict=True)
        return np.column_stack([self._slope_moves(own, system, settings, plan) for own, system in pairs])[np.newaxis]

    def moves(self, resampled: Floats, day: Day) -> Moves:
        (slope_move,) = resampled
        # Between standardised returns, a slope moves about as the correlation does.
        return Moves(distress=slope_move + day.drawn_correlation - day.correlation, normal=0.0)

    def _slope_moves(self, own_shock: Floats, system_shock: Floats, settings: ForecastSettings, plan: Plan) -> Floats:
        rows = np.flatnonzero(~np.isnan(own_shock))[-settings.window :]
        own, system = own_shock[rows], system_shock[rows]
        columns = [np.minimum(own, 0), np.maximum(own, 0)] if self.asymmetric else [own]
        design = prepare_design(np.column_stack(columns), intercept=True)
        if design is None:
            return np.full(plan.n_boot, np.nan)
        (fit,) = fit_quantiles(design, system, weights=None, taus=[settings.tau], method=Method.SIMPLEX)
        draws = resampled_fits(design, system, weights=None, dates=rows, tau=settings.tau, draws=plan.draws())
        return np.asarray(draws.coefficients[:, LOSS_SLOPE] - fit.coefficients[LOSS_SLOPE])
