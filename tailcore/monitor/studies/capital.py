"""MES and SRISK."""

from dataclasses import dataclass

import pandas as pd

from ...inference.intervals import FEW_EXTREMES
from ...measures.capital.mes import mes
from ..study import Study
from .result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class CapitalStudy(Result):
    draws: str  # how the bootstrap drew
    few_extremes: pd.Index  # those whose MES rests on too few dates for its interval


def estimate(study: Study) -> CapitalStudy:
    returns, market = study.signed(study.returns), study.signed(study.market)
    fit = mes(returns, market, tau=study.tau, min_obs=study.min_obs, tail=study.tail)
    boot = fit.bootstrap(study.n_boot, rng=study.seed, **study.work)
    tables = {"mes": boot.conf_int().assign(mes=fit.estimate).sort_values("mes", key=study.signed)}
    scores, skipped = {"MES": study.signed(fit.estimate)}, fit.skipped
    if study.debt is not None:
        capital = study.capital
        tables |= {"srisk_ranking": capital.ranking, "srisk": capital.srisk, "lrmes": capital.lrmes}
        scores["SRISK"], skipped = -capital.srisk.mean(), capital.skipped | skipped
    return CapitalStudy(
        tables=tables,
        skipped=skipped,
        scores=scores,
        draws=boot.method,
        few_extremes=fit.n_tail.index[fit.n_tail < FEW_EXTREMES],
    )
