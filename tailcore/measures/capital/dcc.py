"""Volatilities, correlations and betas through time."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Flags, Floats, formerly, listing, one_of, whole_number
from ...base.errors import InputError, warn
from ...base.messages import Argument, ByReader
from ...base.parallel import stream
from ...base.paths import WithPaths
from ...base.results import Summary, keep_fitted
from ...base.tails import Tail, Tailed, tail_probability, turned
from ...data.intake.panel import Data
from ...filters.volatility import Margin, fit_dependence, fit_margin
from ...plotting.canvas import Axes
from ...plotting.plottable import Plottable, some_columns
from . import plots
from .gains import doubtful_gains
from .inputs import unusable, with_market

# The returns that a fit needs: by default a year's, and whatever is asked enough for its seven parameters.
MIN_OBS, FEWEST_VALUES = 250, 30


@dataclass(frozen=True, eq=False, repr=False)
class DCCFit(Tailed, WithPaths, Plottable):
    """GJR-GARCH margins, and the DCC of each institution with the market. A date's values use earlier returns.

    Attributes
    ----------
    volatility, correlation : DataFrame
        Dates by institutions; volatility is in the units of the returns.
    params : DataFrame
        The margin's ``mu``, ``omega``, ``alpha``, ``gamma`` and ``beta``, and the correlation's ``a`` and ``b``.
    loglik, converged, nobs : Series
        The margin's Gaussian log-likelihood, and whether it and the correlation both converged.
    market_volatility, market_params : Series
        The market's own volatility by date, and the parameters of its margin.
    skipped : dict
        The reason for each institution left out.
    """

    volatility: pd.DataFrame
    correlation: pd.DataFrame
    params: pd.DataFrame
    loglik: pd.Series
    converged: pd.Series
    nobs: pd.Series
    market_volatility: pd.Series
    market_params: pd.Series
    skipped: dict[Hashable, str]
    _returns: Floats
    _market: Margin
    _market_residuals: Floats
    _targets: Floats

    _PATHS = ("volatility", "correlation", "beta")

    @cached_property
    def beta(self) -> pd.DataFrame:
        """Correlation times the institution's volatility over the market's."""
        return (self.correlation * self.volatility).div(self.market_volatility, axis=0)

    def delta_covar(self, tau: float = 0.05) -> pd.DataFrame:
        """The Gaussian delta CoVaR: ``z(tau)`` times the correlation times the market's volatility.

        It is the change in the market's `tau`-quantile as an institution moves from its median to its own
        `tau`-quantile, if the two returns are jointly normal (Adrian and Brunnermeier 2016).

        Parameters
        ----------
        tau : float
            The tail probability.

        Returns
        -------
        DataFrame
            Dates by institutions, in the units of the returns: a loss is negative.
        """
        quantile = turned(NormalDist().inv_cdf(tail_probability(tau)), self.tail)
        return quantile * self.correlation.mul(self.market_volatility, axis=0)

    def summary(self) -> Summary:
        """The parameters, and the mean beta."""
        return self._summarise(
            "GJR-GARCH(1,1) margins and DCC(1,1) with the market, by Gaussian quasi-likelihood",
            pd.concat([self.params, self.beta.mean().rename("mean_beta"), self.nobs, self.converged], axis=1),
            skipped=self.skipped,
        )

    def __repr__(self) -> str:
        return self._repr(f"DCCFit: {len(self.params)} institutions, {len(self.skipped)} skipped")

    def _in_signs_of(self, tail: Tail) -> DCCFit:
        """For showing a fit that was made in the lower tail. Its private parts stay those of the negated series."""
        if tail == "lower":
            return self
        params, market_params = _of_opposite_series(self.params), _of_opposite_series(self.market_params)
        return replace(self, params=params, market_params=market_params, tail=tail)

    def _shocks(self, unit: int) -> tuple[Flags, Floats, Floats, Floats]:
        """An institution's dates, and on them the market's residual, its own, and the part that is its alone."""
        rows = ~np.isnan(self._returns[:, unit])
        own = (self._returns[rows, unit] - self.params["mu"].iloc[unit]) / self.volatility.to_numpy()[rows, unit]
        market, rho = self._market_residuals[rows], self.correlation.to_numpy()[rows, unit]
        return rows, market, own, (own - rho * market) / np.sqrt(np.where(np.abs(rho) < 1, 1 - rho**2, np.inf))

    def _doubtful(self, estimate: pd.DataFrame) -> pd.DataFrame:
        """Where an estimate of the return in a crash, made from this fit, is a gain that cannot be believed."""
        return doubtful_gains(estimate, pd.Series(self._targets, self.nobs.index), self.nobs)

    def _plot_path(self, ax: Axes | None, quantity: str = "beta", institutions: Any = None) -> Axes:
        one_of(quantity, "quantity", ("beta", "correlation", "volatility"))
        return plots.conditional(ax, some_columns(getattr(self, quantity), institutions), quantity)


@formerly(system="market")
def dcc(
    returns: Data, system: Data | str, *, min_obs: int = MIN_OBS, n_jobs: int | None = None, progress: bool = False
) -> DCCFit:
    """GJR-GARCH(1,1) for each series, and DCC(1,1) for each institution against the market (Engle 2002).

    With ``e`` the return less its mean and ``z`` the pair of standardised residuals::

        variance[t] = omega + (alpha + gamma [e < 0]) e[t-1]**2 + beta variance[t-1]
        Q[t] = (1 - a - b) correlation(z) + a z[t-1] z[t-1]' + b Q[t-1]

    Parameters
    ----------
    returns : DataFrame, Series or array
        Each institution uses the dates that it shares with the market, and steps over gaps. Units do not matter.
    system : Series, array or str
        The market's returns, or the name of its column in `returns`. Its margin is fitted once.
    min_obs : int
        Institutions with fewer returns are skipped.
    n_jobs : int, optional
        Workers, as in joblib. They never change the result.
    progress : bool
        Show a progress bar.

    Returns
    -------
    DCCFit
        A fit that does not converge is kept, flagged in ``converged``, and named in a warning.

    Examples
    --------
    >>> panel = tc.simulate_panel(2, 2000, rng=0)
    >>> tc.dcc(panel.returns, panel.system).correlation.mean().between(0.4, 0.9).tolist()
    [True, True]
    """
    min_obs = max(whole_number(min_obs, "min_obs", 1), FEWEST_VALUES)
    panel, market_returns = with_market(returns, system)
    present = ~np.isnan(market_returns)
    if reason := unusable(market_returns[present], min_obs):
        raise InputError(Argument("system"), " cannot be fitted: ", reason)
    margin = fit_margin(market_returns[present])
    volatility, residuals = np.full((2, len(present)), np.nan)
    volatility[present], residuals[present] = margin.volatility, margin.residuals

    tasks = [(series, residuals, min_obs) for series in panel.values.T]
    paths, outcomes = np.empty((2, len(tasks), len(present))), list[dict[str, Any] | str]()
    for unit, outcome in enumerate(stream(_fit_institution, tasks, n_jobs, progress, "DCC")):
        if isinstance(outcome, str):
            outcomes.append(outcome)
        else:
            row, paths[:, unit] = outcome
            outcomes.append(row)
    rows, skipped = keep_fitted(panel.columns, outcomes)
    if skipped:
        paths, panel = paths[:, ~panel.columns.isin(list(skipped))], panel.drop(skipped)
    table = pd.DataFrame(rows, panel.columns)
    stalled = list(table.index[~table["converged"]])
    if not margin.converged:
        stalled.insert(0, "the market")
    if stalled:
        warn(f"the likelihood did not converge for {listing(stalled)}", advice=ByReader(python="see .converged"))
    return DCCFit(
        volatility=pd.DataFrame(paths[0].T, panel.index, panel.columns, copy=False),
        correlation=pd.DataFrame(paths[1].T, panel.index, panel.columns, copy=False),
        params=table[[*margin.params(), "a", "b"]],
        loglik=table["loglik"],
        converged=table["converged"] & margin.converged,
        nobs=table["nobs"],
        market_volatility=pd.Series(volatility, panel.index, name="market_volatility"),
        market_params=pd.Series(margin.params(), name="market"),
        skipped=skipped,
        _returns=panel.values,
        _market=margin,
        _market_residuals=residuals,
        _targets=table["target"].to_numpy(),
    )


def _of_opposite_series(params: Any) -> Any:
    """Its falls are the rises of the series that was fitted, so `gamma` is added on the other side."""
    opposite = params.copy()
    opposite["mu"], opposite["gamma"] = turned(params["mu"], "upper"), turned(params["gamma"], "upper")
    opposite["alpha"] = params["alpha"] + params["gamma"]
    return opposite


def _fit_institution(series: Floats, market_residuals: Floats, min_obs: int) -> tuple[dict[str, Any], Floats] | str:
    rows = ~np.isnan(series)
    if reason := unusable(series[rows], min_obs):
        return reason
    margin = fit_margin(series[rows])
    pair = fit_dependence(market_residuals[rows], margin.residuals)
    paths = np.full((2, len(series)), np.nan)
    correlation = pair.correlation()
    if np.isnan(margin.volatility + correlation).any():
        return "its likelihood cannot be evaluated"
    paths[0, rows], paths[1, rows] = margin.volatility, correlation
    details = {
        "a": float(pair.a),
        "b": float(pair.b),
        "target": pair.target,
        "loglik": margin.loglik,
        "nobs": int(rows.sum()),
    }
    return {**margin.params(), **details, "converged": margin.converged and pair.converged}, paths
