"""Spillovers of expected shortfall between institutions or groups."""

from functools import partial

from ...arguments import listing
from ...data.align import span_text
from ...data.groups import sector_returns
from ...errors import InputError
from ...measures.shortfall.estimate import care
from ...measures.spillover.estimate import spillover
from ..study import SHORTFALL_TAU, Section, Shown, Study

TITLE = "Spillovers"
MOST_SPILLOVER_UNITS = 8


def build(study: Study) -> Section:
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
        TITLE,
        "Each cell says how much of a rise in the column's expected shortfall shows up in the row's on the same day, "
        "when markets are volatile.",
        f"Two-stage quantile regressions at tau = 0.15, on the {net.nobs:,} common dates from "
        f"{span_text(risk.dropna().index)}, for {chosen}. The bands are 95% bootstrap intervals that take the "
        "shortfall series as given.",
        figures={"Spillover heat map": net.plot, "Responses to a shock": partial(boot.plot, source=totals.index[0])},
        shown=[Shown("spillover_totals", {"to": ("Sends", ".3f"), "from": ("Receives", ".3f"), "net": ("Net", ".3f")})],
        tables={"spillover_totals": totals, "spillover": net.params, "spillover_p": boot.pvalues},
        skipped=net.skipped,
    )
