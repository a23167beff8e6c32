from ._types import Floats, Indices
from .resampling import Resampler

def resampled_means(
    rows: Indices, ranked: Floats, values: Floats, tau: float, resampler: Resampler, first: int, last: int
) -> Floats: ...
