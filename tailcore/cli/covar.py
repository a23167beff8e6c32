"""Rank institutions by their contribution to systemic risk (delta CoVaR)."""

import argparse

from ..data.system import system_returns
from ..errors import InputError
from ..measures.covar.estimate import covar
from .files import load, load_returns
from .options import add_flags, finish, work

EXAMPLES = """\
  tailcore covar prices.csv --system SP500 --state state.csv --model asymmetric --out results
  tailcore covar banks.csv --weights market_caps.csv --tau 0.01 --bootstrap 999"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_flags(parser, "system state weights tau min-obs bootstrap seed", tau=0.05)
    parser.add_argument("--single-index", action="store_true", help="the system is one index of all columns")
    parser.add_argument("--model", choices=("symmetric", "asymmetric", "piecewise"), default="symmetric")
    parser.add_argument("--lag", type=int, default=1, help="rows by which the state is lagged (default: 1)")


def run(options: argparse.Namespace) -> None:
    if options.system and options.single_index:
        raise InputError("--system and --single-index both name the system; give one")
    returns, weights = load_returns(options), load(options, "weights")
    fit = covar(
        returns,
        system_returns(returns, weights) if options.single_index else options.system,
        load(options, "state"),
        tau=options.tau,
        model=options.model,
        weights=None if options.single_index else weights,
        lag=options.lag,
        min_obs=options.min_obs,
        **work(options),
    )
    result = fit.bootstrap(options.bootstrap, rng=options.seed, **work(options)) if options.bootstrap else fit
    finish(options, {"ranking": result.ranking(), "delta_covar": fit.delta_covar}, result.summary())
