"""Round values for an axis, and dates that fit at every width."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ...base.arguments import Floats, Indices
from ...data.intake.labels import label_text
from .figure import across, tag, text

Ticks: TypeAlias = list[tuple[float, str]]  # each label's share of the width, and its words

# The most labels on a narrow, a middling and a wide chart. The style sheet shows the set that fits.
MOST_LABELS = {"narrow": 4, "middling": 6, "wide": 11}
# From the finest on: NumPy's unit of time, its multiples, and how such a date is written.
DATE_STEPS = [
    ("m", (1, 5, 15, 30), "{0:%H:%M}"),
    ("h", (1, 3, 6, 12), "{0.day} {0:%b %H:%M}"),
    ("D", (1, 2, 7, 14), "{0.day} {0:%b}"),
    ("M", (1, 2, 3, 6), "{0:%b %Y}"),
    ("Y", (1, 2, 3, 4, 5, 10, 20, 50, 100, 1000), "{0.year}"),
]
FIRST_YEAR = 1970  # from which NumPy counts
SECONDS = {"D": 86_400, "m": 60, "s": 1}


def round_values(low: float, high: float, most: int = 5) -> Floats:
    """Multiples of 1, 2 or 5 times a power of ten, from `low` to `high`."""
    power = 10 ** np.floor(np.log10((high - low) / most))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) < most)
    return np.asarray(step * np.arange(np.ceil(low / step), np.floor(high / step) + 1))


@dataclass(frozen=True, eq=False)
class RowAxis:
    """Places the rows of a table from left to right: by their dates, or else evenly."""

    _seconds: Indices | None  # of dates
    _labels: list[str]  # of other rows

    @classmethod
    def of(cls, rows: pd.Index) -> "RowAxis":
        if not isinstance(rows, pd.DatetimeIndex):
            return cls(None, list(map(label_text, rows)))
        return cls(rows.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64), [])

    def __getitem__(self, rows: slice) -> "RowAxis":
        return RowAxis(None if self._seconds is None else self._seconds[rows], self._labels[rows])

    @cached_property
    def _step(self) -> int:
        """In seconds: the longest of a day, a minute and a second that every date is a whole number of."""
        assert self._seconds is not None
        return next(step for step in SECONDS.values() if not ((self._seconds - self._seconds[0]) % step).any())

    @cached_property
    def positions(self) -> Indices:
        """Whole numbers from 0."""
        if self._seconds is None:
            return np.arange(len(self._labels))
        return np.asarray((self._seconds - self._seconds[0]) // self._step)

    @property
    def width(self) -> int:
        return max(int(self.positions[-1]), 1)

    def share(self, row: int) -> float:
        return float(self.positions[row] / self.width)

    @property
    def description(self) -> dict[str, Any]:
        """How the page's script turns a position back into its label."""
        if self._seconds is not None:
            return {"start": int(self._seconds[0]), "seconds": self._step}
        return {"labels": self._labels}

    def labels(self, y: int) -> str:
        if self._seconds is not None:
            return _date_labels(int(self._seconds[0]), int(self._seconds[-1]), self._step, y)
        return _label_sets(self._row_ticks, y)

    def _row_ticks(self, most: int) -> Ticks:
        rows = round_values(0, max(self.width, most), most).astype(int)
        return [(row / self.width, self._labels[row]) for row in rows if row < len(self._labels)]


def _label_sets(ticks: Callable[[int], Ticks], y: int) -> str:
    return "".join(
        tag("g", "".join(text(label, across(share), y) for share, label in ticks(most)), class_=name)
        for name, most in MOST_LABELS.items()
    )


@lru_cache(maxsize=256)  # most charts of a wide panel have the same dates
def _date_labels(first: int, last: int, step: int, y: int) -> str:
    return _label_sets(partial(_date_ticks, first, last, step), y)


def _date_ticks(first: int, last: int, step: int, most: int) -> Ticks:
    """The finest round dates of which there are no more than `most`. Dates are in seconds."""
    for unit, multiples, form in DATE_STEPS:
        if step == SECONDS["D"] and unit in ("m", "h"):
            continue
        start, stop = np.array([first - 1, last], "datetime64[s]").astype(f"datetime64[{unit}]").astype(np.int64)
        origin = FIRST_YEAR if unit == "Y" else 0
        for multiple in multiples:
            numbers = range(start + multiple - (start + origin) % multiple, stop + 1, multiple)
            if len(numbers) <= most:
                dates = np.array(numbers, np.int64).astype(f"datetime64[{unit}]").astype("datetime64[s]")
                shares = (dates.astype(np.int64) - first) / max(last - first, step)
                return list(zip(shares.tolist(), map(form.format, dates.tolist()), strict=True))
    return []
