"""Runs the forecasts behind the first screen. Whatever cannot be had is None, with its reason in `missing`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from tailcore_ext.forecasts import last_moves

from ..base.arguments import Floats
from ..base.errors import InputError
from ..data.market_values import KnownSizes
from ..data.periods import LONGEST_GAP
from ..evaluation.ranking import Rules, judge_scores
from ..measures.fall.estimate import forecast_fall
from ..measures.fall.result import FallForecast, reliability_of
from ..measures.forecast.covar import forecast_covar
from ..measures.forecast.result import path_for
from ..measures.forecast.risk import forecast_risk
from ..measures.forecast.risk_result import RiskForecast
from ..measures.forecast.running import SHORT_WARM_UP
from .harm import Harm, harm_of
from .joint_paths import JointPaths
from .race import Race, race_of
from .record import Record, keep_record
from .scores import dated_scores, srisk_over_value, trailing_beta
from .stress import Stress
from .study import Study
from .watch.record import HEAVY_LOSS, Watch, keep_watch
from .watch.rules import Signal, signals

Result = TypeVar("Result")

# Basel's level for expected shortfall.
ES_TAU = 0.025
FEWEST_FOR_A_CHANCE = 24


@dataclass(frozen=True, eq=False)
class Readings:
    study: Study
    last: pd.Series  # each institution's last date with a price that moved; missing if it has none
    living: pd.Index
    sizes: KnownSizes | None  # the market values, if any living institution has one
    stress: Stress | None
    risk: RiskForecast | None
    harm: Harm | None
    chance: pd.Series | None  # of a heavy loss within a quarter from now
    record: Record
    chance_record: pd.DataFrame | None
    capital: pd.DataFrame | None
    race: Race | None
    watch: Watch
    missing: dict[str, InputError]


class _Attempts:
    """Gives None for a part that cannot be had, and keeps the reason."""

    def __init__(self) -> None:
        self.missing: dict[str, InputError] = {}

    def __call__(self, part: str, compute: Callable[[], Result]) -> Result | None:
        try:
            return compute()
        except InputError as error:
            self.missing[part] = error
            return None


class _FromForecasts(NamedTuple):
    risk: RiskForecast | None
    harm: Harm | None
    record: Record
    race: Race | None
    beta: Floats
    shortfall: Floats | None  # SRISK over market value


class _FromChances(NamedTuple):
    chance: pd.Series | None
    record: pd.DataFrame | None
    watch: Watch


def take_readings(study: Study) -> Readings:
    """Each step's tables of dates by institutions are freed before the next, unless the page shows them."""
    returns, attempt = study.returns, _Attempts()
    living = returns.columns[last_moves(study.panel.values) >= max(len(returns) - LONGEST_GAP, 0)]
    sizes = None if study.weights is None else attempt("sizes", lambda: _usable_sizes(study, living))
    # The system's own history is what its stress is judged against, so that starts early.
    early = min(study.least_warm_up, SHORT_WARM_UP)
    stress = attempt("stress", lambda: forecast_risk(study.market, tau=ES_TAU, min_obs=early))
    forecasts = _from_forecasts(study, sizes, attempt)
    chances = _from_chances(study, _signals(study, forecasts), attempt)
    return Readings(
        study=study,
        last=_last_moves(returns),
        living=living,
        sizes=sizes,
        stress=None if stress is None else Stress.of(study.market, stress),
        risk=forecasts.risk,
        harm=forecasts.harm,
        chance=chances.chance,
        record=forecasts.record,
        chance_record=chances.record,
        capital=None if study.debt is None else attempt("srisk", lambda: _capital(study, living)),
        race=forecasts.race,
        watch=chances.watch,
        missing=attempt.missing,
    )


def _from_covar(study: Study, sizes: KnownSizes | None, attempt: _Attempts) -> tuple[JointPaths | None, Harm | None]:
    settings = {"weights": study.weights if study.system is None else None, "min_obs": study.warm_up, **study.work}
    joint = attempt("covar", lambda: forecast_covar(study.returns, study.system, tau=study.tau, **settings))
    if joint is None:
        return None, None
    boot = joint.bootstrap(study.n_boot, rng=study.seed, **study.work)
    paths = JointPaths.of(joint, study.returns.columns)
    return paths, harm_of(study, joint, paths, attempt("covar", lambda: boot.ranking(weights=sizes)), sizes)


