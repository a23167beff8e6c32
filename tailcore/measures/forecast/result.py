"""What the two kinds of forecast share."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tailcore_ext.forecasts import ForecastSettings, RiskForecasts

from ...base.arguments import Floats, whole_number
from ...base.errors import InputError
from ...base.messages import Argument, Kind, Message
from ...base.paths import WithPaths
from ...base.tails import Tailed, turned, turned_columns
from ...data.intake.panel import Panel
from ...data.periods import LONGEST_GAP, filled_rows
from ...plotting.plottable import Plottable
from .covar_paths import CoVaRForecasts
from .running import ALL_EARLIER

# The columns of a forecast's tables that change sign with the series.
RETURNS = ("var", "es", "covar", "delta_covar", "delta_covar_money", "mes", "system_var")


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Tailed, WithPaths, Plottable):
    """What all forecasts have.

    Attributes
    ----------
    tau : float
        The tail probability.
    model : str
        The model that was asked for.
    """

    tau: float
    model: str
    skipped: dict[Hashable, str]
    warm_up: pd.Series
    _panel: Panel
    _settings: ForecastSettings
    _raw: RiskForecasts | CoVaRForecasts

    @cached_property
    def var(self) -> pd.DataFrame:
        """Each institution's value at risk."""
        return turned(self._by_date(self._raw.var), self.tail)

    @cached_property
    def n_failed(self) -> pd.Series:
        """By institution, the refits that failed and kept the parameters before them."""
        return pd.Series(self._raw.n_failed, self._panel.columns, name="n_failed", copy=True)

    @cached_property
    def alive(self) -> pd.Series:
        """Whether an institution has a return, other than a stale one, on any of the last five dates.

        Last rows that are empty for most institutions do not count, and for CoVaR neither do those after the system's.
        """
        return pd.Series(self._raw.last >= self._end() - LONGEST_GAP, self._panel.columns, name="alive")

    @property
    def testable(self) -> bool:
        """Whether enough forecasts have come due for a backtest."""
        return bool(
            (np.count_nonzero(~np.isnan(self._raw.var[:, :-1]), axis=1) >= 2 * getattr(self, "horizon", 1)).any()
        )

    @property
    def method(self) -> str:
        """The model and how it is refitted, in words."""
        settings = self._settings
        sample = "all earlier returns" if settings.window == ALL_EARLIER else f"the last {settings.window:,} returns"
        refits = "" if self.model in ("historical", "ewma") else f", refitted every {settings.step:,}"
        return f"model {self.model!r} at tau = {self.tau:g}, on {sample}{refits}"

    def _end(self) -> int:
        return filled_rows(self._panel.values)

    def _by_date(self, paths: Floats) -> pd.DataFrame:
        return pd.DataFrame(paths[:, :-1].T, self._panel.index, self._panel.columns, copy=True)

    def _next(self, **paths: Floats) -> pd.DataFrame:
        table = pd.DataFrame({name: values[:, -1] for name, values in paths.items()}, self._panel.columns)
        return turned_columns(table, RETURNS, self.tail).assign(last=self._panel.index[self._raw.last])

    def _tested(self, returns: Floats, last: int | None) -> pd.DataFrame:
        """The returns on the last `last` dates, of the institutions that have forecasts for two of them.

        They come with a loss negative, and leave in the signs of the data.
        """
        start = 0 if last is None else -whole_number(last, "last", 2)
        table = pd.DataFrame(returns, self._panel.index, self._panel.columns).iloc[start:]
        testable = (~np.isnan(table.to_numpy() + self._raw.var[:, :-1].T[start:])).sum(axis=0) >= 2
        if not testable.any():
            raise InputError(
                "no institution has two forecasts whose returns are known",
                advice=Message("lower ", Argument("min_obs")),
                kind=Kind.TOO_SHORT,
            )
        return turned(table.loc[:, testable], self.tail)


def path_for(forecast: Forecast, name: str, institutions: pd.Index) -> Floats:
    """Dates by `institutions`, with a loss negative and NaN for the skipped. It is read-only, as it may be no copy.

    This is for what combines many paths, whose public tables would each be kept as a copy.
    """
    path: Floats = getattr(forecast._raw, name)[:, :-1].T
    if not forecast._panel.columns.equals(institutions):
        path = pd.DataFrame(path, columns=forecast._panel.columns, copy=False).reindex(columns=institutions).to_numpy()
    path.flags.writeable = False
    return path
