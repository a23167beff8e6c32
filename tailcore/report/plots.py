"""What each result plots. The first function listed for a class is its default."""

import inspect
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arguments import listing, one_of
from ..data.panel import label_text
from ..data.simulate import SimulatedPanel
from ..errors import InputError
from ..measures.capital.dcc import DCCFit
from ..measures.capital.mes import MESBootstrap, MESFit
from ..measures.capital.srisk import SRISKFit
from ..measures.covar.bootstrap import CoVaRBootstrap
from ..measures.covar.network import CoVaRNetwork
from ..measures.covar.result import CoVaRFit, CoVaRProcess
from ..measures.covar.rolling import RollingCoVaR
from ..measures.extremes.bootstrap import ExtremesBootstrap
from ..measures.extremes.hill import TailRisk
from ..measures.extremes.joint_results import CoCrash, JointTail
from ..measures.extremes.rolling import RollingJointTail, RollingTailRisk
from ..measures.shortfall.result import CAViaRFit
from ..measures.shortfall.rolling import RollingShortfall
from ..measures.spillover.bootstrap import SpilloverBootstrap
from ..measures.spillover.result import SpilloverFit
from ..stats.linear_fit import LinearFit
from ..stats.quantile_bootstrap import QuantileBootstrap
from ..stats.quantile_fit import QuantileProcess
from ..stats.rolling import RollingQuantileFit
from . import charts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plot = Callable[..., "Axes"]
PLOTS: dict[type, dict[str, Plot]] = {}
DELTA = "delta CoVaR (a loss is negative)"


def plots(kind: str, *classes: type) -> Callable[[Plot], Plot]:
    def register(function: Plot) -> Plot:
        for result in classes:
            PLOTS.setdefault(result, {})[kind] = function
        return function

    return register


def plot(result: object, kind: str | None, ax: "Axes | None", options: dict[str, Any]) -> "Axes":
    kinds: dict[str, Plot] = {}
    for base in type(result).__mro__:
        kinds |= {name: function for name, function in PLOTS.get(base, {}).items() if name not in kinds}
    kind = next(iter(kinds)) if kind is None else kind
    one_of(kind, "kind", kinds)
    try:
        inspect.signature(kinds[kind]).bind(result, ax, **options)
    except TypeError as error:
        known = list(inspect.signature(kinds[kind]).parameters)[2:]
        raise InputError(f"plot({kind!r}) takes {listing(known) or 'no options'}: {error}") from None
    return kinds[kind](result, ax, **options)


def _some(table: pd.DataFrame, names: Any) -> pd.DataFrame:
    """The named columns, or all."""
    if names is None:
        return table
    wanted = names if isinstance(names, list | pd.Index) else [names]
    if absent := [name for name in wanted if name not in table.columns]:
        raise InputError(f"{listing(absent)} is not among {listing(table.columns)}")
    return table[list(wanted)]


def _one(table: pd.DataFrame, name: Hashable | None, default: Hashable | None = None) -> Hashable:
    chosen: Hashable = _some(table, default if name is None else name).columns[0]
    return chosen


@plots("coefficients", LinearFit, QuantileBootstrap)
def coefficients(fit: Any, ax: "Axes | None") -> "Axes":
    bounds = fit.conf_int().to_numpy().T
    return charts.ranking(ax, fit.params, "Coefficients with 95% intervals", "coefficient", bounds, (0, "zero"))


@plots("coefficients", QuantileProcess)
def coefficients_over_tau(process: QuantileProcess, ax: "Axes | None", terms: Any = None) -> "Axes":
    table = _some(process.params.sort_index(), terms)
    bands = None
    if table.shape[1] <= charts.MOST_LINES:
        bands = [
            pd.DataFrame({tau: fit.conf_int()[side] for tau, fit in process.items()}).T for side in ("lower", "upper")
        ]
    return charts.lines(ax, table, "Coefficients by quantile", "coefficient", bands=bands)


@plots("coefficients", RollingQuantileFit)
def rolling_coefficients(fit: RollingQuantileFit, ax: "Axes | None", terms: Any = None) -> "Axes":
    return charts.lines(ax, _some(fit.params, terms), f"Rolling coefficients at tau = {fit.tau:g}", "coefficient")


