"""Backtests of value at risk, expected shortfall and CoVaR."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..base.arguments import Flags, Floats, Seed, listing, whole_number
from ..base.errors import warn
from ..base.messages import Argument, Kind, Message
from ..base.results import keep_fitted, report_skipped
from ..base.tails import Tail, as_lower, tail_probability
from ..data.intake.panel import Data
from ..data.intake.plausibility import as_returns
from ..data.system import with_system
from ..inference.intervals import mean_of_draws
from ..inference.resampling import draw_count, draw_key
from .backtest_table import BacktestTable, basel_zone, with_verdict
from .breaches import FEWEST_DATES, bad_days, covar_breaches, mes_verdict, var_breaches
from .pooled import zero_mean_pvalue
from .scores import aligned_forecasts, fz0_loss, tick_loss

TOO_FEW_PAIRS = Message("under two dates with both returns and both forecasts", kind=Kind.TOO_SHORT)
MEASURES = {"var": "VaR", "system_var": "VaR", "es": "ES", "covar": "CoVaR", "mes": "MES"}
MOST_LAGS = 100  # a limit, far beyond the usual four
# Two tolerances for rounding, both relative, which decide only ties: between the chances of two counts, as in SciPy's
# binomial test; and for a regressor that repeats others.
EQUAL_CHANCES, REPEATED_COLUMN = 1e-7, 1e-9


def backtest(
    returns: Data,
    var: Data | float,
    tau: float,
    *,
    es: Data | float | None = None,
    lags: int = 4,
    n_boot: int = 999,
    rng: Seed = None,
    tail: Tail = "lower",
) -> BacktestTable:
    """Test whether returns fall below a VaR as often, and as unpredictably, as they should.

    Parameters
    ----------
    returns : DataFrame, Series or array
        Dates by institutions.
    var, es : DataFrame, Series, array or float
        Forecasts from any model, dated by the return that they forecast. They are returns: a loss is negative.
        A hit is a return below `var`.
    tau : float
        The probability of a hit that `var` claims.
    lags : int
        Lagged hits in the dynamic quantile test.
    n_boot, rng
        For the test of `es`.
    tail : {"lower", "upper"}
        The bad side: "upper" is for losses, spreads and yields. Results keep the signs of the data.

    Returns
    -------
    BacktestTable
        A row an institution: ``nobs``, ``hits``, and the p-values ``p_uc`` (Kupiec: the rate is `tau`), ``p_ind``
        (Christoffersen: a hit does not predict the next), ``p_cc`` (both) and ``p_dq`` (Engle and Manganelli:
        neither lagged hits nor VaR predict a hit). With `es`, ``p_es`` is a two-sided bootstrap-t test that
        ``return / es - 1`` has mean zero on the hits; it is NaN with under three hits. Then come the ``expected``
        hits, the Basel ``zone`` (0 green, 1 yellow, 2 red), and the mean ``tick`` loss and, with `es`, ``fz0`` loss.

    Examples
    --------
    >>> returns = np.where(np.arange(3596) % 100 == 50, -0.05, 0.01)
    >>> tc.backtest(returns, -0.02, 0.01).loc[0, ["hits", "p_uc", "p_ind", "p_cc"]].round(4).tolist()
    [36.0, 0.9947, 0.3934, 0.6948]
    """
    returns, var, es = (as_lower(data, tail) for data in (returns, var, es))
    tau, lags = tail_probability(tau), whole_number(lags, "lags", 0, MOST_LAGS)
    panel = as_returns(returns)
    levels, shortfalls = (
        aligned_forecasts(var, panel, "var"),
        None if es is None else aligned_forecasts(es, panel, "es"),
    )
    n_boot, key = draw_count(n_boot, 1), 0 if es is None else draw_key(rng)
    rows: dict[Hashable, dict[str, Any]] = {}
    skipped: dict[Hashable, str] = {}
    for unit, name in enumerate(panel.columns):
        present = ~np.isnan(panel.values[:, unit] + levels[:, unit])
        values, level = panel.values[present, unit], levels[present, unit]
        if len(values) < FEWEST_DATES:
            skipped[name] = Message("under two dates with both a return and a VaR", kind=Kind.TOO_SHORT)
            continue
        hits = values < level
        rows[name] = {"nobs": len(hits), "hits": int(hits.sum()), **_coverage_tests(hits, tau)}
        rows[name]["p_dq"] = _dynamic_quantile_test(hits, level, tau, lags)
        if shortfalls is not None:
            rows[name]["p_es"] = _shortfall_test(values[hits], shortfalls[present, unit][hits], n_boot, key)
        rows[name] |= _against_expected(hits, tau) | {"tick": tick_loss(values, level, tau).mean()}
        if shortfalls is not None:
            rows[name]["fz0"] = mean_of_draws(fz0_loss(values, level, shortfalls[present, unit], tau)).item()
    report_skipped(skipped, len(panel.columns), listed=False)
    kept = ~panel.columns.isin(list(skipped))
    is_tested = ~np.isnan(panel.values + levels) & kept
    for argument, forecasts in (("var", levels), ("es", shortfalls)):
        if forecasts is not None:
            _warn_if_positive(np.where(is_tested, forecasts, np.nan), panel.columns, argument, tau, tail)
    return with_verdict(list(rows.values()), panel.columns[kept], var_breaches(panel.values, levels, tau).verdict)


def backtest_covar(
    returns: Data, system: Data | str, var: Data | float, covar: Data | float, tau: float, *, tail: Tail = "lower"
) -> BacktestTable:
    """Test whether the system falls below a CoVaR on a share `tau` of an institution's distress days.

    Parameters
    ----------
    returns : DataFrame, Series or array
        Dates by institutions.
    system : Series, array, DataFrame or str
        As in `covar`.
    var, covar : DataFrame, Series, array or float
        Forecasts from any model, dated by the return that they forecast; a loss is negative. A distress day has a
        return at or below `var`, and a hit is such a day with the system below `covar`.
    tau : float
        The level of both.
    tail : {"lower", "upper"}
        The bad side: "upper" is for losses, spreads and yields. Results keep the signs of the data.

    Returns
    -------
    BacktestTable
        A DataFrame with a row an institution: ``nobs``, ``distress_days``, ``hits`` and their ``rate``; the p-values
        ``p_uc`` (Kupiec: the rate is `tau`), ``p_binomial`` (the same null, exact, and better with few distress
        days) and ``p_var`` (Kupiec: so is the rate of distress); the ``expected`` hits; the Basel ``zone`` (0 green,
        1 yellow, 2 red); and the system's mean ``tick`` loss on distress days. Without such days these are NaN.

    Examples
    --------
    >>> bank, system = np.random.default_rng(0).normal(size=(2, 20_000))
    >>> table = tc.backtest_covar(bank, system, -1.645, -1.645, 0.05)  # independent, so CoVaR is the system's VaR
    >>> bool(table.loc[0, "p_uc"] > 0.05)
    True
    """
    returns, system, var, covar = (as_lower(data, tail) for data in (returns, system, var, covar))
    tau = tail_probability(tau)
    panel, systems, _ = with_system(returns, system, None)
    levels, covars = aligned_forecasts(var, panel, "var"), aligned_forecasts(covar, panel, "covar")
    columns = np.stack(np.broadcast_arrays(panel.values.T, systems.T, levels.T, covars.T), axis=1)
    rows, skipped = keep_fitted(panel.columns, (_covar_row(series, tau) for series in columns), listed=False)
    for name, values in (("var", levels), ("covar", covars)):
        _warn_if_positive(values, panel.columns, name, tau, tail)
    kept = ~panel.columns.isin(list(skipped))
    return with_verdict(rows, panel.columns[kept], covar_breaches(panel.values, systems, levels, covars, tau).verdict)


def backtest_mes(
    returns: Data,
    system: Data | str,
    system_var: Data | float,
    mes: Data | float,
    tau: float,
    *,
    n_boot: int = 999,
    rng: Seed = None,
    tail: Tail = "lower",
) -> BacktestTable:
    """Test whether MES is an institution's mean return on the days when the system is at or beyond its VaR.

    On those days ``(return - mes) / abs(system_var)`` should have mean zero. This is the identification function of
    Fissler and Hoga (2021), scaled so that a crisis does not outweigh all other years.

    Parameters
    ----------
    returns : DataFrame, Series or array
        Dates by institutions.
    system : Series, array, DataFrame or str
        As in `covar`.
    system_var, mes : DataFrame, Series, array or float
        Forecasts from any model, dated by the return that they forecast; a loss is negative.
    tau : float
        The level of `system_var`.
    n_boot, rng
        For the test.
    tail : {"lower", "upper"}
        As in `covar`.

    Returns
    -------
    BacktestTable
        A row an institution: ``nobs``; the system's bad days, as ``hits``, with their ``expected`` number, ``zone`` and
        ``p_uc`` as in `backtest`; the ``ratio`` of the returns on them to MES, above 1 if MES was too mild; ``p_mes``,
        from a two-sided bootstrap-t test; and the mean ``squared`` error on those days.

    Examples
    --------
    >>> system, own = np.random.default_rng(0).normal(size=(2, 5000))
    >>> table = tc.backtest_mes(system + own, system, -1.645, -1.5, 0.05, rng=0)  # the true MES is -2.06
    >>> float(table.loc[0, "ratio"].round(1)), table.pooled().pvalue < 0.01
    (1.3, True)
    """
    returns, system, system_var, mes = (as_lower(data, tail) for data in (returns, system, system_var, mes))
    tau, n_boot, key = tail_probability(tau), draw_count(n_boot, 1), draw_key(rng)
    panel, systems, _ = with_system(returns, system, None)
    limits, means = aligned_forecasts(system_var, panel, "system_var"), aligned_forecasts(mes, panel, "mes")
    limits = np.where(limits == 0, np.nan, limits)
    columns = np.stack(np.broadcast_arrays(panel.values.T, systems.T, limits.T, means.T), axis=1)
    rows, skipped = keep_fitted(panel.columns, (_mes_row(series, tau, n_boot, key) for series in columns), listed=False)
    _warn_if_positive(limits, panel.columns, "system_var", tau, tail)
    kept = ~panel.columns.isin(list(skipped))
    is_bad = bad_days(panel.values, systems, limits, means)
    # The MES of a hedge is rightly positive.
    does_lose = np.sum(panel.values, axis=0, where=is_bad) < 0
    _warn_if_positive(means[:, does_lose], panel.columns[does_lose], "mes", tau, tail)
    return with_verdict(rows, panel.columns[kept], mes_verdict(panel.values, limits, means, is_bad, n_boot, key))


def _mes_row(series: Floats, tau: float, n_boot: int, key: int) -> dict[str, float] | str:
    own, system, limit, mes = series[:, ~np.isnan(series).any(axis=0)]
    if len(own) < FEWEST_DATES:
        return TOO_FEW_PAIRS
    bad = system <= limit
    realised, forecast = own[bad] / np.abs(limit[bad]), mes[bad] / np.abs(limit[bad])
    return {
        "nobs": len(own),
        "hits": int(bad.sum()),
        **_against_expected(bad, tau),
        "p_uc": _kupiec_test(bad, tau),
        "ratio": realised.sum() / forecast.sum() if forecast.sum() else np.nan,
        "p_mes": zero_mean_pvalue(realised - forecast, n_boot, key),
        "squared": np.mean((own - mes)[bad] ** 2) if bad.any() else np.nan,
    }


def _covar_row(series: Floats, tau: float) -> dict[str, float] | str:
    own, system, var, covar = series[:, ~np.isnan(series).any(axis=0)]
    if len(own) < FEWEST_DATES:
        return TOO_FEW_PAIRS
    distress = own <= var
    hits = (system < covar)[distress]
    row = {"nobs": len(own), "distress_days": len(hits), "hits": int(hits.sum())}
    some = len(hits) > 0
    return {
        **row,
        "rate": hits.mean() if some else np.nan,
        "p_uc": _kupiec_test(hits, tau) if some else np.nan,
        "p_binomial": _binomial_test(hits, tau) if some else np.nan,
        "p_var": _kupiec_test(distress, tau),
        **_against_expected(hits, tau),
        "tick": tick_loss(system, covar, tau)[distress].mean() if some else np.nan,
    }


def _binomial_test(hits: Any, tau: float) -> float:
    """The chance of a count no likelier than this one. SciPy's own takes a second to import, and 2 ms a call."""
    counts, gammaln = np.arange(len(hits) + 1), scipy.special.gammaln
    ways = gammaln(len(hits) + 1) - gammaln(counts + 1) - gammaln(counts[::-1] + 1)
    chances = np.exp(ways + counts * np.log(tau) + counts[::-1] * np.log1p(-tau))
    return min(1.0, float(chances[chances <= chances[hits.sum()] * (1 + EQUAL_CHANCES)].sum()))


