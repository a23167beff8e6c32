"""Rank institutions by their contribution to systemic risk (delta CoVaR)."""

import argparse
import sys
from pathlib import Path

from ..data.read import read_panel
from ..data.returns import to_returns
from ..data.system import system_returns
from ..errors import InputError
from ..measures.covar.estimate import covar
from ..report.tables import write_tables

EXAMPLES = """\
  tailcore covar prices.csv --system SP500 --state state.csv --model asymmetric --out results
  tailcore covar banks.csv --weights market_caps.csv --tau 0.01"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("prices", type=Path, help="file of prices, dates by institutions")
    system = parser.add_mutually_exclusive_group()
    system.add_argument("--system", metavar="COLUMN", help="the system's column (default: the others' index)")
    system.add_argument("--single-index", action="store_true", help="the system is one index of all columns")
    parser.add_argument("--state", type=Path, metavar="FILE", help="state variables, not lagged")
    parser.add_argument("--weights", type=Path, metavar="FILE", help="sizes that weight the index")
    parser.add_argument("--model", choices=("symmetric", "asymmetric", "piecewise"), default="symmetric")
    parser.add_argument("--tau", type=float, default=0.05, help="tail probability (default: 0.05)")
    parser.add_argument("--lag", type=int, default=1, help="rows by which the state is lagged (default: 1)")
    parser.add_argument("--min-obs", type=int, default=250, help="dates an institution needs (default: 250)")
    parser.add_argument("--bootstrap", type=int, default=0, metavar="N", help="draws for intervals (default: none)")
    parser.add_argument("--seed", type=int, default=0, help="seed of the draws (default: 0)")
    parser.add_argument("--jobs", type=int, default=-1, help="threads (default: one a core)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write ranking.csv and delta_covar.csv here")


def run(options: argparse.Namespace) -> None:
    if options.out and options.out.exists() and not options.out.is_dir():
        raise InputError(f"--out {options.out} is a file, not a folder")
    returns = to_returns(read_panel(options.prices))
    weights = read_panel(options.weights) if options.weights else None
    fit = covar(
        returns,
        system_returns(returns, weights) if options.single_index else options.system,
        read_panel(options.state) if options.state else None,
        tau=options.tau,
        model=options.model,
        weights=None if options.single_index else weights,
        lag=options.lag,
        min_obs=options.min_obs,
        n_jobs=options.jobs,
        progress=sys.stderr.isatty(),
    )
    result = (
        fit.bootstrap(options.bootstrap, rng=options.seed, n_jobs=options.jobs, progress=sys.stderr.isatty())
        if options.bootstrap
        else fit
    )
    if options.out:
        write_tables({"ranking": result.ranking(), "delta_covar": fit.delta_covar}, options.out)
    print(result.summary())
    if options.out:
        print(f"\nWrote ranking.csv and delta_covar.csv to {options.out}")
