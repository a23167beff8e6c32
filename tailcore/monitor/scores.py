"""Every measure that ranks institutions, and the naive rivals, each from earlier dates alone."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import Floats, whole_number
from ..base.errors import InputError, collecting_warnings, warn, warning_once
from ..base.messages import Argument
from ..base.tails import Tail, as_lower
from ..data.balance_sheet import (
    CAPITAL_RATIO,
    capital_ratios,
    capital_shortfall,
    debt_beside,
)
from ..data.intake.panel import Data, Panel
from ..data.market_values import KnownSizes, known_sizes
from ..data.periods import LONGEST_GAP
from ..data.system import lagged_weights, only_series, weighted_average, with_system
from ..data.units import unit_of, with_unit
from ..filters.moving import ROUNDING, by_columns, moving_deviation, moving_max, moving_mean, moving_sum, shifted
from ..measures.capital.lrmes import CRISIS_FALL, closed_form_lrmes
from ..measures.extremes.rolling import rolling_tail_beta
from ..measures.forecast.covar import forecast_covar
from ..measures.forecast.result import path_for
from ..measures.forecast.risk import forecast_risk
from ..measures.forecast.risk_result import RiskForecast
from .joint_paths import JointPaths

NAIVE = ("volatility", "beta", "drawdown", "size", "leverage")
# The rivals look back this many rows, and need this many returns in them.
TRAILING, FEWEST_RETURNS = 250, 20
# The longest window that an institution's history fills to four fifths is used, and its worst twentieth.
TAIL_WINDOWS, TAIL_SHARE, FILLED = (1000, 500, 240), 0.05, 0.8
# Changes speed only: the windows that are estimated at once. A step is quicker among few other dates.
STRETCH = 750
# No real beta is near this. It only keeps a wild one from overflowing.
LOWEST_BETA = -100


class Books(NamedTuple):
    """Dates by institutions."""

    size: Floats | None = None  # as known the row before
    debt: Floats | None = None  # what counts of it, on the date itself
    leverage: Floats | None = None  # debt over market value, as known the row before
    capital_ratio: Any = CAPITAL_RATIO


def risk_scores(
    returns: Data,
    system: Data | str | None = None,
    *,
    weights: Data | None = None,
    debt: Data | None = None,
    separate_accounts: Data | None = None,
    capital_ratio: float | Mapping[Any, float] | pd.Series = CAPITAL_RATIO,
    tau: float = 0.05,
    min_obs: int = 250,
    percent: bool | None = None,
    tail: Tail = "lower",
    n_jobs: int | None = None,
    progress: bool = False,
) -> dict[str, pd.DataFrame]:
    """Scores for `backtest_ranking`: tailcore's measures and their naive rivals, each from earlier dates alone.

    ``var``, ``es``, ``mes`` and ``delta_covar`` are the forecasts, as positive losses. ``tail_beta`` is on the worst
    5% of the last 1,000 dates, or of 500 or 240 for a shorter history. The rivals are the ``volatility``, ``beta`` and
    ``drawdown`` of the last 250 dates. Market values add ``delta_covar_money`` and ``size``. Debt adds ``leverage``,
    which is assets over market value, and ``srisk_over_value``, for a fall of 40% and with the forecasts' own beta.

    Parameters
    ----------
    returns, system
        Log returns, as in `covar`, with one system for all.
    weights, debt : DataFrame, Series or array, optional
        Market values, and book debt in the same unit. A value counts from the row after its date, so date books by
        their publication.
    separate_accounts, capital_ratio
        As in `srisk`.
    tau : float
        The tail probability of the forecasts.
    min_obs : int
        The returns before an institution's first score.
    percent : bool, optional
        Whether the returns are percentages, as in `check_panel`.
    tail : {"lower", "upper"}
        The bad side: "upper" is for losses, spreads and yields. A higher score is riskier in both.
    n_jobs, progress
        As in `covar`.

    Returns
    -------
    dict
        From each score's name to a table of dates by institutions. A score is NaN wherever the forecasts are.

    Examples
    --------
    >>> panel = tc.simulate_panel(4, 600, late_share=0, rng=0)
    >>> list(tc.risk_scores(panel.returns, panel.system))
    ['var', 'es', 'mes', 'delta_covar', 'tail_beta', 'volatility', 'beta', 'drawdown']
    """
    returns, system = as_lower(returns, tail), as_lower(system, tail)
    min_obs = whole_number(min_obs, "min_obs", 30)
    work: dict[str, Any] = {"n_jobs": n_jobs, "progress": progress}
    # Each measure takes the data in again, and would repeat what has been said of them.
    with warning_once():
        panel, systems, system_name = with_system(returns, system, weights if system is None else None)
        panel = with_unit(panel, percent)
        if system is None:
            market = pd.Series(weighted_average(panel.values, lagged_weights(weights, panel)), panel.index)
        else:
            market = pd.Series(only_series(systems), panel.index, name=system_name)
        check_books_given(weights, debt, separate_accounts)
        sizes = None if weights is None else known_sizes(panel, weights)
        table, books = panel.frame(), known_books(panel, sizes, debt, separate_accounts, capital_ratio)
        risk = forecast_risk(table, tau=tau, min_obs=min_obs, **work)
        against = {"weights": weights} if system is None else {"system": market}
        joint = forecast_covar(table, **against, tau=tau, min_obs=min_obs, **work)
    # A window that fails gives way to a shorter one.
    with collecting_warnings(silent=True):
        tail_betas = _tail_betas(panel.values, market.to_numpy(), n_jobs)
    if skipped := joint.skipped | risk.skipped:
        name, reason = next(iter(skipped.items()))
        warn(f"{len(skipped)} of {table.shape[1]} institutions have no scores, such as {name} (", reason, ")")
    beta = trailing_beta(panel.values, market.to_numpy())
    scores = dated_scores(panel, beta, risk, JointPaths.of(joint, panel.columns), books, tail_betas)
    return {name: pd.DataFrame(values, panel.index, panel.columns, copy=False) for name, values in scores}


def check_books_given(weights: Any, debt: Any, separate_accounts: Any) -> None:
    if debt is not None and weights is None:
        raise InputError("SRISK also needs market values: pass ", Argument("weights"))
    if separate_accounts is not None and debt is None:
        raise InputError(Argument("separate_accounts"), " are a part of the debt, which is not given")


def known_books(returns: Panel, sizes: KnownSizes | None, debt: Any, separate: Any, capital_ratio: Any) -> Books:
    if sizes is None:
        return Books()
    size = sizes.before.to_numpy()[:-1]
    if debt is None:
        return Books(size)
    owed = pd.DataFrame(debt_beside(returns, sizes.values, debt, separate)).ffill(limit=LONGEST_GAP).to_numpy()
    return Books(size, owed, shifted(owed) / size, np.asarray(capital_ratios(capital_ratio, returns)))


def dated_scores(
    returns: Panel,
    beta: Floats,
    risk: RiskForecast,
    joint: JointPaths,
    books: Books,
    tail_betas: Floats | None = None,
) -> Iterator[tuple[str, Floats]]:
    """One at a time, and all on the dates and institutions that have forecasts, so that the race is fair."""
    names, unit = returns.columns, unit_of(returns)
    lacks_forecasts = np.isnan(path_for(risk, "var", names)) | np.isnan(joint.var)

    def score(name: str, values: Floats) -> tuple[str, Floats]:
        return name, np.where(lacks_forecasts, np.nan, values)

    yield score("var", -path_for(risk, "var", names))
    yield score("es", -path_for(risk, "es", names))
    yield score("mes", -joint.mes)
    yield score("delta_covar", -joint.delta_covar)
    if books.size is not None:
        yield score("delta_covar_money", -joint.delta_covar * books.size)
    if tail_betas is not None:
        yield score("tail_beta", tail_betas)
    if books.leverage is not None:
        yield score("srisk_over_value", srisk_over_value(joint, books))
    yield score("volatility", by_columns(_volatility, returns.values))
    yield score("beta", beta)
    yield score("drawdown", by_columns(lambda own: _drawdown(own, unit), returns.values))
    if books.size is not None:
        yield score("size", books.size)
    if books.leverage is not None:
        yield score("leverage", 1 + books.leverage)


def trailing_beta(returns: Floats, market: Floats) -> Floats:
    """Of the rows before each date, on the dates that an institution shares with the market."""

    def beta_of(own: Floats) -> Floats:
        is_apart = np.isnan(own + market[:, None])
        own, index = np.where(is_apart, np.nan, own), np.where(is_apart, np.nan, market[:, None])
        x, y, xx, xy = (moving_mean(part, TRAILING, FEWEST_RETURNS) for part in (index, own, index**2, index * own))
        variance = xx - x**2
        return shifted((xy - x * y) / np.where(variance > ROUNDING * xx, variance, np.nan))

    return by_columns(beta_of, returns)


def _volatility(returns: Floats) -> Floats:
    return shifted(moving_deviation(returns, TRAILING, FEWEST_RETURNS))


def _drawdown(returns: Floats, unit: float) -> Floats:
    """The share lost since the highest price of the rows before each date."""
    level = np.nancumsum(returns, axis=0)
    return -np.expm1(shifted(level - moving_max(level, TRAILING)) / unit)


def srisk_over_value(joint: JointPaths, books: Books) -> Floats:
    def shortfall(correlation: Floats, var: Floats, system_var: Floats, leverage: Floats, ratio: Floats) -> Any:
        beta = correlation * var / np.where(system_var < 0, system_var, np.nan)
        crisis_return = closed_form_lrmes(np.maximum(beta, LOWEST_BETA), CRISIS_FALL)
        return capital_shortfall(debt=leverage, value=1.0, equity_return=crisis_return, ratio=ratio)

    assert books.leverage is not None
    ratios = np.broadcast_to(books.capital_ratio, books.leverage.shape)
    return by_columns(shortfall, joint.correlation, joint.var, joint.system_var, books.leverage, ratios)


def _tail_betas(returns: Floats, market: Floats, n_jobs: int | None) -> Floats | None:
    """Each window is tried only for the institutions and stretches of dates that a longer one has left open."""
    found, is_shared = np.full_like(returns, np.nan), np.where(np.isnan(returns + market[:, None]), np.nan, 1.0)
    for window in TAIL_WINDOWS:
        is_wanted = np.isnan(found) & (moving_sum(is_shared, window) >= FILLED * window)
        for first in range(window - 1, len(returns), STRETCH):
            ends, rows = slice(first, first + STRETCH), slice(first + 1 - window, first + STRETCH)
            if len(columns := np.flatnonzero(is_wanted[ends].any(axis=0))):
                betas = _on_windows(returns[rows, columns], market[rows], window, n_jobs)
                found[ends, columns] = np.where(is_wanted[ends, columns], betas, found[ends, columns])
    return None if np.isnan(found).all() else shifted(found)


def _on_windows(returns: Floats, market: Floats, window: int, n_jobs: int | None) -> Floats | float:
    """Windows by institutions, and NaN where the tail beta is undefined."""
    try:
        moving = rolling_tail_beta(returns, market, window=window, m=round(TAIL_SHARE * window), n_jobs=n_jobs)
    except InputError:
        return np.nan
    return np.asarray(moving.estimate.reindex(columns=range(returns.shape[1])))
