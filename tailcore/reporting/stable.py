"""Autoregressive shortfalls that can be shown as findings. Least squares lets one crash decide a whole fit."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import pandas as pd

from ..base.tails import by_tail
from ..measures.shortfall.estimate import care
from ..measures.shortfall.result import CAREFit
from .wording import in_words

SHORTFALL_TAU = 0.01
PERSISTENCE = (0.0, 0.98)
# A log return of -1 is a loss of 63% in a day. The second limit is on the mean VaR over the sample's own quantile.
DEEPEST, MOST_BIAS = -1.0, 1.5
UNREADABLE = "its fit cannot be read: a few huge returns decide it"


class StableShortfalls(NamedTuple):
    fit: CAREFit
    readable: pd.Index

    @property
    def unreadable(self) -> pd.Index:
        return self.fit.var.columns.drop(self.readable)

    @property
    def skipped(self) -> dict[Hashable, str]:
        return self.fit.skipped | dict.fromkeys(self.unreadable, UNREADABLE)

    @property
    def cautions(self) -> list[str]:
        return [
            f"The shortfall of {in_words(self.unreadable, 8)} cannot be read, and is left out: a few huge returns, "
            "real or not, decide the fit."
        ] * bool(len(self.unreadable))


def stable_shortfalls(returns: pd.DataFrame, min_obs: int, work: dict[str, Any]) -> StableShortfalls:
    fit = care(returns, tau=SHORTFALL_TAU, persistence=PERSISTENCE, min_obs=min_obs, **work)
    deepest = pd.concat([fit.es.min(), fit.forecast()["es"]], axis=1).min(axis=1)
    quantiles = returns[fit.var.columns].quantile(SHORTFALL_TAU)
    # A rise has no natural limit, so there an ES may also go as far as the series has gone.
    limit = by_tail(DEEPEST, returns[fit.var.columns].min().clip(upper=DEEPEST))
    is_sound = (fit.n_impossible == 0) & (deepest > limit) & (fit.var.mean() > MOST_BIAS * quantiles)
    return StableShortfalls(fit, fit.var.columns[is_sound])
