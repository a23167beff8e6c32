"""What the extreme-value kernels return."""

from typing import NamedTuple

from ..support.arrays import Bytes, Indices, Integers


class Sorting(NamedTuple):
    """A row for each column of the data."""

    order: Integers  # its rows in ascending order
    ends: Bytes  # marks the last of each tie
    sizes: Indices  # its values that are not NaN
