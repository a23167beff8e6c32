"""The ratios as one picture."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from .race import Outcome


def draw_chart(outcomes: list[Outcome], path: str) -> None:
    shown = sorted((outcome for outcome in outcomes if (outcome.target or 0) > 2), key=lambda outcome: outcome.ratio)
    rows = np.arange(len(shown))
    ax = Figure(figsize=(8.5, 1.2 + 0.25 * len(shown)), layout="constrained").subplots()
    ratios = np.array([outcome.ratio for outcome in shown])
    ax.barh(rows, ratios - 1, left=1, color="#0072B2", height=0.6)
    ax.set_yticks(rows, [f"{outcome.job}: {outcome.ratio:.0f}x" for outcome in shown], fontsize=9)
    ax.set(
        xscale="log",
        xlim=(1, None),
        ylim=(-0.7, len(shown) - 0.3),
        xlabel="times faster than the fastest peer, one thread",
    )
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.savefig(path, dpi=110)
