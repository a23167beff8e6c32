"""What the resampling kernels return."""

from typing import NamedTuple

from ..support.arrays import Floats


class PooledTest(NamedTuple):
    statistic: float
    draws: Floats


class PairSpreads(NamedTuple):
    spread: Floats  # the root mean square of each pair's difference; NaN on the diagonal
    furthest: Floats  # in each draw, the largest difference over its spread
