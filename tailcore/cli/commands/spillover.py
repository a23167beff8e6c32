"""`tailcore spillover`."""

import argparse

import pandas as pd

from ...measures.shortfall.estimate import care
from ...measures.spillover.estimate import spillover
from ..files import load, load_market, with_sectors
from ..options import finish, running, work


def run(options: argparse.Namespace) -> None:
    returns = with_sectors(load_market(options), options)
    risk = care(returns, tau=options.tau, min_obs=options.min_obs, **running(options)).demeaned_es
    net = spillover(
        risk,
        taus=options.states,
        controls=load(options, "state"),
        instrument_lags=options.instrument_lags,
        instruments=options.instruments,
        min_obs=options.min_obs,
        **running(options),
    )
    tables = {"spillover": net.params, "totals": pd.concat(net.totals, names=["tau"]), "first_stage": net.first_stage}
    summaries = [net.summary()]
    if options.bootstrap:
        boot = net.bootstrap(options.bootstrap, rng=options.seed, **work(options))
        tables |= {"spillover_se": boot.bse, "spillover_p": boot.pvalues}
        summaries.append(boot.summary())
    finish(options, tables, *summaries)
