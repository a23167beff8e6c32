"""What the resampling kernels return."""

from typing import NamedTuple

from ..support.arrays import Floats


class PooledTest(NamedTuple):
    statistic: float
    draws: Floats
