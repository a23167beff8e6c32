"""The plots of spillover systems, drawn from their tables."""

from collections.abc import Callable, Hashable, Mapping

import pandas as pd

from ...base.arguments import listing
from ...base.errors import InputError
from ...base.results import Bands
from ...plotting import charts
from ...plotting.canvas import Axes
from ...plotting.plottable import one_column
from .estimates import Estimates


def heat_map(ax: Axes | None, delta: Mapping[float, pd.DataFrame], tau: float | None) -> Axes:
    tau = min(delta) if tau is None else tau
    if tau not in delta:
        raise InputError(f"tau = {tau} was not fitted; the levels are {listing(delta)}")
    return charts.heat_map(
        ax, delta[tau], f"Spillovers at tau = {tau:g}", "coefficient", rows="receiver", columns="source"
    )


def responses(
    ax: Axes | None,
    estimates: Estimates,
    source: Hashable | None,
    tau: float | None,
    horizon: int,
    bands_for: Callable[[Hashable, float, int], Bands] | None = None,
) -> Axes:
    source, tau = estimates.system.units[0] if source is None else source, min(estimates.taus) if tau is None else tau
    shock = estimates.shock(source)
    paths = estimates.irf(source, tau, horizon).drop(columns=source) / shock
    bands = None if bands_for is None else [side / shock for side in bands_for(source, tau, horizon)]
    title = f"Responses to a shock in {source}, tau = {tau:g}"
    return charts.lines(ax, paths, title, "share of the shock", bands=bands, references={"zero": 0}, lowest_first=False)


def over_tau(ax: Axes | None, delta: Mapping[float, pd.DataFrame], receiver: Hashable | None) -> Axes:
    name = one_column(next(iter(delta.values())), receiver)
    table = pd.DataFrame({tau: each.loc[name].drop(name) for tau, each in delta.items()}).T.sort_index()
    title = f"Spillovers to {name} by state"
    return charts.lines(ax, table.rename_axis("tau"), title, "coefficient", references={"zero": 0}, lowest_first=False)
