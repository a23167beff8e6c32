"""The study of Rubia and Sanchis-Marco (2015): state-dependent spillovers of expected shortfall.

python rubia_sanchis_marco.py prices.csv --groups groups.csv --index SP500 --other euro.csv STOXX50 --out study
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import tailcore as tc


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prices", type=Path)
    parser.add_argument("--groups", type=Path, help="build an index for each group (default: use the columns)")
    parser.add_argument("--weights", type=Path, help="market values for those indices")
    parser.add_argument("--index", nargs="*", default=[], help="columns to keep beside the groups")
    parser.add_argument("--other", nargs=2, action="append", default=[], metavar=("FILE", "COLUMN"))
    parser.add_argument("--end", help="the last date to use")
    parser.add_argument("--bootstrap", type=int, default=999)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, required=True)
    return parser.parse_args()


def load_returns(options):
    returns = tc.to_returns(tc.read_panel(options.prices))
    if options.groups:
        groups, weights = tc.read_groups(options.groups), options.weights and tc.read_panel(options.weights)
        returns = tc.sector_returns(returns[groups.index], groups, weights).join(returns[options.index])
    # Markets close on different days, so join price levels, and take returns between their common dates.
    levels = [np.exp(returns.cumsum()), *(tc.read_panel(file)[column] for file, column in options.other)]
    return tc.to_returns(pd.concat(levels, axis=1, join="inner").dropna())


def contrasts(coefficients):
    """A row an estimate or a draw: volatile less tranquil, and what each unit sends less what it gets when volatile."""
    units = coefficients.columns.unique("receiver")
    delta = coefficients.loc[:, coefficients.columns.isin(units, level="term")].T
    phi = coefficients.xs("phi", axis=1, level="term").T
    sent, received = (delta.loc[0.15].groupby(side).sum().T for side in ("term", "receiver"))
    states = {name: part.loc[0.15].mean() - part.loc[0.85].mean() for name, part in (("delta", delta), ("phi", phi))}
    return pd.DataFrame(states).join((sent - received).add_prefix("net_"))


def main():
    options = parse_arguments()
    returns = load_returns(options).loc[: options.end]
    fit = tc.care(returns, tau=0.01, n_jobs=-1)
    risk = fit.demeaned_es
    shortfall_slope = (fit.params["b2"] * (risk / fit.demeaned_var).mean()).rename("gamma2")
    backtests = tc.backtest(returns, fit.var, 0.01, es=fit.es, rng=options.seed)

    net = tc.spillover(risk, n_jobs=-1)
    draws = {"n_boot": options.bootstrap, "rng": options.seed, "n_jobs": -1}
    boots = {scheme: net.bootstrap(scheme=scheme, **draws) for scheme in ("block", "meboot")}
    shocks = [(tau, source) for tau in net.taus for source in net.delta[tau]]
    responses = {}
    for tau, source in shocks:
        lower, upper = boots["block"].bands(source, tau)
        responses[tau, source] = pd.concat({"irf": net.irf(source, tau), "lower": lower, "upper": upper}, axis=1).stack(
            future_stack=True
        )

    estimates = contrasts(net.params.rename_axis(columns="term").stack(future_stack=True).to_frame().T)
    bounds = contrasts(boots["block"].draws).quantile([0.025, 0.975]).set_axis(["lower", "upper"]).T
    tables = {
        "table1_returns": tc.describe(returns, periods_per_year=252),
        "table2_care": pd.concat([fit.params, shortfall_slope, fit.theta, fit.coverage, backtests], axis=1),
        "table3_shortfall": tc.describe(risk),
        "table3_correlations": risk.corr(),
        "table4_spillovers": pd.concat(
            {"coef": net.params, **{f"p_{k}": b.pvalues for k, b in boots.items()}}, names=["value"]
        ),
        "coefficients_by_tau": tc.spillover(risk, taus=np.arange(2, 19) / 20, n_jobs=-1).params,
        "contrasts": bounds.assign(estimate=estimates.iloc[0]),
        "first_stage": net.first_stage,
        "totals": pd.concat(net.totals, names=["tau"]),
        "responses": pd.concat(responses, names=["tau", "source", "day", "receiver"]),
        "half_lives": pd.concat(
            {(tau, s): net.irf_summary(s, tau) for tau, s in shocks}, names=["tau", "source", "receiver"]
        ),
    }
    tc.write_tables(tables, options.out)
    print(fit.summary(), boots["block"].summary(), sep="\n\n")


if __name__ == "__main__":
    main()
