from enum import IntEnum

from ._types import Floats, Indices, Sorting
from .resampling import Resampler

class Statistic(IntEnum):
    HILL = 0
    JOINT = 1
    INDEXED = 2
    UNION = 3

class Gauge:
    def __init__(
        self,
        values: Floats,
        sorting: Sorting,
        sets: Indices,
        masks: Indices,
        statistic: Statistic,
        point: Floats | None = None,
    ) -> None: ...
    def sample(self, ms: Floats) -> Floats: ...
    def windows(self, ms: Floats, starts: Indices, stops: Indices) -> Floats: ...
    def draws(self, ms: Floats, resampler: Resampler, first: int, last: int) -> Floats: ...
