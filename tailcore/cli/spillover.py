"""Estimate how expected shortfall spills over between institutions or sectors, in each market state."""

import argparse

import pandas as pd

from ..measures.shortfall.estimate import care
from ..measures.spillover.estimate import spillover
from .files import load, load_returns, with_sectors
from .options import add_flags, finish, work

EXAMPLES = """\
  tailcore spillover indices.csv --bootstrap 999 --out results
  tailcore spillover prices.csv --groups groups.csv --weights market_caps.csv --states 0.1 0.5 0.9"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "groups weights state tau min-obs bootstrap seed", tau=0.01)
    parser.add_argument("--states", type=float, nargs="+", default=[0.15, 0.5, 0.85], help="quantiles of shortfall")
    parser.add_argument("--instrument-lags", type=int, default=1, metavar="N")
    parser.add_argument("--instruments", choices=("others", "all"), default="others")


def run(options: argparse.Namespace) -> None:
    returns = with_sectors(load_returns(options), options)
    risk = care(returns, tau=options.tau, min_obs=options.min_obs, **work(options)).demeaned_es
    net = spillover(
        risk,
        taus=options.states,
        controls=load(options, "state"),
        instrument_lags=options.instrument_lags,
        instruments=options.instruments,
        min_obs=options.min_obs,
        **work(options),
    )
    tables = {"spillover": net.params, "totals": pd.concat(net.totals, names=["tau"]), "first_stage": net.first_stage}
    summaries = [net.summary()]
    if options.bootstrap:
        boot = net.bootstrap(options.bootstrap, rng=options.seed, **work(options))
        tables |= {"spillover_se": boot.bse, "spillover_p": boot.pvalues}
        summaries.append(boot.summary())
    finish(options, tables, *summaries)
