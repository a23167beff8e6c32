"""The real panels that forecasts are judged on."""

import os
from pathlib import Path

import pandas as pd

import tailcore as tc

DATA = Path(os.environ.get("TAILCORE_TEST_DATA", Path(__file__).parents[2] / "shared")) / "data"
LONG = ("us", "euro", "uk", "hk", "global", "canada", "india")


def market(name: str) -> tuple[pd.DataFrame, pd.Series]:
    """The institutions and their index, on its dates. Where there is none, it is weighted by market value."""
    returns = tc.to_returns(tc.read_panel(DATA / f"{name}_prices.csv"))
    if name in ("global", "asia"):
        index = tc.system_returns(returns, tc.read_panel(DATA / f"{name}_market_caps.csv").clip(lower=0))
    else:
        index = returns.pop(returns.columns[0])
    return returns[index.notna()], index.dropna()
