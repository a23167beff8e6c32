import numpy as np
from numpy.typing import NDArray

from ._types import Floats, Indices, Statuses

def fit_windows(
    x: Floats,
    intercept: bool,
    y: Floats,
    weights: Floats,
    starts: Indices,
    stops: Indices,
    eligible: NDArray[np.bool_],
    tau: float,
) -> tuple[Statuses, Floats, Floats]: ...
