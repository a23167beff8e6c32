"""What every chart has around it: a title, a key, and room for its labels."""

import csv
import io
from collections.abc import Iterable, Mapping
from functools import cache
from html import escape
from typing import Any, Protocol

import pandas as pd

from ..tables import as_text

INK, SOFT, RULE = "#1c2430", "#5b6573", "#e2e6eb"
# Red, amber and green are kept for the firms' health, so no other series has them.
BLUE, RED, AMBER, GREY = "#1f5f8f", "#b3261e", "#d99a2b", "#9aa3ae"
SERIES = (BLUE, "#7fb2d6", "#5b4a9b", "#b7a8dc", "#3d4654", "#2aa3b8", "#8a7560", "#9aa3ae")
LONGEST_NAME = 18


class Chart(Protocol):
    def markup(self) -> str: ...


def tag(name: str, content: str = "", **attributes: Any) -> str:
    """`content` is markup. An attribute's underscores become hyphens, and a last one is dropped, as in class_."""
    written = "".join([f' {_attribute(key)}="{_quoted(value)}"' for key, value in attributes.items()])
    return f"<{name}{written}>{content}</{name}>"


@cache
def _attribute(keyword: str) -> str:
    return keyword.rstrip("_").replace("_", "-")


def _quoted(value: Any) -> str:
    return str(value) if isinstance(value, int | float) else escape(str(value))


def text(words: Any, x: Any, y: Any, anchor: str = "middle", **attributes: Any) -> str:
    return tag("text", escape(printable(words)), x=x, y=y, text_anchor=anchor, **attributes)


def printable(words: Any) -> str:
    """XML has no place for control characters."""
    plain = str(words)
    return plain if plain.isprintable() else "".join(letter if letter.isprintable() else " " for letter in plain)


def shortened(name: Any) -> str:
    plain = str(name)
    return plain if len(plain) <= LONGEST_NAME else f"{plain[: LONGEST_NAME - 1]}\u2026"


def across(share: float) -> str:
    return f"{100 * share:.2f}%"


def as_csv(table: pd.DataFrame) -> str:
    rows = [[table.index.name or "name", *table.columns], *table.astype(object).where(table.notna(), "").itertuples()]
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows(
        [f"{cell:.6g}" if isinstance(cell, float) else as_text(str(cell)) for cell in row] for row in rows
    )
    return output.getvalue()


def figure(
    parts: Iterable[str],
    *,
    kind: str,
    title: str,
    note: str,
    height: int,
    key: Mapping[str, str] | None = None,
    **data: Any,
) -> str:
    """`kind` is the class that gives room for the labels, `key` has each series' colour, and `data` is for saving."""
    caption = tag("b", escape(title)) + (tag("span", escape(note), class_="note") if note else "")
    entries = "".join(_key_entry(name, colour) for name, colour in (key or {}).items())
    picture = tag("svg", "".join(parts), width="100%", height=height, role="img", aria_label=f"{title}. {note}")
    body = tag("figcaption", caption) + (tag("div", entries, class_="key") if entries else "")
    attributes = {f"data_{name}": value for name, value in data.items()}
    return tag("figure", body + tag("div", picture, class_="plot"), class_=kind, **attributes)


def _key_entry(name: str, colour: str) -> str:
    swatch = tag("svg", tag("rect", width=10, height=10, rx=2, fill=colour), width=10, height=10)
    return tag("span", swatch + escape(name))
