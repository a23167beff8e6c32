"""Forecasts of each institution's value at risk and expected shortfall."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias, cast

import numpy as np
import pandas as pd

from tailcore_ext.forecasts import RiskForecasts, Scaling, forecast_risks

from ...base.arguments import Floats, Seed, generator, one_of, whole_number
from ...base.errors import InputError
from ...base.messages import Argument
from ...base.tails import Tail, as_lower
from ...data.intake.panel import Data
from ...data.intake.plausibility import as_returns
from ...evaluation.sanity import hold_last_possible, report_replaced
from .recursive import forecast_recursions
from .risk_result import RiskForecast
from .running import choose_warm_ups, keep_forecast, make_settings, report_short_warm_ups, run_in_chunks, series_work

RiskModel: TypeAlias = Literal["auto", "historical", "ewma", "gjr", "care", "caviar"]

FILTERED = {"auto": Scaling.BLEND, "historical": Scaling.CONSTANT, "ewma": Scaling.EWMA, "gjr": Scaling.GJR}
RECURSIVE = ("care", "caviar")
# Limits, which change no answer: on the horizon, on the paths, and on their steps in all.
LONGEST_HORIZON, MOST_PATHS, MOST_STEPS = 250, 200_000, 10**12
FEWEST_TAIL_PATHS = 10  # beyond the VaR, or the ES would be the mean of a handful
BELOW_ONE = 1 - 1e-12  # a uniform of 1 would point past the last shock
# These size tasks, and change no answer: a recursion's refit over a filter's, and the operations in a simulated step.
RECURSION_WORK, STEP_WORK = 50, 50.0


def forecast_risk(
    returns: Data,
    *,
    tau: float = 0.025,
    model: RiskModel = "auto",
    min_obs: int | None = 1000,
    step: int = 20,
    window: int | None = None,
    horizon: int = 1,
    n_paths: int = 5000,
    rng: Seed = None,
    tail: Tail = "lower",
    n_jobs: int | None = None,
    progress: bool = False,
) -> RiskForecast:
    """Value at risk and expected shortfall for every date, from the returns before it, and for the day after the last.

    In the filtered models ``VaR = scale * q`` and ``ES = scale * e``, where ``q`` and ``e`` are the `tau`-quantile of
    the earlier standardised returns and their mean below it. Both are returns, so a loss is negative.

    Parameters
    ----------
    returns : DataFrame, Series or array
        Dates by institutions. Each uses its own returns alone, and steps over gaps.
    tau : float
        The tail probability.
    model : {"auto", "historical", "ewma", "gjr", "care", "caviar"}
        "auto" blends a GJR-GARCH with moving averages at three speeds, and is the most accurate. The next three have
        no scale, that of RiskMetrics, and that of a zero-mean GJR-GARCH(1,1). The last two are the asymmetric
        recursions of `care` and `caviar`.
    min_obs : int or None
        Returns before an institution's first forecast. One with fewer is skipped. None gives 1,000 to those with at
        least 1,250 returns and 250 to the others, with a warning.
    step : int
        Returns between refits. The scale moves with every return.
    window : int, optional
        Returns behind each fit and tail. Default: all earlier ones.
    horizon : int
        Forecast the sum of this many log returns, from the date's own on, by simulating a filtered model.
    n_paths, rng
        For that simulation.
    tail : {"lower", "upper"}
        The bad side: "upper" is for losses, spreads and yields. Results keep the signs of the data.
    n_jobs : int, optional
        Workers, as in joblib. They never change the result.
    progress : bool
        Show a progress bar.

    Returns
    -------
    RiskForecast

    Examples
    --------
    >>> fc = tc.forecast_risk(tc.simulate_panel(2, 3000, rng=0).returns)
    >>> fc.var.count().tolist(), list(fc.forecast())
    ([2000, 2000], ['var', 'es', 'last'])
    >>> bool((fc.backtest()["p_uc"] > 0.01).all())
    True
    """
    one_of(model, "model", [*FILTERED, *RECURSIVE])
    settings = make_settings(FILTERED.get(model, Scaling.CONSTANT), tau, 0.5, step, window)
    horizon = whole_number(horizon, "horizon", 1, LONGEST_HORIZON)
    panel = as_returns(as_lower(returns, tail))
    dates, count = panel.values.shape
    work = series_work(settings, dates)
    warm_ups, kernel, option = choose_warm_ups(min_obs, panel.values), cast(Any, forecast_risks), cast(Any, None)
    if model in RECURSIVE:
        if horizon > 1:
            raise InputError(
                Argument("model", model), " has no paths to simulate, so ", Argument("horizon"), " must be 1"
            )
        kernel, option, work = forecast_recursions, model == "care", RECURSION_WORK * work
    elif horizon > 1:
        option = _uniforms(horizon, n_paths, settings.tau, dates * count, rng)
        work += STEP_WORK * dates * option.size
    raw: RiskForecasts = run_in_chunks(
        kernel, lambda part: (panel.values[:, part], warm_ups[part], settings, option), count, work, n_jobs, progress
    )
    warm_up = pd.Series(warm_ups, panel.columns, name="warm_up")
    replaced = pd.Series(hold_last_possible(raw.var.T, raw.es.T, settings.tau), panel.columns, name="n_replaced")
    panel, raw, skipped = keep_forecast(panel, raw, settings, warm_ups)
    report_replaced(replaced[panel.columns])
    warm_up, replaced = warm_up[panel.columns], replaced[panel.columns]
    if min_obs is None:
        report_short_warm_ups(warm_up)
    return RiskForecast(
        tau=settings.tau,
        model=model,
        skipped=skipped,
        warm_up=warm_up,
        _panel=panel,
        _settings=settings,
        _raw=raw,
        horizon=horizon,
        n_replaced=replaced,
        tail=tail,
    )


def _uniforms(horizon: int, n_paths: int, tau: float, forecasts: int, rng: Seed) -> Floats:
    """Days by paths. Each day has one value from every stratum, which takes much of the noise out of the tail."""
    count = whole_number(n_paths, "n_paths", min(int(np.ceil(FEWEST_TAIL_PATHS / tau)), MOST_PATHS), MOST_PATHS)
    if forecasts * count * horizon > MOST_STEPS:
        raise InputError("dates x institutions x n_paths x ", Argument("horizon"), f" must be at most {MOST_STEPS:,}")
    random = generator(rng)
    strata = random.permuted(np.tile(np.arange(count), (horizon, 1)), axis=1)
    return np.ascontiguousarray(np.minimum((strata + random.uniform(size=strata.shape)) / count, BELOW_ONE))
