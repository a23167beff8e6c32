from ._types import Flags, Floats, Indices
from .resampling import Resampler

def fit_equation(
    data: Floats,
    rows: Indices,
    terms: Indices,
    exogenous: int,
    endogenous: int,
    taus: Floats,
    resampler: Resampler | None = None,
    entropy_key: int | None = None,
    first: int = 0,
    last: int = 0,
) -> tuple[int, Floats, Floats, Flags]: ...