def _warn_if_positive(forecasts: Floats, columns: pd.Index, argument: str, tau: float, tail: Tail) -> None:
    names = columns[(forecasts > 0).sum(axis=0) > (forecasts <= 0).sum(axis=0)]
    if not len(names) or tau >= 0.5:
        return
    measure = MEASURES[argument]
    if tail == "lower":
        problem = f"positive for {listing(names)}; here {measure} is a return, so a loss is negative"
        advice = Message("where a rise is bad, pass ", Argument("tail", "upper"))
    else:
        problem = f"negative for {listing(names)}"
        advice = Message(f"in the upper tail {measure} is a rise, and so positive")
    warn(f"{argument} is mostly {problem}", advice=advice)


def _against_expected(hits: Flags, tau: float) -> dict[str, float]:
    return {"expected": tau * len(hits), "zone": int(basel_zone(int(hits.sum()), len(hits), tau))}


def _kupiec_statistic(hits: Flags, tau: float) -> float:
    return max(2 * (_log_likelihood(hits) - _log_likelihood(hits, tau)), 0)


def _kupiec_test(hits: Flags, tau: float) -> float:
    return float(scipy.special.chdtrc(1, _kupiec_statistic(hits, tau)))


def _log_likelihood(hits: Flags, rate: float | None = None) -> float:
    """Of independent hits at this rate, or at their own."""
    count = hits.sum()
    rate = count / max(len(hits), 1) if rate is None else rate
    return float(scipy.special.xlogy(count, rate) + scipy.special.xlogy(len(hits) - count, 1 - rate))


