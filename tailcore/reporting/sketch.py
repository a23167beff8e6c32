"""A time chart as plain SVG, for a reader without scripts. Few see it, so it is not worth matplotlib's time."""

from collections.abc import Iterator, Mapping
from html import escape

import numpy as np
import pandas as pd

from ..base.arguments import Floats
from ..data.intake.labels import label_text
from ..plotting.canvas import COLOURS, GREY

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 720, 300, 70, 50, 276
LINES, MARKS = (COLOURS[0], "#1c2128", COLOURS[4]), {"dots": (GREY, 1.5), "hits": (COLOURS[1], 4)}
LONGEST_TITLE = 95


def sketch(title: str, table: pd.DataFrame, is_percent: bool, marks: Mapping[str, str]) -> str:
    table = table.where(np.isfinite(table)).dropna(how="all")
    low, high = table.min(axis=None), table.max(axis=None)
    span = (high - low) or abs(high) or 1.0
    x = np.linspace(LEFT, WIDTH - 10, len(table))

    def height(values: Floats) -> Floats:
        return np.asarray(BOTTOM - (values - low) / span * (BOTTOM - TOP))

    parts = [_text(0, 16, title[:LONGEST_TITLE], 'font-size="14"')]
    power = 10 ** np.floor(np.log10(span / 2.5))
    step = max(power * factor for factor in (1, 2, 5) if power * factor <= span / 2.5)
    ticks = step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
    for tick, y in zip(ticks, height(ticks), strict=True):
        label = f"{100 * tick:z,.10g}%" if is_percent else f"{tick:z,.10g}"
        parts += [
            f'<path d="M{LEFT} {y:.0f}H{WIDTH}" stroke="#e3e7eb"/>',
            _text(LEFT - 6, y + 4, label, 'text-anchor="end"'),
        ]
    for row, anchor in ((0, "start"), (len(table) // 2, "middle"), (-1, "end")):
        parts.append(_text(x[row], HEIGHT - 6, label_text(table.index[row]), f'text-anchor="{anchor}"'))
    colours = iter(LINES)
    for k, name in enumerate(table):
        colour, width = MARKS[marks[name]] if name in marks else (next(colours), 1)
        path = "".join(_strokes(x, height(table[name].to_numpy(dtype=float)), name in marks))
        parts.append(f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-linecap="round"/>')
        parts.append(_text(LEFT + 130 * k, 38, str(name), f'fill="{colour}"'))
    size = f'width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">{"".join(parts)}</svg>'
    )


def _strokes(x: Floats, y: Floats, are_dots: bool) -> Iterator[str]:
    present = ~np.isnan(y)
    for k, (left, top) in enumerate(zip(x[present].tolist(), y[present].tolist(), strict=True)):
        yield f"M{left:.0f} {top:.0f}h0" if are_dots or not k else f"L{left:.1f} {top:.0f}"


def _text(x: float, y: float, words: str, style: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in words)
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{escape(printable)}</text>'
