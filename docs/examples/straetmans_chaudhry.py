"""The study of Straetmans and Chaudhry (2013): tail risk and systemic risk of two systems, before and in a crisis.

python straetmans_chaudhry.py --system US us.csv SP500 --system Euro euro.csv STOXX50 --out study
"""

import argparse
from itertools import combinations
from pathlib import Path

import pandas as pd

import tailcore as tc


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--system", nargs=3, action="append", required=True, metavar=("NAME", "PRICES", "INDEX"))
    parser.add_argument("--groups", type=Path, help="institution and country (default: a ticker's suffix, as in .DE)")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="the institutions to use (default: all)")
    parser.add_argument("--break-date", default="2007-08-07")
    parser.add_argument("--end", default="2011-06-24")
    parser.add_argument("--tail", type=float, default=0.05, help="share of the dates that m stands for")
    parser.add_argument("--window", type=int, default=1000)
    parser.add_argument("--bootstrap", type=int, default=999)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, required=True)
    return parser.parse_args()


def load(path, index, options):
    """The banks that are still listed at the end, and the index."""
    returns = tc.to_returns(tc.read_panel(path)).loc[: options.end]
    banks = returns.loc[:, returns.iloc[-20:].notna().any()].drop(columns=index)
    return banks.filter(options.only or banks.columns), returns[index]


def measures(banks, market, tail):
    m, common_m = round(tail * len(banks)), round(tail * len(banks.dropna()))
    return {
        "alpha": tc.tail_risk(banks, m=m),
        "tail_beta": tc.tail_beta(banks, market, m=m),
        "co_crash": tc.co_crash(banks, m=m),
        "contagion": tc.contagion(banks, m=common_m),
        "expected_crashes": tc.expected_crashes(banks, m=common_m),
    }


def comparisons(a, b, draws):
    """The calibrated test of every measure, and the paper's t test where it has one."""
    rows = {}
    for name, options in [*((name, {}) for name in a), ("alpha", {"quantity": "var", "p": 0.001})]:
        test = tc.equality_test(a[name], b[name], **options, **draws)
        paper = tc.group_mean_test(a[name], b[name], **options).statistic if name in ("alpha", "tail_beta") else None
        rows[options.get("quantity", name)] = {"t": test.statistic, "p": test.pvalue, "paper_t": paper}
    return pd.DataFrame(rows, dtype=float).T


def main():
    options = parse_arguments()
    draws = {"n_boot": options.bootstrap, "rng": options.seed, "n_jobs": -1}
    systems = {name: load(path, index, options) for name, path, index in options.system}
    fits, rolling = {}, {}
    for name, (banks, market) in systems.items():
        before = banks.index < options.break_date
        for period, sample in {"full": banks, "before": banks[before], "crisis": banks[~before]}.items():
            fits[name, period] = measures(sample, market, options.tail)
        windows = {"window": options.window, "m": round(options.tail * options.window)}
        rolling[name, "median_alpha"] = tc.rolling_tail_risk(banks, **windows).alpha.median(axis=1)
        rolling[name, "mean_tail_beta"] = tc.rolling_tail_beta(banks, market, **windows).estimate.mean(axis=1)
        rolling[name, "contagion"] = tc.rolling_contagion(banks, **windows).estimate
        rolling[name, "expected_crashes"] = tc.rolling_expected_crashes(banks, **windows).estimate

    def by_sample(table):
        return pd.concat({key: table(fit) for key, fit in fits.items()}, names=["system", "period"])

    def intervals(fit):
        boot = fit.bootstrap(**draws)
        return boot.conf_int().assign(estimate=boot.estimate)

    def countries(fit):
        suffixes = {name: name.partition(".")[2] or "US" for name in fit.estimate}
        return fit.within_and_between(tc.read_groups(options.groups) if options.groups else suffixes)

    pairs = [((name, "before"), (name, "crisis")) for name in systems]
    pairs += [((a, period), (b, period)) for a, b in combinations(systems, 2) for period in ("before", "crisis")]
    tables = {
        "statistics": pd.concat(
            {name: tc.describe(banks, breaks=options.break_date) for name, (banks, _) in systems.items()}
        ),
        "table1_tail_risk": by_sample(lambda fit: intervals(fit["alpha"])),
        "table3_system": by_sample(
            lambda fit: pd.concat([intervals(fit["contagion"]), intervals(fit["expected_crashes"])])
        ),
        "table4_co_crash": by_sample(lambda fit: countries(fit["co_crash"])),
        "table5_tail_beta": by_sample(lambda fit: intervals(fit["tail_beta"])),
        "tables2_6_tests": pd.concat(
            {f"{' '.join(a)} - {' '.join(b)}": comparisons(fits[a], fits[b], draws) for a, b in pairs},
            names=["comparison", "measure"],
        ),
        "rolling": pd.DataFrame(rolling),
    }
    tc.write_tables(tables, options.out)
    print(tables["table3_system"].round(3).to_string(), tables["tables2_6_tests"].round(3).to_string(), sep="\n\n")


if __name__ == "__main__":
    main()