@plots("prices", SimulatedPanel)
def simulated(panel: SimulatedPanel, ax: "Axes | None", institutions: Any = None) -> "Axes":
    return charts.lines(
        ax, _some(panel.returns, institutions).cumsum(), "Simulated institutions", "cumulative log return"
    )


@plots("ranking", CoVaRFit, CoVaRBootstrap)
def covar_ranking(fit: CoVaRFit | CoVaRBootstrap, ax: "Axes | None") -> "Axes":
    table = fit.ranking()
    bounds = (table["lower"], table["upper"]) if "lower" in table else None
    title = "Contribution to systemic risk" + ", with 95% intervals" * (bounds is not None)
    return charts.ranking(ax, table["mean_delta_covar"], title, f"mean {DELTA}", bounds)


@plots("path", CoVaRFit, RollingCoVaR)
def covar_path(fit: CoVaRFit | RollingCoVaR, ax: "Axes | None", institutions: Any = None) -> "Axes":
    return charts.lines(ax, _some(fit.delta_covar, institutions), f"Delta CoVaR through time, tau = {fit.tau:g}", DELTA)


@plots("path", CoVaRBootstrap)
def covar_band(boot: CoVaRBootstrap, ax: "Axes | None", institution: Hashable | None = None) -> "Axes":
    name = _one(boot.draws, institution, boot.draws.mean().idxmin())
    path = boot._estimates.path("delta_covar")[[name]]
    return charts.lines(
        ax, path, f"Delta CoVaR of {name}, with a 95% band", DELTA, bands=boot.bands(institutions=[name])
    )


@plots("size", CoVaRFit)
def covar_by_size(fit: CoVaRFit, ax: "Axes | None", other: CoVaRFit, sizes: pd.DataFrame | pd.Series) -> "Axes":
    size = (sizes.where(sizes > 0).median() if isinstance(sizes, pd.DataFrame) else sizes).reindex(fit.params.index)
    if not (size > 0).any():
        raise InputError("sizes has no positive value for any fitted institution")
    ax = charts.canvas(ax, "Delta CoVaR by size and model")
    medians = [each.delta_covar.median().reindex(size.index) for each in (fit, other)]
    crowded = len(size) > 60
    ax.vlines(size, *medians, color=charts.GREY, linewidth=0.6, alpha=0 if crowded else 0.6)
    entries = [
        (ax.scatter(size, values, s=8 if crowded else 24, color=colour, marker=marker, alpha=0.8), each.model)
        for each, values, colour, marker in zip((fit, other), medians, charts.COLOURS, "os", strict=False)
    ]
    ax.set(xlabel="size", ylabel="median delta CoVaR")
    charts.logarithmic_x(ax)
    charts.legend(ax, entries)
    return ax


@plots("slopes", CoVaRFit)
def covar_slopes(fit: CoVaRFit, ax: "Axes | None") -> "Axes":
    table, title = fit.slope_profile(), "Slope by class of return, losses first"
    return charts.ranking(
        ax, table["median"], title, "median and quartiles over institutions", (table["q25"], table["q75"]), (0, "zero")
    )


@plots("levels", CoVaRProcess)
def covar_over_tau(process: CoVaRProcess, ax: "Axes | None", institutions: Any = None) -> "Axes":
    table = (
        pd.DataFrame({tau: fit.delta_covar.mean() for tau, fit in process.items()}).T.sort_index().rename_axis("tau")
    )
    return charts.lines(ax, _some(table, institutions), "Mean delta CoVaR by quantile", DELTA)


@plots("heatmap", CoVaRNetwork)
def covar_map(net: CoVaRNetwork, ax: "Axes | None") -> "Axes":
    order = net.totals["to"].sort_values().index
    title = f"CoVaR network, tau = {net.tau:g}"
    return charts.heat_map(
        ax, net.delta_covar.loc[order, order], title, "mean delta CoVaR", rows="receiver", columns="source"
    )


@plots("returns", CAViaRFit, RollingShortfall)
def returns_against_risk(fit: Any, ax: "Axes | None", institution: Hashable | None = None) -> "Axes":
    name = _one(fit.var, institution)
    levels = {
        label: paths[name] for label, paths in (("VaR", fit.var), ("ES", getattr(fit, "es", None))) if paths is not None
    }
    return charts.exceedances(ax, fit._returns[name], levels, f"{name}: returns against risk at {100 * fit.tau:g}%")


