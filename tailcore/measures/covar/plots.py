"""The plots of CoVaR results, drawn from their tables."""

from typing import Any

import pandas as pd

from ...base.errors import InputError
from ...base.results import Bands
from ...base.tails import by_tail
from ...plotting import charts
from ...plotting.canvas import COLOURS, GREY, Axes, canvas, legend, logarithmic_x, oriented
from ...plotting.plottable import some_columns

DELTA = "delta CoVaR (a loss is negative)"


def ranking(ax: Axes | None, table: pd.DataFrame) -> Axes:
    bounds = (table["lower"], table["upper"]) if "lower" in table else None
    title = "Contribution to systemic risk" + ", with 95% intervals" * (bounds is not None)
    return charts.ranking(ax, table["mean_delta_covar"], title, f"mean {DELTA}", bounds)


def paths(ax: Axes | None, delta_covar: pd.DataFrame, tau: float) -> Axes:
    return charts.lines(ax, delta_covar, f"Delta CoVaR through time, tau = {tau:g}", DELTA)


def band(ax: Axes | None, path: pd.DataFrame, bands: Bands) -> Axes:
    return charts.lines(ax, path, f"Delta CoVaR of {path.columns[0]}, with a 95% band", DELTA, bands=bands)


def by_size(ax: Axes | None, models: list[tuple[str, pd.DataFrame]], sizes: pd.DataFrame | pd.Series) -> Axes:
    """Two models' names and paths."""
    names = models[0][1].columns
    size = (sizes.where(sizes > 0).median() if isinstance(sizes, pd.DataFrame) else sizes).reindex(names)
    if not (size > 0).any():
        raise InputError("sizes has no positive value for any fitted institution")
    ax = canvas(ax, "Delta CoVaR by size and model")
    axis, *medians = oriented(f"median {DELTA}", *(paths.median().reindex(names) for _, paths in models))
    crowded = len(size) > 60
    ax.vlines(size, *medians, color=GREY, linewidth=0.6, alpha=0 if crowded else 0.6)
    entries = [
        (ax.scatter(size, values, s=8 if crowded else 24, color=colour, marker=marker, alpha=0.8), model)
        for (model, _), values, colour, marker in zip(models, medians, COLOURS, "os", strict=False)
    ]
    ax.set(xlabel="size", ylabel=axis)
    logarithmic_x(ax)
    legend(ax, entries)
    return ax


def slopes(ax: Axes | None, profile: pd.DataFrame) -> Axes:
    title, axis = "Slope by class of return, the worst first", "median and quartiles over institutions"
    profile = profile.set_axis(profile.index[:: by_tail(1, -1)])
    return charts.ranking(ax, profile["median"], title, axis, (profile["q25"], profile["q75"]), (0, "zero"))


def over_tau(ax: Axes | None, means: dict[float, pd.Series], institutions: Any) -> Axes:
    table = pd.DataFrame(means).T.sort_index().rename_axis("tau")
    return charts.lines(ax, some_columns(table, institutions), "Mean delta CoVaR by quantile", DELTA)


def network(ax: Axes | None, delta_covar: pd.DataFrame, tau: float) -> Axes:
    order, title = delta_covar.mean().sort_values().index, f"CoVaR network, tau = {tau:g}"
    return charts.heat_map(ax, delta_covar.loc[order, order], title, f"mean {DELTA}", rows="receiver", columns="source")
