"""Whole jobs that people wait for, in the API of every release. Run with a job's name, it prints seconds and answer."""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import tailcore as tc

from . import data

Job = Callable[[], Any]


def report(count: int) -> Job:
    """As a command, on two threads, with market values, debt, states and groups."""
    panel, folder = data.panel(count), tempfile.TemporaryDirectory()
    returns, state = panel.returns.iloc[-2500:], panel.state.iloc[-2500:]
    weights = np.exp(returns.cumsum()) * np.geomspace(1e3, 1e5, count)
    groups = pd.DataFrame({"group": [f"G{k % 4}" for k in range(count)]}, returns.columns)
    tables = {"state": state, "weights": weights, "debt": 9 * weights[::63], "groups": groups}
    tc.write_tables({"returns": returns.assign(SYSTEM=panel.system), **tables}, folder.name)
    flags = [part for name in tables for part in (f"--{name}", f"{name}.csv")]
    command = [sys.executable, "-m", "tailcore", "report", "returns.csv", "--returns", "--system", "SYSTEM", *flags]

    def job() -> Any:
        subprocess.run([*command, "--jobs", "2", "--out", "out"], cwd=folder.name, check=True, capture_output=True)
        return pd.read_csv(Path(folder.name, "out/ranking.csv"))["mean_delta_covar"]

    return job


def bootstrap(count: int) -> Job:
    fit = tc.covar(*(getattr(data.panel(count), name) for name in ("returns", "system", "state")))
    return lambda: fit.bootstrap(999, rng=0, n_jobs=2).ranking()["se"]


def ten_days() -> Job:
    returns = data.panel(3).returns
    return lambda: tc.forecast_risk(returns, horizon=10, rng=0).es.mean()


def network() -> Job:
    returns = data.bank_panel(100, 363).returns
    return lambda: tc.rolling_tail_network(returns, window=63, n_jobs=2).meter


def covar() -> Job:
    panel = data.panel(190)
    return lambda: tc.covar(panel.returns, panel.system, panel.state).delta_covar.mean()


def forecast() -> Job:
    panel = data.panel(20)
    return lambda: tc.forecast_covar(panel.returns, panel.system).var.mean()


# Each job, and how far apart two answers may be.
JOBS: dict[str, tuple[Callable[[], Job], float]] = {
    "covar": (covar, 1e-9),
    "forecast_covar": (forecast, 1e-9),
    "ten-day forecasts": (ten_days, 5e-3),
    "rolling tail network": (network, 1e-9),
    "bootstrap of 20": (lambda: bootstrap(20), 1e-6),
    "bootstrap of 500": (lambda: bootstrap(500), 1e-6),
    "report of 20": (lambda: report(20), 1e-9),
    "report of 200": (lambda: report(200), 1e-9),
}


def main(name: str) -> None:
    warnings.simplefilter("ignore")
    job, times = JOBS[name][0](), list[float]()
    while sum(times) < 3:
        start = time.perf_counter()
        answer = job()
        times.append(time.perf_counter() - start)
    print(json.dumps([min(times), answer.tolist(), tc.__file__]))


if __name__ == "__main__":
    main(sys.argv[1])
