"""The report's scenarios: the user's own, and a few standard ones about the institutions that matter today."""

from collections.abc import Hashable, Iterator
from math import log
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..base.errors import InputError
from ..base.tails import turned
from ..measures.scenario.joint import forecast_joint
from ..measures.scenario.result import Scenario
from ..measures.scenario.shocks import series_meant
from .study import Study

# As shares of the price: the falls in one row of one institution, of several and of the market; and the market's in a
# month.
OWN_FALL, SHARED_FALL, MARKET_FALL, SLOW_FALL = 0.3, 0.2, 0.1, 0.2
SEVERAL = 3


class Case(NamedTuple):
    shocks: dict[Hashable, float]  # log returns with the signs of the data
    horizon: int
    is_own: bool
    answer: Scenario


class Cases(NamedTuple):
    answered: list[Case]
    why_none: InputError | None = None


def ask_scenarios(study: Study, standing: pd.DataFrame, has_sizes: bool, has_debt: bool) -> Cases:
    """`standing` are the institutions that have not collapsed, the most endangered first."""
    books: dict[str, Any] = {"weights": study.weights} if has_sizes else {}
    if has_sizes and has_debt:
        books |= {"debt": study.debt, "capital_ratio": study.capital_ratio}
        books["separate_accounts"] = study.separate_accounts
    try:
        joint = forecast_joint(study.signed(study.returns), study.signed(study.market), percent=False, tail=study.tail)
    except InputError as error:
        if study.shocks:
            raise
        return Cases([], error)
    answered, why_none = [], None
    own = {series_meant(name, joint.roles): shock for name, shock in study.shocks.items()}
    if own:
        answered.append(Case(own, 1, True, joint.scenario(own, **books)))
    for names, fall, horizon in _standard(study, standing):
        shocks = dict.fromkeys(names, turned(log(1 - fall), study.tail))
        try:
            answer = joint.scenario(shocks, horizon=horizon, **books)
        except InputError as error:  # such as an index that has ended
            why_none = error
            continue
        if answer.total["count"] and not (horizon == 1 and _alike(shocks, own)):
            answered.append(Case(shocks, horizon, False, answer))
    return Cases(answered, why_none)


def _alike(shocks: dict[Hashable, float], own: dict[Hashable, float]) -> bool:
    return shocks.keys() == own.keys() and all(np.isclose(shock, own[name]) for name, shock in shocks.items())


def _standard(study: Study, standing: pd.DataFrame) -> Iterator[tuple[list[Hashable], float, int]]:
    """The series to shock, their fall and its horizon. The first screen has room for the first few."""
    endangered = list(standing.index[standing["chance"].notna()][:1])
    hurting = list(standing["rank"].dropna().sort_values(kind="stable").index)
    yield from (([name], OWN_FALL, 1) for name in endangered)
    yield [study.market.name], MARKET_FALL, 1
    yield from (([name], OWN_FALL, 1) for name in [name for name in hurting if name not in endangered][:1])
    if len(hurting) > SEVERAL:
        yield hurting[:SEVERAL], SHARED_FALL, 1
    yield [study.market.name], SLOW_FALL, study.calendar.span("month").rows
