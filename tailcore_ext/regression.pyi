from collections.abc import Iterable

from ._types import Floats
from .design import Design, Status
from .sandwich import Estimator
from .solver import Method

def prepare(x: Floats, intercept: bool) -> tuple[Status, Design | None]: ...
def fit(
    design: Design,
    y: Floats,
    weights: Floats | None,
    taus: Iterable[float],
    method: Method,
    max_rounds: int | None = None,
) -> list[tuple[int, Floats, Floats, float, tuple[int, int, int]]]: ...
def covariance(
    design: Design, y: Floats, weights: Floats | None, residuals: Floats, tau: float, estimator: Estimator
) -> Floats: ...
