import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Statuses = NDArray[np.intc]
Flags = NDArray[np.bool_]
Order = NDArray[np.intc]
Ends = NDArray[np.uint8]
Sorting = tuple[Order, Ends, Indices]
