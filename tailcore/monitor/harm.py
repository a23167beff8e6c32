"""What the page keeps of the forecasts of CoVaR. They hold a dozen tables, most of which can then be freed."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import Floats
from ..base.errors import InputError
from ..data.calendar import SpanName, earlier
from ..data.market_values import KnownSizes
from ..measures.forecast.covar_result import CoVaRForecast
from .joint_paths import JointPaths
from .study import Study

SPANS: tuple[SpanName, ...] = ("month", "year")


class Changes(NamedTuple):
    """Both are as from `CoVaRForecast.changes`."""

    shown: pd.DataFrame  # in money, where the market values of both dates can be compared
    per_unit: pd.DataFrame


class Harm(NamedTuple):
    upcoming: pd.DataFrame  # each institution's forecasts for the date after its last
    alive: pd.Series
    skipped: dict[Hashable, str]
    delta_covar: Floats  # dates by institutions
    mes: Floats
    ranking: pd.DataFrame | None
    changes: dict[str, Changes]  # by span


def harm_of(
    study: Study, joint: CoVaRForecast, paths: JointPaths, ranking: pd.DataFrame | None, sizes: KnownSizes | None
) -> Harm:
    dates = study.returns.index[~np.isnan(paths.delta_covar).all(axis=1)]
    return Harm(
        upcoming=joint.forecast(),
        alive=joint.alive,
        skipped=joint.skipped,
        delta_covar=paths.delta_covar,
        mes=paths.mes,
        ranking=ranking,
        changes={} if ranking is None else dict(_changes(study, joint, dates, sizes)),
    )


def _changes(
    study: Study, joint: CoVaRForecast, dates: pd.Index, sizes: KnownSizes | None
) -> Iterator[tuple[str, Changes]]:
    """`dates` are those with forecasts."""
    for span in SPANS:
        if (row := earlier(dates, span)) is None:
            continue
        try:
            per_unit = joint.changes(dates[row])
        except InputError:  # nobody had a forecast on both dates
            continue
        yield span, Changes(_in_money(study, joint, dates[row], sizes, per_unit), per_unit)


def _in_money(
    study: Study, joint: CoVaRForecast, since: Any, sizes: KnownSizes | None, per_unit: pd.DataFrame
) -> pd.DataFrame:
    """Or else per unit, with no part for size, if the market values of the two dates cannot be compared."""
    if sizes is not None and (study.size_break is None or study.size_break[0] < since):
        with suppress(InputError):
            if (table := joint.changes(since, weights=sizes))["before"].notna().any():
                return table
    table = per_unit.assign(size=np.nan)
    return table if sizes is None else table.assign(rank_before=np.nan)
