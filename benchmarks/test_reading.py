from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest

import tailcore as tc

from .race import timed


@pytest.fixture(autouse=True)
def _one_parser_thread():
    """Recent pandas parses some files on several threads."""
    with pd.option_context("mode.max_threads", 1) if "max_threads" in dir(pd.options.mode) else nullcontext():
        yield


def test_clean_csv(race, tmp_path):
    path = tmp_path / "prices.csv"
    prices = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (5000, 2000)).cumsum(axis=0))
    pd.DataFrame(prices.round(4), pd.bdate_range("2000-01-03", periods=5000, name="Date")).add_prefix("B").to_csv(path)
    race(
        "read_panel, 5,000 x 2,000",
        lambda: tc.read_panel(path),
        {"pandas.read_csv": timed(lambda: pd.read_csv(path, index_col=0, parse_dates=True))},
        np.array_equal,
        target=round(1 / 1.5, 2),
        heats=20,
    )
