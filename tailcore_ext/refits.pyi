from ._types import Flags, Floats, Indices
from .design import Design
from .resampling import Resampler

def resampled_fits(
    design: Design,
    y: Floats,
    weights: Floats | None,
    dates: Indices | None,
    tau: float,
    resampler: Resampler,
    first: int,
    last: int,
) -> tuple[Floats, Flags]: ...
def entropy_fits(
    columns: Floats, intercept: bool, weights: Floats | None, tau: float, key: int, first: int, last: int
) -> tuple[Floats, Flags]: ...
