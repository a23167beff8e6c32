"""Descriptive statistics of a panel."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ..base.arguments import whole_number
from .intake.panel import Data, as_panel
from .periods import split_at


def describe(data: Data, *, periods_per_year: int = 1, breaks: Any = None) -> pd.DataFrame:
    """Count, mean, median, standard deviation, extremes, skewness and kurtosis of each series.

    Parameters
    ----------
    data : DataFrame, Series or array
        Returns, or risk series.
    periods_per_year : int
        Annualises the mean and the median by this factor, and the standard deviation by its root.
    breaks : date or list of dates, optional
        Describe the periods between these dates instead; each is the first date of a period.

    Returns
    -------
    DataFrame
        A row a series, under its period if there are `breaks`. The kurtosis of a normal variable is 3.

    Examples
    --------
    >>> tc.describe([1.0, 2.0, 3.0]).loc[0, ["mean", "std", "kurtosis"]].tolist()
    [2.0, 1.0, 1.5]
    """
    frame, periods = as_panel(data, "data").frame(), whole_number(periods_per_year, "periods_per_year", 1)
    if breaks is None:
        return _describe(frame, periods)
    parts = {name: _describe(frame.iloc[rows], periods) for name, rows in split_at(frame.index, breaks).items()}
    return pd.concat(parts, names=["period", None])


def _describe(frame: pd.DataFrame, periods: int) -> pd.DataFrame:
    centred = frame - frame.mean()
    variance = (centred**2).mean().where(frame.max() > frame.min())
    columns = {
        "nobs": frame.count(),
        "mean": frame.mean() * periods,
        "median": frame.median() * periods,
        "std": frame.std() * np.sqrt(periods),
        "min": frame.min(),
        "max": frame.max(),
        "skewness": (centred**3).mean() / variance**1.5,
        "kurtosis": (centred**4).mean() / variance**2,
    }
    return pd.DataFrame(columns)
