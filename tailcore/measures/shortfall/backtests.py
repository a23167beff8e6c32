"""Backtests of value at risk and expected shortfall."""

from numbers import Real

import numpy as np
import pandas as pd
import scipy

from ...arguments import Flags, Floats, Seed, listing, probability, whole_number
from ...data.align import on_same_dates
from ...data.panel import Data, Panel, as_panel
from ...errors import InputError, warn
from ...results import report_skipped
from ...stats.resampling import bootstrap_indices, draw_count, draw_key


def backtest(
    returns: Data,
    var: Data | float,
    tau: float,
    *,
    es: Data | float | None = None,
    lags: int = 4,
    n_boot: int = 999,
    rng: Seed = None,
) -> pd.DataFrame:
    """Test whether returns fall below a VaR as often, and as unpredictably, as they should.

    Parameters
    ----------
    returns : DataFrame, Series or array
    var, es : DataFrame, Series, array or float
        Forecasts from any model, dated by the return that they forecast. They are returns: a loss is negative.
        A hit is a return below `var`.
    tau : float
        The probability of a hit that `var` claims.
    lags : int
        Lagged hits in the dynamic quantile test.
    n_boot, rng
        For the test of `es`.

    Returns
    -------
    DataFrame
        A row an institution: ``nobs``, ``hits``, and the p-values ``p_uc`` (Kupiec: the rate is `tau`), ``p_ind``
        (Christoffersen: a hit does not predict the next), ``p_cc`` (both) and ``p_dq`` (Engle and Manganelli:
        neither lagged hits nor VaR predict a hit). With `es`, ``p_es`` is a two-sided bootstrap-t test that
        ``return / es - 1`` has mean zero on the hits; it is NaN with under three hits.

    Examples
    --------
    >>> returns = np.where(np.arange(3596) % 100 == 50, -0.05, 0.0)
    >>> tc.backtest(returns, -0.02, 0.01).loc[0, ["hits", "p_uc", "p_ind", "p_cc"]].round(4).tolist()
    [36.0, 0.9947, 0.3934, 0.6948]
    """
    tau, lags = probability(tau, "tau"), whole_number(lags, "lags", 0, 100)
    panel = as_panel(returns, "returns")
    levels, shortfalls = _forecasts(var, panel, "var"), None if es is None else _forecasts(es, panel, "es")
    n_boot, key = draw_count(n_boot, 1), 0 if es is None else draw_key(rng)
    rows, skipped, positive = {}, {}, []
    for unit, name in enumerate(panel.columns):
        present = ~np.isnan(panel.values[:, unit] + levels[:, unit])
        values, level = panel.values[present, unit], levels[present, unit]
        if len(values) < 2:
            skipped[name] = "under two dates with both a return and a VaR"
            continue
        if tau < 0.5 and np.median(level) > 0:
            positive.append(name)
        hits = values < level
        rows[name] = {"nobs": len(hits), "hits": int(hits.sum()), **_coverage_tests(hits, tau)}
        rows[name]["p_dq"] = _dynamic_quantile_test(hits, level, tau, lags)
        if shortfalls is not None:
            rows[name]["p_es"] = _shortfall_test(values[hits], shortfalls[present, unit][hits], n_boot, key)
    report_skipped(skipped, len(panel.columns), listed=False)
    if positive:
        warn(f"var is mostly positive for {listing(positive)}; here VaR is a return, so a loss is negative")
    return pd.DataFrame(list(rows.values()), panel.columns[~panel.columns.isin(list(skipped))])


def _forecasts(data: Data | float, returns: Panel, name: str) -> Floats:
    """A column for each institution; NaN for one that a labelled table lacks."""
    panel = as_panel(np.full(len(returns.index), data) if isinstance(data, Real) else data, name)
    values = on_same_dates(panel, returns, name, any_frequency=True)
    positions = panel.columns.get_indexer(returns.columns)
    if panel.labelled and returns.labelled and (positions >= 0).any():
        return np.where(positions >= 0, values[:, positions], np.nan)
    if len(panel.columns) == 1 or (
        len(panel.columns) == len(returns.columns) and not (panel.labelled and returns.labelled)
    ):
        return np.broadcast_to(values, returns.values.shape)
    raise InputError(f"{name} has the columns {listing(panel.columns)}, and returns {listing(returns.columns)}")


def _log_likelihood(hits: Flags, rate: float | None = None) -> float:
    """Of independent hits at this rate, or at their own."""
    count = hits.sum()
    rate = count / max(len(hits), 1) if rate is None else rate
    return float(scipy.special.xlogy(count, rate) + scipy.special.xlogy(len(hits) - count, 1 - rate))


def _coverage_tests(hits: Flags, tau: float) -> dict[str, float]:
    earlier, later = hits[:-1], hits[1:]
    rate = max(2 * (_log_likelihood(hits) - _log_likelihood(hits, tau)), 0)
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
    coefficients, _, rank, _ = np.linalg.lstsq(design, surprise[lags:], rcond=1e-9)
    return float(scipy.special.chdtrc(rank, np.sum((design @ coefficients) ** 2) / (tau * (1 - tau))))


def _shortfall_test(returns: Floats, shortfall: Floats, n_boot: int, key: int) -> float:
    usable = np.abs(shortfall) > 0
    residuals = returns[usable] / shortfall[usable] - 1
    if len(residuals) < 3 or np.ptp(residuals) == 0:
        return np.nan
    draws = residuals[bootstrap_indices(len(residuals), n_boot, scheme="pairs", rng=key)]
    # The ratios are compared by cross-multiplying, because a draw may have no spread.
    higher = (draws.mean(axis=1) - residuals.mean()) * residuals.std() >= residuals.mean() * draws.std(axis=1)
    return min(1.0, 2 * (1 + min(int(higher.sum()), int((~higher).sum()))) / (1 + n_boot))