def _coverage_tests(hits: Flags, tau: float) -> dict[str, float]:
    earlier, later = hits[:-1], hits[1:]
    rate = _kupiec_statistic(hits, tau)
    chain = max(2 * (_log_likelihood(later[earlier]) + _log_likelihood(later[~earlier]) - _log_likelihood(later)), 0)
    return {
        "p_uc": scipy.special.chdtrc(1, rate),
        "p_ind": scipy.special.chdtrc(1, chain),
        "p_cc": scipy.special.chdtrc(2, rate + chain),
    }


def _dynamic_quantile_test(hits: Flags, level: Floats, tau: float, lags: int) -> float:
    count, surprise = len(hits), hits - tau
    if count <= 2 * (lags + 2):
        return np.nan
    lagged = [surprise[lags - lag : count - lag] for lag in range(1, lags + 1)]
    design = np.column_stack([np.ones(count - lags), *lagged, level[lags:] / (np.abs(level).max() or 1)])
    # Without hits, or with a constant VaR, columns repeat; the degrees of freedom follow the rank.
    coefficients, _, rank, _ = np.linalg.lstsq(design, surprise[lags:], rcond=REPEATED_COLUMN)
    return float(scipy.special.chdtrc(rank, np.sum((design @ coefficients) ** 2) / (tau * (1 - tau))))


def _shortfall_test(returns: Floats, shortfall: Floats, n_boot: int, key: int) -> float:
    usable = np.abs(shortfall) > 0
    return zero_mean_pvalue(returns[usable] / shortfall[usable] - 1, n_boot, key)
