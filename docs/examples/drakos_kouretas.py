"""The study of Drakos and Kouretas: what each financial sector contributes to the risk of the whole market.

python drakos_kouretas.py prices.csv --system SP500 --state state.csv --groups groups.csv --out study
"""

import argparse
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import tailcore as tc


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("prices", type=Path)
    parser.add_argument("--system", required=True, help="the column of the market index")
    for name in ("state", "groups", "out"):
        parser.add_argument(f"--{name}", type=Path, required=True)
    parser.add_argument("--weights", type=Path, help="market values (default: equal weights)")
    parser.add_argument("--break-date", default="2007-08-01")
    parser.add_argument("--end", help="the last date to use")
    parser.add_argument("--tau", type=float, default=0.01)
    parser.add_argument("--bootstrap", type=int, default=999)
    parser.add_argument("--seed", type=int, default=0)
    return parser.parse_args()


def main():
    options = parse_arguments()
    returns = tc.to_returns(tc.read_panel(options.prices)).loc[: options.end]
    weights = tc.read_panel(options.weights) if options.weights else None
    groups = tc.read_groups(options.groups)
    sectors = tc.sector_returns(returns[groups.index], groups, weights)
    data = sectors, returns[options.system], tc.read_panel(options.state)
    common = {"tau": options.tau, "lag": 0, "n_jobs": -1}
    draws = {"n_boot": options.bootstrap, "rng": options.seed}

    paper = tc.covar(*data, baseline="median", select_state=0.05, rng=options.seed, **common)
    regressions = tc.covar(*data, baseline="median", **common).bootstrap(scheme="pairs", n_jobs=-1, **draws)
    # From a median baseline delta CoVaR is never zero, so the calibrated tests use the usual one.
    calibrated = tc.covar(*data, **common).bootstrap(n_jobs=-1, **draws)

    before = sectors.index < options.break_date
    early, late = (
        tc.covar(sectors[dates], *data[1:], **common).bootstrap(n_jobs=-1, **draws).ranking()
        for dates in (before, ~before)
    )
    change, error = late["mean_delta_covar"] - early["mean_delta_covar"], np.hypot(late["se"], early["se"])

    def row(ks, ours):
        return {"ks_statistic": ks.statistic, "ks_p": ks.pvalue, "calibrated_p": ours.pvalue}

    names = list(paper.params.index)
    significance = {a: row(paper.ks_significance(a, **draws), calibrated.significance(a)) for a in names}
    dominance = {
        f"{a} > {b}": row(paper.ks_dominance(a, b, **draws), calibrated.dominance(a, b))
        for a, b in permutations(names, 2)
    }
    tables = {
        "table1_regressions": pd.concat({name: regressions.regression_table(name) for name in names}, names=["sector"]),
        "table2_by_period": paper.by_period(options.break_date),
        "change_at_break": pd.DataFrame({"change": change, "calibrated_p": stats.norm.cdf(change / error)}),
        "table3_significance": pd.DataFrame(significance).T,
        "table4_dominance": pd.DataFrame(dominance).T,
    }
    tc.write_tables(tables | {"delta_covar": paper.delta_covar}, options.out)
    for name in list(tables)[1:]:
        print(f"\n{name}\n{tables[name].round(4).to_string()}")


if __name__ == "__main__":
    main()
