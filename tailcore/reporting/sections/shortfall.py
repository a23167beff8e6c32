"""Each institution's own VaR and ES."""

from collections.abc import Hashable

import pandas as pd

from ...measures.shortfall.estimate import care
from ...stats.backtests import backtest
from ..study import SHORTFALL_TAU, Section, Shown, Study
from ..timeline import against_risk

TITLE = "Each institution's own risk"


def build(study: Study) -> Section:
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
    riskiest = table.index[0]
    return Section(
        TITLE,
        "Expected shortfall (ES) is an institution's average return on its worst day in a hundred, and value at risk "
        "(VaR) is where those days begin.",
        "Autoregressive expectiles (CARE). A hit is a return below VaR. The backtest "
        "is the dynamic quantile test, in sample; a small p says that the model misses some of the risk.",
        timelines=[
            against_risk(
                f"{riskiest}, the riskiest on average", study.returns[riskiest], fit.var[riskiest], fit.es[riskiest]
            )
        ],
        shown=[Shown("shortfall", columns)],
        tables={"shortfall": table, "var": fit.var, "es": fit.es},
        scores={"Own shortfall": table["mean_es"]},
        skipped=fit.skipped,
    )
