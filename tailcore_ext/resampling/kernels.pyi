from enum import IntEnum

from ..support.arrays import Floats, Indices
from .records import PooledTest

class Scheme(IntEnum):
    CIRCULAR = 0
    MOVING = 1
    STATIONARY = 2

class Resampler:
    n: int
    block_length: int
    key: int
    def __init__(self, n: int, scheme: Scheme, block_length: int, key: int) -> None: ...
    def counts(self, first: int, last: int) -> Floats: ...
    def indices(self, first: int, last: int) -> Indices: ...

class DrawTable:
    is_kept: bool
    def __init__(self, resampler: Resampler, first: int, last: int, reused: bool = False) -> None: ...

class EntropySampler:
    def __init__(self, x: Floats) -> None: ...
    def from_uniforms(self, uniforms: Floats) -> Floats: ...
    def replicates(self, key: int, count: int) -> Floats: ...

def pooled_test(first: Floats, second: Floats, two_sided: bool, key: int, n_boot: int) -> PooledTest: ...
