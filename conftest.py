"""Fixtures for the tests, the docstring examples and the benchmarks."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailcore as tc

ROOT = Path(__file__).parent
SHARED = Path(os.environ.get("TAILCORE_TEST_DATA", ROOT.parent / "shared")).resolve()


@pytest.fixture(autouse=True)
def _docstring_examples(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        doctest_namespace.update(tc=tc, np=np, pd=pd, Path=Path)
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip(f"the folder of test data is absent: {SHARED} (set TAILCORE_TEST_DATA)")
    return SHARED


@pytest.fixture(scope="session")
def us_returns(shared):
    return tc.to_returns(tc.read_panel(shared / "data/us_prices.csv"))


@pytest.fixture(scope="session")
def us_state(shared):
    return tc.read_panel(shared / "data/us_state.csv")


@pytest.fixture(scope="session")
def us_caps(shared):
    return tc.read_panel(shared / "data/us_market_caps.csv")


@pytest.fixture(scope="session")
def us_regression(us_returns, us_state):
    """The S&P 500 on the lagged state and JPM: 4,687 rows and, with the constant, 11 columns."""
    x = us_state.reindex(us_returns.index).shift().assign(JPM=us_returns["JPM"]).iloc[1:]
    return us_returns["SP500"].iloc[1:], x
