"""Series through time, as lines, dots or stacked areas.

A path's coordinates are the data themselves, as whole numbers. The page's script reads them back, for the values under
the pointer and for the CSV file, so nothing is held twice.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import orjson
import pandas as pd

from ...base.arguments import Floats, Indices
from .axes import RowAxis, round_values
from .figure import INK, RULE, SERIES, SOFT, across, figure, printable, tag, text

# A line bridges this many rows without a value, such as holidays.
BRIDGED = 5
# The room above the highest value, as a share of the range. It holds the label of a peak.
HEADROOM = 0.12
# A label this near to an end of the axis turns inwards.
NEAR_EDGE = 0.12
# In pixels: the height of a label, and its distance from what it names.
LINE_HEIGHT, LABEL_GAP = 14, 6


class Zone(NamedTuple):
    """A shaded range of values, which runs up to the next one's start."""

    start: float
    name: str
    colour: str


class Callout(NamedTuple):
    """A named point of the first series."""

    row: Any
    words: str
    tip: str = ""


@dataclass(frozen=True, eq=False)
class Lines:
    """A series a column. The axis includes zero, and `form` writes its values."""

    title: str
    table: pd.DataFrame
    form: Callable[[float], str]
    note: str = ""
    is_percent: bool = True  # whether the values are shares, which the pointer shows as percentages
    dots: Collection[str] = ()
    stacked: bool = False
    zones: Sequence[Zone] = ()
    callouts: Sequence[Callout] = ()
    last_name: str = ""  # of the last point of the first series, in the margin
    colours: Sequence[str] = SERIES
    height: int = 200
    digits: int = 5  # that are kept of the largest value

    def markup(self, columns: slice = slice(None)) -> str:
        """Of these columns alone. The charts of many institutions thus share the work on their table."""
        values, names = self._values[:, columns], self._names[columns]
        values = np.where(np.isfinite(values), values, np.nan)
        filled = np.flatnonzero(~np.isnan(values).all(axis=1))
        if not len(filled):
            return ""
        span = slice(filled[0], filled[-1] + 1)
        values = np.nancumsum(values[span], axis=1) if self.stacked else values[span]
        low, high = (float(end.reduce(values, axis=None, initial=0)) for end in (np.fmin, np.fmax))
        scale = _Scale(low, high + (HEADROOM * (high - low) or 1), self.height)
        axis, power = self._axis[span], int(np.ceil(np.log10(scale.high - scale.low))) - self.digits
        parts = [
            *self._zones(scale),
            *self._margin(scale, values[-1, 0]),
            *self._grid(scale),
            axis.labels(self.height + 19),
            self._series(values, names, axis, scale, 10.0**power),
            *self._callouts(values, span.start, axis, scale),
        ]
        key = {printable(name): self._colour(k) for k, name in enumerate(names)} if values.shape[1] > 1 else None
        rows = {**axis.description, "power": power, "percent": self.is_percent, "stacked": self.stacked}
        kind = "lines zoned" if self.zones else "lines"
        return figure(parts, kind=kind, title=self.title, note=self.note, height=self.height, key=key, rows=_json(rows))

    @cached_property
    def _values(self) -> Floats:
        return np.asarray(self.table, dtype=float)

    @cached_property
    def _names(self) -> list[Hashable]:
        return list(self.table)

    @cached_property
    def _axis(self) -> RowAxis:
        return RowAxis.of(self.table.index)

    def _colour(self, column: int) -> str:
        return self.colours[column % len(self.colours)]

    def _zone_heights(self, scale: "_Scale") -> Iterator[tuple[Zone, float, float]]:
        ends = [*(zone.start for zone in self.zones[1:]), scale.high]
        for zone, end in zip(self.zones, ends, strict=False):
            top, bottom = scale.y(min(end, scale.high)), scale.y(zone.start)
            if bottom > top:
                yield zone, top, bottom

    def _zones(self, scale: "_Scale") -> Iterator[str]:
        for zone, top, bottom in self._zone_heights(scale):
            yield tag("rect", x=0, y=top, width="100%", height=round(bottom - top, 1), fill=zone.colour)

    def _margin(self, scale: "_Scale", last: float) -> Iterator[str]:
        """The names on the right. A zone's gives way to those before it."""
        taken = []
        if self.last_name:
            taken.append(scale.y(last))
            yield tag("circle", cx="100%", cy=taken[0], r=5, fill=INK)
            yield text(
                self.last_name, "100%", taken[0] + 4, "start", dx=LABEL_GAP + 2, class_="callout", font_weight=600
            )
        for zone, top, bottom in self._zone_heights(scale):
            places = ((top + bottom) / 2, top + LINE_HEIGHT / 2, bottom - LINE_HEIGHT / 2)
            free = [y for y in places if top <= y <= bottom and all(abs(y - other) >= LINE_HEIGHT for other in taken)]
            if free:
                taken.append(free[0])
                yield text(zone.name, "100%", round(free[0] + 4, 1), "start", dx=LABEL_GAP + 2)

    def _grid(self, scale: "_Scale") -> Iterator[str]:
        for value in round_values(scale.low, scale.high).tolist():
            y = scale.y(value)
            yield tag("line", x1=0, x2="100%", y1=y, y2=y, stroke=RULE if value else SOFT)
            yield text(self.form(value), -LABEL_GAP, y + 4, "end")

    def _series(self, values: Floats, names: list[Hashable], axis: RowAxis, scale: "_Scale", step: float) -> str:
        paths = []
        for k, name in enumerate(names):
            # SVG's heights grow downwards.
            outline = _outline(axis.positions, -values[:, k] / step, 0 if name in self.dots else BRIDGED + 1)
            if self.stacked:
                style = {"d": f"{outline}V0H0Z", "fill": self._colour(k)}
            else:
                width = 4 if name in self.dots else 1.3
                style = {"d": outline, "fill": "none", "stroke": self._colour(k), "stroke_width": str(width)}
            paths.append(tag("path", **style, data_name=printable(name)))
        box = f"0 {-scale.high / step:.1f} {axis.width} {(scale.high - scale.low) / step:.1f}"
        # Each area runs down to zero, so the lower ones are laid over the higher.
        order = reversed(paths) if self.stacked else paths
        return tag("svg", "".join(order), viewBox=box, preserveAspectRatio="none", class_="series")

    def _callouts(self, values: Floats, first_row: int, axis: RowAxis, scale: "_Scale") -> Iterator[str]:
        for label, words, tip in self.callouts:
            row = self.table.index.get_loc(label) - first_row
            share, y = axis.share(row), scale.y(values[row, 0])
            anchor = "start" if share < NEAR_EDGE else "end" if share > 1 - NEAR_EDGE else "middle"
            yield tag("circle", tag("title", escape(tip)), cx=across(share), cy=y, r=3, fill=INK)
            yield text(words, across(share), y - LABEL_GAP, anchor, class_="callout")


class _Scale(NamedTuple):
    low: float
    high: float
    height: int

    def y(self, value: float) -> float:
        return round(float(self.height * (self.high - value) / (self.high - self.low)), 1)


def _json(value: Any) -> str:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).decode()


def _outline(positions: Indices, heights: Floats, reach: int) -> str:
    """A path that joins the values which lie within `reach` rows of each other. A lone one makes a dot."""
    rows = np.flatnonzero(~np.isnan(heights))
    if not len(rows):
        return ""
    points = np.empty((len(rows), 2), np.int64)
    points[:, 0], points[:, 1] = positions[rows], np.rint(heights[rows])
    steps, breaks = points[1:] - points[:-1], 1 + np.flatnonzero(rows[1:] - rows[:-1] > reach)
    strokes = []
    for first, end in pairwise([0, *breaks.tolist(), len(rows)]):
        moves = _json(steps[first : end - 1].ravel())[1:-1]
        strokes.append(f"M{points[first, 0]},{points[first, 1]}l{moves or '0,0'}")
    return "".join(strokes)
