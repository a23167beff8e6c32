"""Losses by which forecasts are judged, and forecasts on the dates of the returns. Lower is better; NaN stays NaN."""

from numbers import Real

import numpy as np

from ..base.arguments import Floats, listing
from ..base.errors import InputError
from ..data.intake.align import on_same_dates
from ..data.intake.panel import Data, Panel, as_panel
from ..data.intake.plausibility import compare_units, typical_sizes

FORECAST_OVER_MOVE = 4  # a VaR is about this many typical returns


def tick_loss(returns: Floats, var: Floats, tau: float) -> Floats:
    return np.asarray((tau - (returns <= var)) * (returns - var))


def fz0_loss(returns: Floats, var: Floats, es: Floats, tau: float) -> Floats:
    """Patton, Ziegel and Chen's (2019) loss for VaR and ES together; infinite unless ES is a loss."""
    with np.errstate(divide="ignore", invalid="ignore"):
        loss = (returns <= var) * (returns - var) / (tau * es) + var / es + np.log(-es) - 1
    return np.where((es >= 0) & ~np.isnan(returns + var), np.inf, loss)


def distress_loss(returns: Floats, system: Floats, var: Floats, covar: Floats, tau: float) -> Floats:
    """The system's tick loss on the institution's distress days, and zero on the others."""
    return np.where(np.isnan(returns + var), np.nan, (returns <= var) * tick_loss(system, covar, tau))


def bad_day_loss(returns: Floats, system: Floats, system_var: Floats, mes: Floats) -> Floats:
    """The squared error of MES on the system's bad days, and zero on the others."""
    return np.where(np.isnan(system + system_var), np.nan, (system <= system_var) * (returns - mes) ** 2)


def aligned_forecasts(data: Data | float, returns: Panel, name: str) -> Floats:
    """A column for each institution; NaN for one that a labelled table lacks."""
    panel = as_panel(np.full(len(returns.index), data) if isinstance(data, Real) else data, name)
    compare_units(panel, typical_sizes(panel) / FORECAST_OVER_MOVE, returns)
    values = on_same_dates(panel, returns, name, any_frequency=True)
    positions = panel.columns.get_indexer(returns.columns)
    if panel.labelled and returns.labelled and (positions >= 0).any():
        if panel.columns.equals(returns.columns):
            return values
        return np.where(positions >= 0, values[:, positions], np.nan)
    if len(panel.columns) == 1 or (
        len(panel.columns) == len(returns.columns) and not (panel.labelled and returns.labelled)
    ):
        return np.broadcast_to(values, returns.values.shape)
    raise InputError(f"{name} has the columns {listing(panel.columns)}, and returns {listing(returns.columns)}")
