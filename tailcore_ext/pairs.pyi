import numpy as np
from numpy.typing import NDArray

from ._types import Ends, Floats, Indices, Order

MAX_ROWS: int
BLOCK: int

def rank_table(ends: Ends, columns: Indices, size: int) -> NDArray[np.int16]: ...
def joint_ranks(
    order: Order, ranks: NDArray[np.int16], columns: Indices, m: int, first_block: int, last_block: int
) -> Floats: ...
