"""Runs each measure for the report, and says what the page shows of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import pandas as pd

from ..arguments import listing
from ..data.groups import sector_returns
from ..data.system import system_returns
from ..errors import InputError
from ..measures.capital.mes import mes
from ..measures.capital.srisk import srisk
from ..measures.covar.estimate import covar
from ..measures.extremes.hill import tail_risk
from ..measures.extremes.joint import co_crash, tail_beta
from ..measures.shortfall.backtests import backtest
from ..measures.shortfall.estimate import care
from ..measures.spillover.estimate import spillover

SHORTFALL_TAU = 0.01
MOST_SPILLOVER_UNITS = 8
# The co-crash matrix grows with the square of this.
MOST_PAIRED = 2000


@dataclass(frozen=True, eq=False)
class Study:
    """The inputs of a report, with returns as decimals."""

    returns: pd.DataFrame
    system: pd.Series | None
    state: pd.DataFrame | None
    weights: pd.DataFrame | None
    groups: pd.Series | None
    debt: pd.DataFrame | None
    tau: float
    min_obs: int
    n_boot: int
    seed: int
    work: dict[str, Any]

    def market(self) -> pd.Series:
        return (
            system_returns(self.returns, self.weights).rename("the index of all")
            if self.system is None
            else self.system
        )


@dataclass(frozen=True, eq=False)
class Shown:
    """A table on the page: from each column to its heading and format. `file` is the CSV that holds all of it."""

    file: str
    columns: dict[Hashable, tuple[str, str]]


@dataclass(eq=False)
class Section:
    """`scores` rank the institutions, the riskiest first, for the comparison of measures."""

    title: str
    guide: str
    method: str = ""
    figures: dict[str, Callable[..., Any]] = field(default_factory=dict)
    shown: list[Shown] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    scores: dict[str, pd.Series] = field(default_factory=dict)
    skipped: dict[Hashable, str] = field(default_factory=dict)


def covar_section(study: Study) -> Section:
    options = {
        "tau": study.tau,
        "min_obs": study.min_obs,
        "weights": study.weights if study.system is None else None,
        **study.work,
    }
    fit = covar(study.returns, study.system, study.state, model="asymmetric", **options)
    boot = fit.bootstrap(study.n_boot, rng=study.seed, **study.work)
    ranking = boot.ranking()
    columns: dict[Hashable, tuple[str, str]] = {
        "rank": ("Rank", "d"),
        "rank_lower": ("Could be", "d"),
        "rank_upper": ("to", "d"),
        "mean_delta_covar": ("Delta CoVaR", ".2%"),
        "lower": ("95% from", ".2%"),
        "upper": ("to", ".2%"),
        "nobs": ("Dates", ",d"),
    }
    section = Section(
        "Contribution to systemic risk",
        f"Delta CoVaR is how much worse the system's {100 * study.tau:g}% worst case gets when an institution moves "
        "from a normal day to its own bad day; the more negative, the more it matters.",
        f"{fit._estimates.title()}. Intervals and possible ranks are from {boot._plan}, with every regression "
        "refitted; the ranks hold for all institutions at once.",
        figures={"Ranking by mean delta CoVaR": boot.plot, "Delta CoVaR through time": partial(fit.plot, "path")},
        shown=[Shown("ranking", columns)],
        tables={"ranking": ranking, "delta_covar": fit.delta_covar, "covar_tests": fit.params.join(boot.tests)},
        scores={"Delta CoVaR": ranking["mean_delta_covar"]},
        skipped=fit.skipped,
    )
    if study.weights is not None:
        symmetric = covar(study.returns, study.system, study.state, **options)
        section.figures["Delta CoVaR against size"] = partial(fit.plot, "size", other=symmetric, sizes=study.weights)
    if study.groups is not None:
        section.tables["covar_by_group"] = boot.cross_section(study.groups)
    return section


def shortfall_section(study: Study) -> Section:
    fit = care(study.returns, tau=SHORTFALL_TAU, min_obs=study.min_obs, **study.work)
    tests = backtest(study.returns[fit.var.columns], fit.var, SHORTFALL_TAU, es=fit.es, rng=study.seed)
    means = pd.DataFrame({"mean_es": fit.es.mean(), "mean_var": fit.var.mean()})
    table = pd.concat([means, fit.forecast().add_prefix("next_"), fit.params, fit.theta, tests], axis=1).sort_values(
        "mean_es"
    )
    columns: dict[Hashable, tuple[str, str]] = {
        "mean_es": ("Mean ES", ".1%"),
        "mean_var": ("Mean VaR", ".1%"),
        "hits": ("Hits", "d"),
        "p_dq": ("Backtest p", ".3f"),
    }
    return Section(
        "Each institution's own risk",
        "Expected shortfall (ES) is an institution's average return on its worst day in a hundred, and value at risk "
        "(VaR) is where those days begin.",
        "Autoregressive expectiles (CARE). A hit is a return below VaR. The backtest "
        "is the dynamic quantile test, in sample; a small p says that the model misses some of the risk.",
        figures={"Returns against VaR and ES": partial(fit.plot, institution=table.index[0])},
        shown=[Shown("shortfall", columns)],
        tables={"shortfall": table, "var": fit.var, "es": fit.es},
        scores={"Own shortfall": table["mean_es"]},
        skipped=fit.skipped,
    )


def spillover_section(study: Study) -> Section:
    if study.groups is not None and study.groups.nunique() > 1:
        units, chosen = sector_returns(study.returns, study.groups, study.weights), "an index of each group"
    else:
        # All units need the same dates, so a short history would cut everyone's.
        counts = study.returns.count()
        long = counts.index[counts >= 0.8 * counts.max()]
        size = study.returns[long].std() if study.weights is None else study.weights[long].median()
        units = study.returns[size.nlargest(MOST_SPILLOVER_UNITS).index]
        chosen = (
            f"the {'most volatile' if study.weights is None else 'largest'} institutions with long histories, "
            f"{listing(units)}"
        )
    if units.shape[1] < 2:
        raise InputError("spillovers need at least two institutions")
    risk = care(units, tau=SHORTFALL_TAU, min_obs=study.min_obs, **study.work).demeaned_es
    net = spillover(risk, min_obs=study.min_obs, **study.work)
    boot = net.bootstrap(study.n_boot, rng=study.seed, **study.work)
    totals = net.totals[min(net.taus)].sort_values("net", ascending=False)
    return Section(
        "Spillovers",
        "Each cell says how much of a rise in the column's expected shortfall shows up in the row's on the same day, "
        "when markets are volatile.",
        f"Two-stage quantile regressions at tau = 0.15, on {net.nobs:,} dates, for {chosen}. The bands are 95% "
        "bootstrap intervals that take the shortfall series as given.",
        figures={"Spillover heat map": net.plot, "Responses to a shock": partial(boot.plot, source=totals.index[0])},
        shown=[Shown("spillover_totals", {"to": ("Sends", ".3f"), "from": ("Receives", ".3f"), "net": ("Net", ".3f")})],
        tables={"spillover_totals": totals, "spillover": net.params, "spillover_p": boot.pvalues},
        skipped=net.skipped,
    )


def extremes_section(study: Study) -> Section:
    n_jobs = study.work["n_jobs"]
    risk, betas = (
        tail_risk(study.returns, p=0.001, total_loss=1, n_jobs=n_jobs),
        tail_beta(study.returns, study.market(), n_jobs=n_jobs),
    )
    parts = {"tail_beta": betas.estimate.iloc[:, 0], "alpha": risk.alpha, "m": risk.m, "var_0.001": risk.var[0.001]}
    table = pd.DataFrame(parts).sort_values("tail_beta", ascending=False)
    section = Section(
        "Extreme crashes",
        "The tail beta is the chance that an institution crashes on a day when the system does, and a lower tail "
        "index means that its very worst days are more extreme.",
        f"Hill estimates, each with its own number of tail days. Tail betas use {betas.m} days, with which even "
        f"independent series give about {betas.independence.median(axis=None):.0%}.",
        figures={"Tail betas": betas.plot, "Hill plot": risk.plot},
        shown=[
            Shown(
                "extremes",
                {
                    "tail_beta": ("Tail beta", ".0%"),
                    "alpha": ("Tail index", ".2f"),
                    "var_0.001": ("1-in-1,000 day", ".0%"),
                },
            )
        ],
        tables={"extremes": table},
        scores={"Tail beta": -table["tail_beta"]},
        skipped=betas.skipped | risk.skipped,
    )
    if 2 <= len(betas.estimate) <= MOST_PAIRED:
        pairs = co_crash(study.returns[betas.estimate.index], m=betas.m, n_jobs=n_jobs)
        section.figures["Co-crash heat map"], section.tables["co_crash"] = pairs.plot, pairs.estimate
    return section


def capital_section(study: Study) -> Section:
    market = study.market()
    fit = mes(study.returns, market, tau=study.tau, min_obs=study.min_obs)
    boot = fit.bootstrap(study.n_boot, rng=study.seed, **study.work)
    section = Section(
        "Losses and capital in a crisis",
        f"MES is an institution's average return on the system's worst {100 * study.tau:g}% of days, and SRISK is the "
        "capital that it would lack if the system fell by 40%.",
        f"MES intervals are from {boot._plan}.",
        figures={"Marginal expected shortfall": boot.plot},
        shown=[Shown("mes", {"mes": ("MES", ".2%"), "lower": ("95% from", ".2%"), "upper": ("to", ".2%")})],
        tables={"mes": boot.conf_int().assign(mes=fit.estimate).sort_values("mes")},
        scores={"MES": fit.estimate},
        skipped=fit.skipped,
    )
    if study.debt is None:
        section.method += " SRISK is not shown, because it needs market values and debt."
        return section
    capital = srisk(study.returns, market, study.weights, study.debt, min_obs=study.min_obs, **study.work)
    section.figures |= {"SRISK through time": partial(capital.plot, "path"), "SRISK on the last date": capital.plot}
    section.tables |= {"srisk_ranking": capital.ranking(), "srisk": capital.srisk, "lrmes": capital.lrmes}
    columns = {"srisk": ("SRISK", ",.0f"), "share": ("Share", ".0%"), "lrmes": ("Return in the crisis", ".0%")}
    section.shown.append(Shown("srisk_ranking", dict(columns.items())))
    section.scores["SRISK"] = -capital.srisk.mean()
    section.skipped = capital.skipped | section.skipped
    section.method += (
        " SRISK uses a capital ratio of 8% and GJR-DCC betas, and is in the unit of the debt; a negative value is a "
        "surplus. Its table is for the last date, and its rank among the measures is by its mean over time."
    )
    return section


FURTHER_SECTIONS = {
    "Each institution's own risk": shortfall_section,
    "Spillovers": spillover_section,
    "Extreme crashes": extremes_section,
    "Losses and capital in a crisis": capital_section,
}
