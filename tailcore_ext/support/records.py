"""What the kernels of this family return."""

from typing import NamedTuple

from .arrays import Flags, Floats


class ReturnsSurvey(NamedTuple):
    """An entry a column. `sizes` are the median sizes of a few of its moves."""

    sizes: Floats
    never_negative: Flags
    stale: Flags
    dead: Flags
