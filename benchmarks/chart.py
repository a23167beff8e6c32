"""The ratios as one picture."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from .race import Outcome


def draw_chart(outcomes: list[Outcome], path: str) -> None:
    jobs: dict[str, float] = {}
    for outcome in outcomes:
        if "one thread" not in outcome.rivals:
            job = outcome.job.partition(" against ")[0]
            jobs[job] = min(jobs.get(job, np.inf), outcome.ratio)
    shown = sorted(jobs, key=jobs.__getitem__)
    rows, ratios = np.arange(len(shown)), np.array([jobs[job] for job in shown])
    ax = Figure(figsize=(8.5, 1.2 + 0.25 * len(shown)), layout="constrained").subplots()
    ax.barh(rows, ratios - 1, left=1, color="#0072B2", height=0.6)
    ax.set_yticks(rows, [f"{job}: {jobs[job]:.{int(jobs[job] < 10)}f}x" for job in shown], fontsize=9)
    ax.set(
        xscale="log",
        ylim=(-0.7, len(shown) - 0.3),
        xlabel="times faster than the fastest peer, one thread",
    )
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.spines[["top", "right"]].set_visible(False)
    ax.figure.savefig(path, dpi=110)