@plots("path", CAViaRFit, RollingShortfall)
def var_paths(fit: Any, ax: "Axes | None", institutions: Any = None) -> "Axes":
    return charts.lines(
        ax, _some(fit.var, institutions), f"Value at risk at {100 * fit.tau:g}%", "VaR (a loss is negative)"
    )


@plots("heatmap", SpilloverFit)
def spillover_map(net: SpilloverFit, ax: "Axes | None", tau: float | None = None) -> "Axes":
    tau = min(net.taus) if tau is None else tau
    if tau not in net.delta:
        raise InputError(f"tau = {tau} was not fitted; the levels are {listing(net.taus)}")
    return charts.heat_map(
        ax, net.delta[tau], f"Spillovers at tau = {tau:g}", "coefficient", rows="receiver", columns="source"
    )


@plots("irf", SpilloverFit, SpilloverBootstrap)
def responses(
    net: Any, ax: "Axes | None", source: Hashable | None = None, tau: float | None = None, horizon: int = 250
) -> "Axes":
    estimates = net._estimates
    source, tau = estimates.system.units[0] if source is None else source, min(estimates.taus) if tau is None else tau
    shock = estimates.shock(source)
    paths = estimates.irf(source, tau, horizon).drop(columns=source) / shock
    bands = [side / shock for side in net.bands(source, tau, horizon)] if isinstance(net, SpilloverBootstrap) else None
    title = f"Responses to a shock in {source}, tau = {tau:g}"
    return charts.lines(ax, paths, title, "share of the shock", bands=bands, references={"zero": 0}, lowest_first=False)


@plots("levels", SpilloverFit)
def spillovers_over_tau(net: SpilloverFit, ax: "Axes | None", receiver: Hashable | None = None) -> "Axes":
    name = _one(net.delta[net.taus[0]], receiver)
    table = (
        pd.DataFrame({tau: delta.loc[name].drop(name) for tau, delta in net.delta.items()})
        .T.sort_index()
        .rename_axis("tau")
    )
    return charts.lines(
        ax, table, f"Spillovers to {name} by state", "coefficient", references={"zero": 0}, lowest_first=False
    )


@plots("hill", TailRisk)
def hill_plot(fit: TailRisk, ax: "Axes | None", institutions: Any = None) -> "Axes":
    path = _some(fit.path(), institutions)
    path = path.loc[min(10, fit.m.min()) : max(3 * fit.m[path.columns].median(), fit.m[path.columns].max(), 50)]
    ax = charts.lines(
        ax, path, "Hill plot" + "; dots mark the m in use" * (path.shape[1] <= charts.MOST_LINES), "tail index alpha"
    )
    if path.shape[1] <= charts.MOST_LINES:
        ax.scatter(
            fit.m[path.columns],
            fit.alpha[path.columns],
            color=charts.COLOURS[: path.shape[1]],
            edgecolors="black",
            zorder=4,
        )
    return ax


@plots("ranking", TailRisk)
def tail_index_ranking(fit: TailRisk, ax: "Axes | None") -> "Axes":
    alpha = fit.alpha.sort_values()
    margin = 1.96 * alpha / np.sqrt(fit.m[alpha.index])
    title = "Tail index, with 95% intervals for independent returns"
    return charts.ranking(ax, alpha, title, "alpha (lower is heavier)", (alpha - margin, alpha + margin))


def _joint_name(fit: Any) -> str:
    return str(fit._measure.name).replace("co_crash", "co-crash probability").replace("_", " ")


@plots("heatmap", CoCrash)
def co_crash_map(fit: CoCrash, ax: "Axes | None") -> "Axes":
    order = fit.estimate.mean().sort_values(ascending=False).index
    title = f"Co-crash probability; {np.nanmedian(fit.independence):.2f} if independent"
    return charts.heat_map(ax, fit.estimate.loc[order, order], title, "probability")


