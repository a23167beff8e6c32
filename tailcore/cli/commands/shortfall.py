"""`tailcore shortfall`."""

import argparse

import pandas as pd

from ...evaluation.backtests import backtest
from ...measures.shortfall.estimate import care
from ...measures.shortfall.rolling import rolling_care
from ..files import load_market, with_sectors
from ..options import finish, running


def run(options: argparse.Namespace) -> None:
    returns = with_sectors(load_market(options), options)
    settings = {"tau": options.tau, "model": options.model, **running(options)}
    fit = care(returns, min_obs=options.min_obs, **settings)
    tables = {
        "shortfall": pd.concat([fit.params, fit.theta, fit.coverage, fit.forecast().add_prefix("next_")], axis=1),
        "backtests": backtest(
            returns[fit.var.columns], fit.var, options.tau, es=fit.es, tail=options.tail, rng=options.seed
        ),
        "var": fit.var,
        "es": fit.es,
    }
    summaries = [fit.summary()]
    if options.window:
        rolling = rolling_care(returns, window=options.window, **settings)
        tables |= {"forecast_var": rolling.var, "forecast_es": rolling.es}
        summaries.append(rolling.summary())
    finish(options, tables, *summaries)
