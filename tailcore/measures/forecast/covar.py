"""Forecasts of CoVaR, with the institution at or beyond its value at risk."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from tailcore_ext.forecasts import Scaling

from ...base.arguments import one_of
from ...base.tails import Tail, as_lower
from ...data.closes import check_closes
from ...data.intake.panel import Data
from ...data.system import with_system
from .covar_models import MODELS
from .covar_result import CoVaRForecast
from .running import choose_warm_ups, keep_forecast, make_settings, report_short_warm_ups, run_in_chunks, series_work

CoVaRModel: TypeAlias = Literal["auto", "student", "asymmetric", "symmetric"]

# Distress must lie below the lower quartile, where a normal day begins.
HIGHEST_TAU = 0.25


def forecast_covar(
    returns: Data,
    system: Data | str | None = None,
    *,
    tau: float = 0.05,
    model: CoVaRModel = "auto",
    weights: Data | None = None,
    min_obs: int | None = 1000,
    step: int = 20,
    window: int | None = None,
    tail: Tail = "lower",
    n_jobs: int | None = None,
    progress: bool = False,
) -> CoVaRForecast:
    """The system's value at risk if an institution is in distress, for every date from the returns before it.

    An institution is in distress when its return is at or below its VaR (Girardi and Ergun 2013). Then::

        CoVaR       = the system's tau-quantile, given distress
        delta CoVaR = CoVaR - the system's tau-quantile, given a return between the institution's quartiles
        MES         = the institution's mean return, given that the system is at or below its own VaR

    All are returns, so a loss is negative. Both series are standardised as in ``forecast_risk(model="auto")``.

    Parameters
    ----------
    returns, system, weights
        As in `covar`. Each institution uses the dates that it shares with its system.
    tau : float
        The tail probability, of distress and of the system alike.
    model : {"auto", "student", "asymmetric", "symmetric"}
        "auto" learns the system's tail from all the system's earlier dates, and follows a moving correlation into it.
        With under 1,000 returns, an institution also borrows from the others. "student" starts from a Student t pair,
        and is corrected by the earlier distress days. The last two are the regressions of `covar` on the standardised
        returns, evaluated at the institution's ES.
    window : int, optional
        Returns behind each volatility fit and each tail. The correlation, which fades by itself, and the copula of
        "auto" use all earlier returns. Default: so does everything.
    min_obs, step, tail, n_jobs, progress
        As in `forecast_risk`.

    Returns
    -------
    CoVaRForecast

    Examples
    --------
    >>> panel = tc.simulate_panel(4, 2500, rng=0)
    >>> fc = tc.forecast_covar(panel.returns, panel.system)
    >>> list(fc.ranking(weights=panel.weights))[:4]
    ['rank', 'delta_covar_money', 'size', 'delta_covar']
    >>> bool((fc.forecast()["covar"] < fc.forecast()["delta_covar"]).all())
    True
    """
    one_of(model, "model", MODELS)
    settings = make_settings(Scaling.BLEND, tau, HIGHEST_TAU, step, window)
    panel, systems, name = with_system(as_lower(returns, tail), as_lower(system, tail), weights)
    systems = np.asfortranarray(systems)
    shared, warm_ups = systems.shape[1] == 1, choose_warm_ups(min_obs, panel.values, systems)

    def arguments(part: slice) -> tuple[Any, ...]:
        own_systems = systems if shared else systems[:, part]
        return panel.values[:, part], own_systems, warm_ups[part], settings

    dates, count = panel.values.shape
    kernel, work = MODELS[model].kernel(settings.tau), series_work(settings, dates)
    raw = MODELS[model].forecasts(run_in_chunks(kernel, arguments, count, work, n_jobs, progress), settings.tau)
    kept, raw, skipped = keep_forecast(panel, raw, settings, warm_ups, systems)
    check_closes(panel, systems, name)
    if skipped and not shared:
        systems = systems[:, panel.columns.isin(kept.columns)]
    warm_up = pd.Series(warm_ups, panel.columns, name="warm_up")[kept.columns]
    if min_obs is None:
        report_short_warm_ups(warm_up)
    return CoVaRForecast(settings.tau, model, skipped, warm_up, kept, settings, raw, systems, name, tail=tail)
