"""Renders figures and tables into one self-contained HTML page."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable
from importlib.resources import files
from typing import Any

import pandas as pd

from ..data.panel import label_text
from ..errors import require

MOST_ROWS = 25


def image(plot: Callable[..., Any]) -> str:
    """A plot as a data URL. Its text stays text, so the reader's own fonts draw any script."""
    matplotlib, figures = (require(name, "report", "The report") for name in ("matplotlib", "matplotlib.figure"))
    style = {"svg.fonttype": "none", "svg.hashsalt": "tailcore", "text.usetex": False, "text.parse_math": True}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = figures.Figure(layout="constrained", label="resizable")
        figure.get_layout_engine().set(w_pad=0.12)  # the reader's font may be wider than the one measured
        plot(ax=figure.subplots())
        output = io.BytesIO()
        figure.savefig(output, format="svg", dpi=160, metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    return "data:image/svg+xml;base64," + base64.b64encode(output.getvalue()).decode()


def table(frame: pd.DataFrame, file: str, columns: dict[Hashable, tuple[str, str]]) -> dict[str, Any]:
    """The first rows as text. An empty format means a column of words."""

    def cell(value: Any, form: str) -> str:
        if pd.isna(value):
            return "\u2013"
        return (
            format(int(value) if form.endswith("d") else value, form).replace("-", "\u2212")
            if form
            else label_text(value)
        )

    head = frame.iloc[:MOST_ROWS]
    return {
        "headings": [heading for heading, _ in columns.values()],
        "numeric": [bool(form) for _, form in columns.values()],
        "rows": [
            (str(name), [cell(head[key].iloc[k], form) for key, (_, form) in columns.items()])
            for k, name in enumerate(head.index)
        ],
        "total": len(frame),
        "file": f"{file}.csv",
    }


def render(**content: Any) -> str:
    jinja2 = require("jinja2", "report", "The report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return str(environment.from_string(files(__package__).joinpath("page.html").read_text("utf-8")).render(**content))
