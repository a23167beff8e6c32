"""Prints the tables of docs/rankings.md: the race of the scores, and the record of the watch list."""

import warnings

import pandas as pd

import tailcore as tc
from tailcore.monitor.scores import NAIVE
from tailcore.monitor.watch.record import ANY, LISTED

from .markets import DATA, NINE, market

# Books are published some weeks after the quarter that they describe.
PUBLISHED = pd.Timedelta(days=45)
FAILURES = {
    "us": ["LEH", "AIG"],
    "uk": ["RBS.L"],
    "india": ["YESBANK"],
    "global": ["Credit Suisse Group"],
    "poland": ["GNB", "GTN", "IDA"],
}


def books(name: str) -> dict[str, pd.DataFrame]:
    if name not in ("us", "global"):
        return {}
    found = {"weights": tc.read_panel(DATA / f"{name}_market_caps.csv")}
    if name == "us":
        debt = tc.read_panel(DATA / "us_assets.csv") - tc.read_panel(DATA / "us_equity.csv")
        found["debt"] = debt.set_axis(debt.index + PUBLISHED)
    return found


def race(name: str) -> pd.Series:
    """A star marks an interval above zero; a plus or minus, a clear difference from the best naive score."""
    returns, index = market(name, keep_moves=True)
    record = tc.backtest_ranking(tc.risk_scores(returns, index, **books(name), n_jobs=-1), returns, index)
    table = record.table
    rival = table["correlation"].filter(NAIVE).idxmax()
    gaps = record.comparisons.xs(rival, level="other").reindex(table.index)
    marks = (table["lower"] > 0).map({True: "*", False: ""})
    marks += (gaps["lower"] > 0).map({True: "+", False: ""}) + (gaps["upper"] < 0).map({True: "-", False: ""})
    print(name, table.round(2).to_string(), sep="\n")
    return pd.concat(
        [table["correlation"].map("{:z.2f}".format) + marks, pd.Series({"episodes": len(record.episodes)})]
    )


def watch(name: str) -> pd.Series:
    returns, index = market(name, keep_moves=True)
    tables = tc.report(returns, index, **books(name), n_boot=2, n_jobs=-1).tables
    spells = tables["watch_history"]
    print(name, tables["watch_record"].round(3), sep="\n")
    if name in FAILURES:
        print(spells.loc[FAILURES[name]].to_string())
    counts = {"listings": spells["lost_heavily"].count(), "false_alarms": (~spells["lost_heavily"]).sum()}
    counts["false_share"] = round(100 * counts["false_alarms"] / counts["listings"])
    percents = (100 * tables["watch_record"]).round(1)
    return pd.concat([percents.loc[LISTED], pd.Series(counts), percents.loc[ANY].add_prefix("rules_")])


if __name__ == "__main__":
    warnings.simplefilter("ignore", tc.TailcoreWarning)
    for study in (race, watch):
        print(pd.concat({name: study(name) for name in NINE}, axis=1).fillna("").to_string(), end="\n\n")
