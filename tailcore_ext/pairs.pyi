import numpy as np
from numpy.typing import NDArray

from ._types import Ends, Indices, Order

BLOCK: int

def all_pairs(count: int) -> Indices: ...
def joint_ranks(
    left_order: Order, left_ends: Ends, right_order: Order, right_ends: Ends, rows: int, m: int, same: bool
) -> NDArray[np.intc]: ...
