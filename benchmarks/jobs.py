"""Whole jobs that people wait for, on real panels and one thread, in the API of every release.

Run with a job's name, it prints the job's processor time and its answer.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import tailcore as tc

from .markets import DATA

Run = Callable[[], pd.Series]

WIDE_PANEL = ["us_wide_prices.csv", "--system", "SP500"]
PANEL_OF_20 = [
    *("us_prices.csv", "--system", "SP500", "--weights", "us_market_caps.csv", "--assets", "us_assets.csv"),
    *("--equity", "us_equity.csv", "--groups", "us_groups.csv", "--state", "us_state.csv"),
]
# A quick job is repeated for this long, and its best time counts.
SECONDS_OF_REPEATS = 1


class Job(NamedTuple):
    prepare: Callable[[], Run]
    rival: str | None = None  # the job that the release runs, if it lacks this one
    has_likelihoods: bool = True  # where one is flat, rounding decides where its search stops


def on_wide_panel(measure: Callable[[pd.DataFrame, pd.Series], pd.Series]) -> Callable[[], Run]:
    def prepare() -> Run:
        # Not by `to_returns`, which once left out the return after a gap.
        prices = tc.read_panel(DATA / "us_wide_prices.csv")
        returns = np.log(prices).ffill().diff().where(prices.notna()).iloc[1:]
        system = returns.pop("SP500")
        return lambda: measure(returns, system)

    return prepare


def report(*arguments: str) -> Callable[[], Run]:
    """As a command, so that starting, reading and writing count. The answer is each institution's next ES."""

    def prepare() -> Run:
        unbroken = without_gaps(tc.read_panel(DATA / arguments[0]))

        def run() -> pd.Series:
            with tempfile.TemporaryDirectory() as out:
                command = [sys.executable, "-m", "tailcore", "report", *arguments, "--jobs", "1", "--out", out]
                subprocess.run(command, cwd=DATA, check=True, capture_output=True)
                return pd.read_csv(Path(out, "now.csv"), index_col=0, encoding="utf-8")["es"].filter(unbroken)

        return run

    return prepare


def without_gaps(prices: pd.DataFrame) -> pd.Index:
    """The institutions that have the same returns in every release."""
    in_gap = prices.isna() & prices.ffill().notna() & prices.bfill().notna()
    return prices.columns[~in_gap.any()]


def mean_scores(returns: pd.DataFrame, system: pd.Series) -> pd.Series:
    return pd.concat({name: table.mean() for name, table in tc.risk_scores(returns, system).items()})


def ranking_errors(returns: pd.DataFrame, system: pd.Series) -> pd.Series:
    return tc.covar(returns, system).bootstrap(999, rng=0).ranking()["se"]


JOBS = {
    "forecast_risk": Job(on_wide_panel(lambda returns, _: tc.forecast_risk(returns).es.mean())),
    "forecast_covar": Job(on_wide_panel(lambda *panel: tc.forecast_covar(*panel).delta_covar.mean())),
    "dcc": Job(on_wide_panel(lambda *panel: tc.dcc(*panel).correlation.mean())),
    "care": Job(on_wide_panel(lambda returns, _: tc.care(returns).es.mean()), has_likelihoods=False),
    "risk_scores": Job(on_wide_panel(mean_scores)),
    "CoVaR's draws and ranking": Job(on_wide_panel(ranking_errors), has_likelihoods=False),
    "report": Job(report(*WIDE_PANEL)),
    "report --brief": Job(report(*WIDE_PANEL, "--brief"), rival="report"),
    "report of 20": Job(report(*PANEL_OF_20)),
}


def processor_time() -> float:
    """Of this process and the commands that it has run. Unlike the clock, it hardly moves with other work."""
    used = os.times()
    return time.process_time() + used.children_user + used.children_system


def main(name: str) -> None:
    warnings.simplefilter("ignore")
    run, times = JOBS[name].prepare(), list[float]()
    while sum(times) < SECONDS_OF_REPEATS:
        start = processor_time()
        answer = run()
        times.append(processor_time() - start)
    print(json.dumps([min(times), {str(label): value for label, value in answer.items()}, tc.__file__]))


if __name__ == "__main__":
    main(sys.argv[1])
