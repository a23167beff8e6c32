from collections.abc import Iterable
from enum import IntEnum

from ..resampling import Resampler
from ..support.arrays import Floats, Indices
from .records import (
    CorrectionDraws,
    CoVaRForecasts,
    CrisisMeans,
    ForecastSettings,
    GrangerTests,
    Likelihood,
    Optimum,
    RecursionFits,
    RiskForecasts,
    TailDraws,
    TailRule,
    VarianceShares,
)

MOST_GRANGER_LAGS: int

class Scaling(IntEnum):
    CONSTANT = 0
    EWMA = 1
    GJR = 2
    BLEND = 3

class Dependence(IntEnum):
    STUDENT = 0
    SYMMETRIC = 1
    ASYMMETRIC = 2
    LEARNT = 3

def fit_recursions(
    values: Floats,
    windows: Indices,
    expectile: bool,
    asymmetric: bool,
    demean: bool,
    tau: float,
    theta: float,
    persistence: tuple[float, float] | None,
    ceiling: float,
    carry: bool,
) -> RecursionFits: ...
def fit_margin(values: Floats, start: float, constraints: Floats, starts: Floats, max_steps: int) -> Optimum: ...
def margin_at(values: Floats, start: float, x: Floats) -> Likelihood: ...
def fit_pair(
    first: Floats, second: Floats, target: float, constraints: Floats, starts: Floats, max_steps: int
) -> Optimum: ...
def pair_at(first: Floats, second: Floats, target: float, x: Floats) -> Likelihood: ...
def simulate_crises(
    first: Iterable[float],
    second: Iterable[float],
    correlation: Iterable[float],
    shocks: Floats,
    states: Floats,
    threshold: float,
    horizon: int,
    paths: int,
    key: int,
) -> CrisisMeans: ...
def forecast_risks(
    returns: Floats, warm_ups: Indices, settings: ForecastSettings, uniforms: Floats | None = None
) -> RiskForecasts: ...
def forecast_covars(
    returns: Floats,
    system: Floats,
    warm_ups: Indices,
    settings: ForecastSettings,
    dependence: Dependence,
    guides: tuple[Floats, Floats, Floats, Floats],
    rule: TailRule,
) -> CoVaRForecasts: ...
def draw_corrections(
    states: Floats, surprises: Floats, tau: float, resampler: Resampler, n_boot: int
) -> CorrectionDraws: ...
def draw_tails(series: Floats, tau: float, rule: TailRule, resampler: Resampler, n_boot: int) -> TailDraws: ...
def last_moves(returns: Floats) -> Indices: ...
def variance_shares(
    values: Floats,
    units: int,
    weights: Floats,
    starts: Indices,
    stops: Indices,
    coefficients: Floats | None,
    ridge: float,
    horizon: int,
    responses: Floats | None = None,
) -> VarianceShares: ...
def granger_tests(
    values: Floats, lags: int, starts: Indices, stops: Indices, first: int, last: int, fewest: float
) -> GrangerTests: ...
