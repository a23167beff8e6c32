from typing import Any

from numpy.typing import NDArray

from ._types import Floats
from .sandwich import Estimator

def fit_chains(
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
) -> dict[str, NDArray[Any]]: ...
