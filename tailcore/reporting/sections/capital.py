"""MES and SRISK."""

from ...measures.capital.mes import mes
from ..study import Section, Shown, Study
from ..timeline import Timeline

TITLE = "Losses and capital in a crisis"


def build(study: Study) -> Section:
    market = study.market
    fit = mes(study.returns, market, tau=study.tau, min_obs=study.min_obs)
    boot = fit.bootstrap(study.n_boot, rng=study.seed, **study.work)
    section = Section(
        TITLE,
        f"MES is an institution's average return on the system's worst {100 * study.tau:g}% of days, and SRISK is the "
        "capital that it would lack if the system fell by 40%.",
        f"MES intervals are from {boot.method}.",
        figures={"Marginal expected shortfall": boot.plot},
        shown=[Shown("mes", {"mes": ("MES", ".2%"), "lower": ("95% from", ".2%"), "upper": ("to", ".2%")})],
        tables={"mes": boot.conf_int().assign(mes=fit.estimate).sort_values("mes")},
        scores={"MES": fit.estimate},
        skipped=fit.skipped,
    )
    if study.debt is None:
        section.method += " SRISK is not shown, because it needs market values and debt."
        return section
    capital = study.capital
    section.timelines.append(
        Timeline("The sum of the capital shortfalls (SRISK)", capital.aggregate.to_frame("SRISK"), "number")
    )
    section.figures["SRISK on the last date"] = capital.plot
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