def _from_forecasts(study: Study, sizes: KnownSizes | None, attempt: _Attempts) -> _FromForecasts:
    returns = study.returns
    joint, harm = _from_covar(study, sizes, attempt)
    risk = attempt("risk", lambda: forecast_risk(returns, tau=ES_TAU, min_obs=study.warm_up, **study.work))
    beta = trailing_beta(study.panel.values, study.market.to_numpy())
    return _FromForecasts(
        risk=risk,
        harm=harm,
        record=keep_record(returns, risk, joint, study.seed),
        race=None if risk is None or joint is None else attempt("race", lambda: _race(study, beta, risk, joint)),
        beta=beta,
        shortfall=None if risk is None or joint is None else _shortfall(study, risk, joint),
    )


def _from_chances(study: Study, found: dict[str, Signal], attempt: _Attempts) -> _FromChances:
    danger = attempt("danger", lambda: _danger(study))
    return _FromChances(
        chance=None if danger is None else danger.forecast()["probability"],
        record=None if danger is None else attempt("chance_record", lambda: reliability_of(danger)),
        watch=keep_watch(study.returns, danger, found),
    )


def returns_for_a_chance(study: Study) -> int:
    """A year, but two of months; fewer only if the user has shortened the warm-up."""
    return min(study.least_warm_up, max(study.calendar.span("year").rows, FEWEST_FOR_A_CHANCE))


def _danger(study: Study) -> FallForecast:
    return forecast_fall(
        study.signed(study.returns),
        None if study.system is None else study.signed(study.system),
        fall=HEAVY_LOSS,
        horizon=study.calendar.span("quarter").rows,
        min_obs=returns_for_a_chance(study),
        percent=False,
        tail=study.tail,
    )


def _last_moves(returns: pd.DataFrame) -> pd.Series:
    moved = np.abs(returns.to_numpy()) > 0
    return pd.Series(returns.index[-1 - moved[::-1].argmax(axis=0)], returns.columns).where(moved.any(axis=0))


def _usable_sizes(study: Study, living: pd.Index) -> KnownSizes:
    if study.sizes.iloc[-1][living].isna().all():
        raise InputError("the market values do not reach the last date")
    return study.known_sizes


def _race(study: Study, beta: Floats, risk: RiskForecast, joint: JointPaths) -> Race | None:
    """VaR is left out, as it ranks like ES. None if no forecast has come due."""
    scores = dated_scores(study.panel, beta, risk, joint, study.books)
    usable = ((name, values) for name, values in scores if name != "var" and not np.isnan(values).all())
    if (first := next(usable, None)) is None:
        return None
    quarter, market = study.calendar.span("quarter").rows, study.market.to_numpy()
    return race_of(judge_scores(chain([first], usable), study.panel, market, quarter, Rules(), "lower"))


def _shortfall(study: Study, risk: RiskForecast, joint: JointPaths) -> Floats | None:
    if study.books.leverage is None:
        return None
    shortfall = srisk_over_value(joint, study.books)
    shortfall[np.isnan(path_for(risk, "var", study.returns.columns))] = np.nan
    return None if np.isnan(shortfall).all() else shortfall


def _signals(study: Study, forecasts: _FromForecasts) -> dict[str, Signal]:
    explained = np.where(np.isnan(forecasts.beta), 1, forecasts.beta)
    explained *= study.market.to_numpy()[:, None]
    var = None if forecasts.risk is None else path_for(forecasts.risk, "var", study.returns.columns)
    return signals(study.returns, explained, var, forecasts.shortfall)


def _capital(study: Study, living: pd.Index) -> pd.DataFrame:
    """Each living institution's latest SRISK, if that is recent, and the same over its market value."""
    market_end = study.returns.index.get_loc(study.market.last_valid_index())
    recent = slice(max(market_end + 1 - LONGEST_GAP, 0), market_end + 1)
    srisk = study.capital.srisk.iloc[recent].reindex(columns=living)
    values = study.sizes.iloc[1:].iloc[recent][living].to_numpy()
    if srisk.isna().all(axis=None):
        raise InputError("the market values or the debt do not reach the last date")
    return pd.DataFrame({"srisk": srisk.ffill().iloc[-1], "srisk_over_value": (srisk / values).ffill().iloc[-1]})
