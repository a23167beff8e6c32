from collections.abc import Iterable
from enum import IntEnum

from ..resampling import DrawTable, Resampler
from ..support.arrays import Flags, Floats, Indices
from .records import (
    BootstrapFits,
    CoVaRFits,
    ExpectileSolution,
    LassoPath,
    LassoSystems,
    QuantileSolution,
    ResponseFits,
    TwoStageFits,
    WindowFits,
)

class Status(IntEnum):
    SOLVED = 0
    COLLINEAR = 1
    TOO_FEW_ROWS = 2
    OUT_OF_RANGE = 3
    UNCERTIFIED = 4

class Method(IntEnum):
    SIMPLEX = 1
    INTERIOR = 2

class Estimator(IntEnum):
    KERNEL = 0
    SILVERMAN = 1
    NID = 2

class Design:
    @property
    def n(self) -> int: ...
    @property
    def p(self) -> int: ...
    def factors(self) -> tuple[Floats, Floats]: ...
    def regressors(self) -> Floats: ...

class CoVaRPaths:
    def __init__(
        self,
        z: Floats,
        cuts: Floats,
        high: Floats,
        low: Floats,
        high_slopes: Floats,
        low_slopes: Floats,
        shift: Floats | None,
    ) -> None: ...
    def means(self, weights: Floats | None = None) -> Floats: ...
    def quantiles(self, lower: float, upper: float) -> Floats: ...

def hall_sheather(tau: float, n: int) -> float: ...
def prepare_design(x: Floats, intercept: bool) -> Design | None: ...
def fit_quantiles(
    design: Design,
    y: Floats,
    weights: Floats | None,
    taus: Iterable[float],
    method: Method,
    max_rounds: int | None = None,
) -> list[QuantileSolution]: ...
def sandwich_covariance(
    design: Design, y: Floats, weights: Floats | None, residuals: Floats, tau: float, estimator: Estimator
) -> Floats: ...
def fit_expectile(design: Design, y: Floats, theta: float) -> ExpectileSolution: ...
def fit_windows(
    x: Floats, intercept: bool, y: Floats, weights: Floats, starts: Indices, stops: Indices, eligible: Flags, tau: float
) -> WindowFits: ...
def resampled_fits(
    design: Design, y: Floats, weights: Floats | None, dates: Indices | None, tau: float, draws: DrawTable
) -> BootstrapFits: ...
def entropy_fits(
    columns: Floats, intercept: bool, weights: Floats | None, tau: float, key: int, first: int, last: int
) -> BootstrapFits: ...
def fit_covar(
    z: Floats,
    x: Floats,
    y: Floats,
    x_levels: Floats,
    y_levels: Floats,
    cuts: Floats,
    cuts_are_levels: bool,
    all_classes_needed: bool,
    estimator: Estimator | None,
    min_rows: int,
) -> CoVaRFits: ...
def fit_two_stages(
    data: Floats,
    rows: Indices,
    terms: Indices,
    exogenous: int,
    endogenous: int,
    taus: Floats,
    resampler: Resampler | None = None,
    entropy_key: int | None = None,
    replicates: Indices | None = None,
) -> TwoStageFits: ...
def resampled_products(columns: Floats, resampler: Resampler, first: int, last: int) -> Floats: ...

class Criterion(IntEnum):
    GIVEN = 0
    BIC = 1
    GACV = 2
    HBIC = 3

def criterion_value(criterion: Criterion, loss: float, df: int, n: int, columns: int) -> float: ...
def fit_lasso(x: Floats, y: Floats, weights: Floats, costs: Floats, tau: float) -> Floats | None: ...
def trace_lasso(x: Floats, y: Floats, weights: Floats, costs: Floats, tau: float, most: int) -> LassoPath | None: ...
def fit_lasso_systems(
    x: Floats,
    responses: Floats,
    weights: Floats,
    starts: Indices,
    stops: Indices,
    tau: float,
    criterion: Criterion,
    penalties: Floats,
    most_df: int,
    own_columns: int,
    first: int,
    standardised: bool,
) -> LassoSystems: ...
def fit_responses(design: Design, responses: Floats, weights: Floats | None, tau: float) -> ResponseFits: ...