@plots("estimate", JointTail)
def joint_estimate(fit: JointTail, ax: "Axes | None", factor: Hashable | None = None) -> "Axes":
    if not isinstance(fit.estimate, pd.DataFrame):
        return joint_path(fit, ax)
    name = _one(fit.estimate, factor)
    values = fit.estimate[name].drop(name, errors="ignore").dropna().sort_values(ascending=False)
    baseline = (float(fit.independence[name].median()), "independence")
    return charts.ranking(
        ax, values, f"Probability of a crash, given one of {name}", _joint_name(fit), reference=baseline
    )


@plots("path", JointTail)
def joint_path(fit: JointTail, ax: "Axes | None") -> "Axes":
    nobs = np.median(fit.nobs)
    path = pd.DataFrame(fit.path(np.unique(np.linspace(2, max(min(nobs // 2, 4 * fit.m), 2), 60).astype(int))))
    baseline = pd.Series(fit._measure.independence(nobs, path.index.to_numpy()), path.index)
    title = f"{_joint_name(fit).capitalize()} over m; {fit.m} is in use"
    return charts.lines(ax, path, title, _joint_name(fit), references={"independence": baseline}, lowest_first=False)


@plots("ranking", ExtremesBootstrap)
def extremes_intervals(boot: ExtremesBootstrap, ax: "Axes | None", quantity: str = "alpha") -> "Axes":
    table, name = boot.conf_int().assign(estimate=boot.estimate), _joint_name(boot)
    if "quantity" in table.index.names:
        one_of(quantity, "quantity", list(table.index.unique(0)))
        table, name = table.loc[quantity], quantity
    table = table.dropna().sort_values("estimate", ascending=name.startswith(("alpha", "var", "es_")))
    return charts.ranking(
        ax, table["estimate"], "Estimates with 95% bootstrap intervals", name, (table["lower"], table["upper"])
    )


@plots("path", RollingTailRisk)
def rolling_tail_index(fit: RollingTailRisk, ax: "Axes | None", institutions: Any = None) -> "Axes":
    return charts.lines(
        ax, _some(fit.alpha, institutions), f"Tail index on {fit.window:,} dates", "alpha (lower is heavier)"
    )


@plots("path", RollingJointTail)
def rolling_joint(fit: RollingJointTail, ax: "Axes | None", institutions: Any = None) -> "Axes":
    table, baseline = _some(pd.DataFrame(fit.estimate), institutions), pd.DataFrame(fit.independence).median(axis=1)
    title = f"{_joint_name(fit).capitalize()} on {fit.window:,} dates"
    return charts.lines(ax, table, title, _joint_name(fit), references={"independence": baseline}, lowest_first=False)


@plots("path", DCCFit)
def dcc_paths(fit: DCCFit, ax: "Axes | None", quantity: str = "beta", institutions: Any = None) -> "Axes":
    one_of(quantity, "quantity", ("beta", "correlation", "volatility"))
    table = _some(getattr(fit, quantity), institutions)
    return charts.lines(ax, table, f"Conditional {quantity}", quantity, lowest_first=False)


@plots("estimate", MESFit, MESBootstrap)
def mes_estimate(fit: MESFit | MESBootstrap, ax: "Axes | None") -> "Axes":
    title, axis = "Marginal expected shortfall", "MES (a loss is negative)"
    if isinstance(fit.estimate, pd.DataFrame):
        return charts.lines(ax, fit.estimate, title, axis)
    values = fit.estimate.sort_values()
    if isinstance(fit, MESFit):
        return charts.ranking(ax, values, title, axis)
    return charts.ranking(
        ax, values, f"{title}, with 95% intervals", axis, fit.conf_int().loc[values.index].to_numpy().T
    )


@plots("ranking", SRISKFit)
def srisk_ranking(fit: SRISKFit, ax: "Axes | None", date: Any = None) -> "Axes":
    title = f"SRISK on {label_text(fit.srisk.index[fit._row(date)])}"
    return charts.ranking(
        ax, fit.ranking(date)["srisk"], title, "capital shortfall", reference=(0, "just enough capital")
    )


@plots("path", SRISKFit)
def srisk_path(fit: SRISKFit, ax: "Axes | None", institutions: Any = None) -> "Axes":
    if institutions is None:
        return charts.lines(ax, fit.aggregate.to_frame(), "Aggregate SRISK", "capital shortfall")
    return charts.lines(ax, _some(fit.srisk, institutions), "SRISK", "capital shortfall", lowest_first=False)
