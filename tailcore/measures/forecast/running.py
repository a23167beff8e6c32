"""Checks the settings of a forecast, runs its kernel on chunks of institutions, and reports what went wrong."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tailcore_ext.forecasts import ForecastSettings, RiskForecasts, Scaling
from tailcore_ext.volatility import Search

from ...base.arguments import Floats, Indices, listing, probability, whole_number
from ...base.errors import InputError, warn
from ...base.messages import Argument, ByReader, Message, too_short
from ...base.parallel import split, stream
from ...base.results import counts_in_words, report_skipped
from ...base.tails import small_tau_hint
from ...data.intake.panel import Panel
from ...filters.volatility import MARGIN_CONSTRAINTS, MARGIN_STARTS, MAX_STEPS
from ...regression.quantile.estimate import warn_if_thin
from . import guides
from .covar_paths import CoVaRForecasts

Forecasts = TypeVar("Forecasts", bound=RiskForecasts | CoVaRForecasts)
Record = TypeVar("Record")

FEWEST_RETURNS = 30
# The shorter is for a history that the longer would leave with under a year of forecasts.
WARM_UP, SHORT_WARM_UP = 1000, 250
ALL_EARLIER = 10**9
SMALLEST_RETURN = 1e-50
# These size tasks, and change no answer: the operations for a date, those for a return that an exact refit reads, and
# the share of the latter that the blend's loose refits take.
DATE_WORK, READ_WORK, BLEND_SHARE = 1000.0, 40.0, 0.3


def make_settings(scaling: Scaling, tau: float, highest_tau: float, step: int, window: int | None) -> ForecastSettings:
    tau = probability(tau, "tau", of_tail=True)
    if not 1e-6 <= tau < highest_tau:
        problem = f" is a tail probability, from 1e-06 to under {highest_tau:g}, not {tau:g}"
        raise InputError(Argument("tau"), problem, advice=small_tau_hint(tau) if tau > 0.5 else "")
    return ForecastSettings(
        int(scaling),
        tau,
        whole_number(step, "step", 1),
        ALL_EARLIER if window is None else whole_number(window, "window", FEWEST_RETURNS),
        *guides.tail(tau),
        # The likelihood of `dcc`, without its mean.
        Search(np.ascontiguousarray(MARGIN_CONSTRAINTS[:, 1:]), np.ascontiguousarray(MARGIN_STARTS[:, 1:]), MAX_STEPS),
    )


def choose_warm_ups(min_obs: int | None, returns: Floats, system: Floats | float = 0.0) -> Indices:
    """The returns before each institution's first forecast."""
    if min_obs is not None:
        return np.full(returns.shape[1], whole_number(min_obs, "min_obs", FEWEST_RETURNS), np.intp)
    counts = len(returns) - (np.isnan(returns) | np.isnan(system)).sum(axis=0)
    return np.where(counts >= WARM_UP + SHORT_WARM_UP, WARM_UP, SHORT_WARM_UP).astype(np.intp)


def report_short_warm_ups(warm_up: pd.Series) -> None:
    if len(short := warm_up.index[warm_up < WARM_UP]):
        who = "every institution" if len(short) == len(warm_up) else listing(short, 4)
        warn(
            f"the history of {who} is short, so forecasts start after {SHORT_WARM_UP} returns, not {WARM_UP:,}, and "
            "are less certain",
            advice=Message(Argument("min_obs"), " sets that warm-up"),
        )


def series_work(settings: ForecastSettings, dates: int) -> float:
    """Roughly the operations in one series' history."""
    read_again = min(settings.window, dates) / settings.step  # the returns that the refits read, for each date
    if settings.scaling == Scaling.BLEND:
        read_again = BLEND_SHARE * read_again if settings.window < dates else 0  # a growing window is carried forward
    return dates * (DATE_WORK + READ_WORK * read_again)


def map_arrays(function: Callable[[Any], Any], record: Record) -> Record:
    """The record with `function` applied to each of its arrays, and to those of the records in it."""
    fields: Any = record
    mapped: Record = fields._make(
        map_arrays(function, field) if isinstance(field, tuple) else function(field) for field in fields
    )
    return mapped


def _fill(whole: Any, part: slice, chunk: Any) -> None:
    for target, field in zip(whole, chunk, strict=True):
        if isinstance(field, tuple):
            _fill(target, part, field)
        else:
            target[part] = field


def run_in_chunks(
    kernel: Callable[..., Record],
    arguments: Callable[[slice], tuple[Any, ...]],
    count: int,
    work_each: float,
    n_jobs: int | None,
    progress: bool,
) -> Record:
    """The kernel's record for all institutions, filled in as the chunks come."""
    parts = split(count, work_each, n_jobs, progress)
    chunks = iter(stream(kernel, [arguments(part) for part in parts], n_jobs, progress, "forecasts"))
    if len(parts) == 1:
        (only,) = chunks
        return only
    first = next(chunks)
    whole = map_arrays(lambda field: np.empty((count, *field.shape[1:]), field.dtype), first)
    _fill(whole, parts[0], first)
    for part, chunk in zip(parts[1:], chunks, strict=True):
        _fill(whole, part, chunk)
    return whole


def keep_forecast(
    panel: Panel, raw: Forecasts, settings: ForecastSettings, warm_ups: Indices, system: Floats | None = None
) -> tuple[Panel, Forecasts, dict[Hashable, str]]:
    """Without the institutions that have no forecast, which are reported, as are refits that failed."""
    skipped = {}
    for unit, name in enumerate(panel.columns):
        series = [panel.values[:, unit], *([] if system is None else [system[:, min(unit, system.shape[1] - 1)]])]
        if reason := _reason(np.array(series), warm_ups[unit], np.isfinite(raw.var[unit]).any()):
            skipped[name] = reason
    report_skipped(skipped, len(panel.columns))
    if skipped:
        kept = ~panel.columns.isin(list(skipped))
        panel, raw = panel.select(kept), map_arrays(lambda field: field[kept], raw)
    if raw.n_failed.any():
        counts = counts_in_words(pd.Series(raw.n_failed, panel.columns))
        warn(
            f"{raw.n_failed.sum():,} refits failed, and keep the parameters before them: {counts}",
            advice=ByReader(python="see .n_failed"),
        )
    warn_if_thin(min(settings.window, int(raw.nobs.min())), [settings.tau], 1)
    return panel, raw, skipped


def _reason(series: Floats, min_obs: int, forecast: bool) -> str | None:
    """`series` has a row for the institution, and perhaps one for its system."""
    common = series.compress(~np.isnan(series).any(axis=0), axis=1)
    if common.shape[1] < min_obs:
        counted = "returns" if len(series) == 1 else "dates in common with the system"
        return too_short(f"{common.shape[1]:,} {counted}, and ", Argument("min_obs"), f" is {min_obs:,}")
    for whose, values in zip(("its", "the system's"), common, strict=False):
        if np.ptp(values) == 0:
            return f"{whose} returns are constant"
        if np.abs(values).max() < SMALLEST_RETURN:
            return f"{whose} returns are too small to work with"
    return None if forecast else "too few of its returns differ from zero, or are losses, for a forecast"
