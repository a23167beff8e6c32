from enum import IntEnum

from ._types import Indices

class Scheme(IntEnum):
    CIRCULAR = 0
    MOVING = 1
    STATIONARY = 2

class Resampler:
    n: int
    block_length: int
    key: int
    def __init__(self, n: int, scheme: Scheme, block_length: int, key: int) -> None: ...
    def indices(self, first: int, last: int) -> Indices: ...
