"""How uncertain one date's delta CoVaR and ranks are."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from tailcore_ext.forecasts import ForecastSettings

from ...base.arguments import Floats, Indices, confidence_level, formerly
from ...base.parallel import run, split
from ...base.results import Summary
from ...base.tails import Tailed, sign_note, turned, turned_columns, turned_interval
from ...data.intake.panel import Data
from ...inference.bootstrap import Bootstrap, Request
from ...inference.intervals import warn_about_failures
from ...inference.ranking import with_intervals
from ...inference.resampling import Plan
from ...plotting.canvas import Axes
from . import plots
from .covar_models import MODELS
from .covar_models.model import Day
from .league import League
from .result import RETURNS
from .running import map_arrays

# Resampling cannot show how far the filters are from the truth on one day. These standard errors stand for that:
# of the logarithm of the system's scale, and of Fisher's transform of a correlation. They change the intervals, and
# the calibration study has both.
SCALE_ERROR = 0.15
CORRELATION_ERROR = 0.1
HIGHEST_CORRELATION = 0.999  # keeps Fisher's transform finite
WORK_PER_DATE = 3.0  # operations in a draw; changes speed only, through the size of tasks


@dataclass(frozen=True, eq=False, repr=False)
class CoVaRForecastBootstrap(Tailed, Bootstrap):
    """Draws of a CoVaR forecast. The dates before it are resampled, when a date is first ranked."""

    _league: League
    _settings: ForecastSettings
    _model: str
    _request: Request
    _drawn: dict[int, tuple[pd.DataFrame, pd.DataFrame]] = field(default_factory=dict)

    @property
    def draws(self) -> pd.DataFrame:
        """Delta CoVaR for the day after the last: draws by living institutions, NaN where a draw failed."""
        return turned(self._draws_for(None)[1].copy(), self.tail)

    @property
    def n_failed(self) -> pd.Series:
        """Of those, the draws with too few distress days or no fit, by institution."""
        return self.draws.isna().sum().rename("n_failed")

    @formerly(weights="sizes")
    def ranking(self, date: Any = None, *, weights: Data | None = None, level: float = 0.95) -> pd.DataFrame:
        """The forecast's ranking with intervals: ``lower`` and ``upper`` for the value, and the range of its rank.

        The rank intervals hold for all institutions at once, so those that cannot be told apart get wide ones.

        Parameters
        ----------
        date, weights
            As in `CoVaRForecast.ranking`.
        level : float
            The coverage of the intervals.
        """
        level, table = confidence_level(level), self._league.table(date, weights)
        own, whole = (draws[table.index] * table.get("size", 1.0) for draws in self._draws_for(date))
        table = with_intervals(table, whole, self._plan_for(self._league.row(date)), level, rank_draws=own)
        return turned_interval(turned_columns(table, RETURNS, self.tail), self.tail)

    def conf_int(self, level: float = 0.95, *, date: Any = None) -> pd.DataFrame:
        """The intervals of `ranking` for delta CoVaR on `date`, with coverage `level`, as ``lower`` and ``upper``."""
        return self.ranking(date, level=level)[["lower", "upper"]]

    @formerly(weights="sizes")
    def summary(self, date: Any = None, *, weights: Data | None = None) -> Summary:
        """The ranking with its intervals.

        Parameters
        ----------
        date, weights
            As in `CoVaRForecast.ranking`.
        """
        return self._summarise(
            f"Delta CoVaR {self._league.when(date)}; {sign_note(self.tail)}",
            self.ranking(date, weights=weights).iloc[:, :7],
            f"95% percentile intervals from {self._plan_for(self._league.row(date))}, with an allowance for the error",
            "of the day's volatility, correlation and shape. The rank intervals hold for all institutions at once.",
        )

    def __repr__(self) -> str:
        return self._repr(f"CoVaRForecastBootstrap of {len(self._league.panel.columns)} institutions: {self._plan}")

    def _plan_for(self, row: int) -> Plan:
        is_default = self._request.block_length is None and self._request.scheme != "pairs"
        length = round(row ** (1 / 3)) if is_default else min(self._plan.block_length, row // 2)
        return replace(self._plan, n=row, block_length=length)

    def _draws_for(self, date: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Draws by institutions: without the errors that they share, and with them."""
        row = self._league.row(date)
        if row not in self._drawn:
            self._drawn.clear()
            self._drawn[row] = self._draw(row, self._league.table(date, None).index)
        return self._drawn[row]

    def _draw(self, row: int, ranked: pd.Index) -> tuple[pd.DataFrame, pd.DataFrame]:
        raw, names, plan = self._league.raw, self._league.panel.columns, self._plan_for(row)
        units = np.flatnonzero(names.isin(ranked))
        model = MODELS[self._model]
        resampled = self._resample(units, row, plan)
        random, size = np.random.default_rng(plan.key), (plan.n_boot, len(units))
        scale_factor = np.exp(SCALE_ERROR * random.normal(size=(plan.n_boot, 1)))
        own_error = CORRELATION_ERROR * random.normal(size=size)
        shape_error = model.shape_error * random.normal(size=(plan.n_boot, 1))
        noise = random.normal(size=size)
        history = map_arrays(lambda path: path[units, row], raw.history)
        correlation = np.clip(raw.correlation[units, row], -HIGHEST_CORRELATION, HIGHEST_CORRELATION)

        def delta_covar(correlation_error: Floats) -> Floats:
            drawn = np.tanh(np.arctanh(correlation) + correlation_error)
            day = Day(self._settings.tau, history, correlation=correlation, drawn_correlation=drawn, noise=noise)
            moves = model.moves(resampled, day)
            moved = raw.leverage[units, row] * moves.distress - raw.system_scale[units, row] * moves.normal
            return np.asarray(raw.delta_covar[units, row] + moved)

        own, whole = delta_covar(own_error), delta_covar(own_error + shape_error) * scale_factor
        warn_about_failures(int(np.isnan(own).any(axis=1).sum()), plan.n_boot, " of some institution")
        return pd.DataFrame(own, columns=names[units]), pd.DataFrame(whole, columns=names[units])

    def _resample(self, units: Indices, row: int, plan: Plan) -> Floats:
        """The model's draws from the dates before `row`, in chunks of institutions."""
        history, request = self._league.raw.history, self._request

        def task(part: slice) -> tuple[Any, ...]:
            return map_arrays(lambda path: path[units[part], :row], history), self._settings, plan

        parts = split(len(units), WORK_PER_DATE * row * plan.n_boot, request.n_jobs)
        resample = MODELS[self._model].resample
        return np.dstack(run(resample, list(map(task, parts)), request.n_jobs, request.progress, "bootstrap"))

    def _plot_ranking(self, ax: Axes | None, date: Any = None, weights: Data | None = None) -> Axes:
        return plots.ranking(ax, self.ranking(date, weights=weights), self._league.when(date), self.tail)
