"""Delta CoVaR over the whole sample."""

from dataclasses import dataclass

import pandas as pd

from ...measures.covar.estimate import covar
from ...measures.covar.result import CoVaRFit
from ..study import Study
from ..watch.peers import Peers
from .result import Result


@dataclass(frozen=True, eq=False, kw_only=True)
class CoVaRStudy(Result):
    fit: CoVaRFit
    draws: str  # how the bootstrap drew
    spread: pd.DataFrame | None  # over the institutions; without a state it would be the same on every date


def estimate(study: Study) -> CoVaRStudy:
    returns = study.signed(study.returns)
    system = None if study.system is None else study.signed(study.system)
    options = {"tau": study.tau, "weights": study.weights if system is None else None, **study.settings}
    fit = covar(returns, system, study.state, model="asymmetric", **options)
    boot = fit.bootstrap(study.n_boot, rng=study.seed, **study.work)
    ranking = boot.ranking()
    tables = {"ranking": ranking, "delta_covar": fit.delta_covar, "covar_tests": fit.params.join(boot.tests)}
    if study.groups is not None:
        tables["covar_by_group"] = boot.cross_section(study.groups)
    return CoVaRStudy(
        tables=tables,
        skipped=fit.skipped,
        scores={"Delta CoVaR": study.signed(ranking["mean_delta_covar"])},
        fit=fit,
        draws=boot.method,
        spread=None if study.state is None else _spread(study, fit),
    )


def _spread(study: Study, fit: CoVaRFit) -> pd.DataFrame:
    levels = {"median": 0.5, "worst tenth": 0.1, "mildest tenth": 0.9}
    peers = Peers(study.signed(fit.delta_covar).to_numpy())
    quantiles = {name: peers.quantile(level)[:, 0] for name, level in levels.items()}
    return study.signed(pd.DataFrame(quantiles, fit.delta_covar.index))
