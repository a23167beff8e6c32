"""Where an institution stands among the others on each date."""

import numpy as np

from ...base.arguments import Flags, Floats, Indices


class Peers:
    """The values of the `watched` institutions on each date, in order."""

    def __init__(self, values: Floats, watched: Flags | bool = True) -> None:
        self._ordered: Floats = np.full(values.shape, np.nan)
        np.copyto(self._ordered, values, where=watched)
        self._ordered.sort(axis=1)  # NaN comes last
        self.count: Indices = np.count_nonzero(~np.isnan(self._ordered), axis=1, keepdims=True)

    def above_lowest(self, count: Indices) -> Floats:
        """A column of each date's next value after its `count` lowest; NaN if there is none."""
        places = np.clip(count, 0, self._ordered.shape[1] - 1)
        return np.where(count < self.count, np.take_along_axis(self._ordered, places, axis=1), np.nan)

    def quantile(self, level: float) -> Floats:
        """A column, interpolated as NumPy does."""
        position = level * (self.count - 1)
        below, above = (self.above_lowest(place.astype(np.intp)) for place in (np.floor(position), np.ceil(position)))
        return np.asarray(below + (position % 1) * (above - below))

    @property
    def median(self) -> Floats:
        """A column, which is NaN on a date without any."""
        return (self.above_lowest((self.count - 1) // 2) + self.above_lowest(self.count // 2)) / 2
