"""Each institution's figures on the last date, in one table."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..base.arguments import Floats
from ..base.tails import turned_columns, turned_interval
from .harm import SPANS, Harm
from .readings import Readings
from .record import RECENT
from .study import Study

CAUSES = ("volatility", "dependence", "size")
INTERVALS = ("rank", "rank_lower", "rank_upper", "lower", "upper")
PAST = ("nobs", "past_return", "past_volatility", "past_worst", "past_correlation")
# The common dates that a correlation needs.
FEWEST_PAIRS = 10
# The columns that change sign with the returns. So do the ends of the interval, which also change places.
SIGNED = ["delta_covar_money", "delta_covar", "covar", "var", "es", "mes", "past_return", "past_worst"]
# An institution has some weight if its delta CoVaR is this share of the median one.
SOME_WEIGHT = 0.1
COLUMNS = [
    *("tier", "rank", "rank_lower", "rank_upper", "delta_covar_money", "delta_covar", "lower", "upper", "size"),
    *("covar", "correlation", "var", "es", "mes", "srisk", "srisk_over_value"),
    *(f"{span}_{part}" for span in SPANS for part in ("change", *CAUSES, "rank")),
    *(
        f"{name}_{part}_{scope}"
        for name in ("var", "covar")
        for scope in ("recent", "all")
        for part in ("hits", "expected", "zone")
    ),
    *("last", "note", "delta_covar_share", "srisk_share", *PAST, "chance"),
]
WHOLE_NUMBERS = [
    *("tier", "rank", "rank_lower", "rank_upper"),
    *(f"{span}_rank" for span in SPANS),
    *(f"{name}_hits_{scope}" for name in ("var", "covar") for scope in ("recent", "all")),
]


class Change(NamedTuple):
    """Relative changes, of which the two causes multiply to the whole. More risk is positive."""

    per_unit: float
    volatility: float
    dependence: float
    by_institution: pd.Series


def tiers(ranking: pd.DataFrame) -> pd.Series:
    """A tier begins with the first institution that ranks clearly below the leader of the tier above."""
    numbers, number, worst = [], 0, 0
    for best, own_worst in zip(ranking["rank_lower"], ranking["rank_upper"], strict=True):
        if best > worst:
            number, worst = number + 1, own_worst
        numbers.append(number)
    return pd.Series(numbers, ranking.index)


def now_table(readings: Readings) -> pd.DataFrame:
    """A row for each living institution, and always the same columns. The ``note`` is left for the page."""
    columns: dict[str, pd.Series] = {"last": readings.last, **_past(readings)}
    if readings.sizes is not None:
        columns["size"] = readings.study.sizes.iloc[-1]
    if readings.risk is not None:
        columns |= dict(readings.risk.forecast()[["var", "es"]].items())
    if readings.harm is not None:
        columns |= _of_harm(readings.harm)
    if readings.chance is not None:
        columns["chance"] = readings.chance
    if readings.capital is not None:
        columns |= dict(readings.capital.items())
    for (name, scope), tests in readings.record.backtests.items():
        columns |= {f"{name}_{part}_{scope}": tests[part] for part in ("hits", "expected", "zone")}
    table = pd.DataFrame({name: values.reindex(readings.living) for name, values in columns.items()}, readings.living)
    table = table.reindex(columns=COLUMNS)
    risks = pd.DataFrame({"delta_covar_share": -table["delta_covar_money"], "srisk_share": table["srisk"]})
    table = table.assign(**(risks.clip(lower=0) / risks.clip(lower=0).sum()))
    return (
        table.astype(dict.fromkeys(WHOLE_NUMBERS, "Int64"))
        .sort_values(["rank", "es", "past_return"], kind="stable")
        .rename_axis("institution")
    )


def _of_harm(harm: Harm) -> dict[str, pd.Series]:
    columns = dict(harm.upcoming.loc[harm.alive, ["delta_covar", "covar", "mes", "correlation"]].items())
    if harm.ranking is not None:
        columns |= dict(harm.ranking.filter([*INTERVALS, "delta_covar_money"]).items())
        columns["tier"] = tiers(harm.ranking)
    for span, (changes, _) in harm.changes.items():
        # Shares of the earlier loss, so that more risk is positive.
        shares = changes[list(CAUSES)].div(changes["before"].where(changes["before"] < 0), axis=0)
        columns |= dict(shares.assign(change=shares.sum(axis=1, min_count=1)).add_prefix(f"{span}_").items())
        columns[f"{span}_rank"] = changes["rank_before"]
    return columns


def with_signs_of_the_data(now: pd.DataFrame, study: Study) -> pd.DataFrame:
    return turned_interval(turned_columns(now, SIGNED, study.tail), study.tail)


def _past(readings: Readings) -> dict[str, pd.Series]:
    """What the recent returns say without a model."""
    returns, market = readings.study.returns.iloc[-RECENT:], readings.study.market.iloc[-RECENT:]
    correlation = pd.Series(_correlations(returns.to_numpy(), market.to_numpy()[:, None]), returns.columns)
    figures = readings.study.returns.count(), returns.sum(min_count=1), returns.std(), returns.min(), correlation
    return dict(zip(PAST, figures, strict=True))


def _correlations(returns: Floats, market: Floats) -> Floats:
    """Each on the dates that it shares with the market."""
    is_pair = ~np.isnan(returns + market)
    count = is_pair.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        own, index = (np.where(is_pair, each, 0) for each in (returns, market))
        own, index = (np.where(is_pair, each - each.sum(axis=0) / count, 0) for each in (own, index))
        correlations = (own * index).sum(axis=0) / np.sqrt((own**2).sum(axis=0) * (index**2).sum(axis=0))
    return np.where(count >= FEWEST_PAIRS, np.clip(correlations, -1, 1), np.nan)


def departed_table(readings: Readings) -> pd.DataFrame:
    """Those that have had returns, but are no longer alive, the latest first."""
    last = readings.last.drop(readings.living).dropna().sort_values(ascending=False, kind="stable")
    return last.to_frame("last").rename_axis("institution")


def total_change(readings: Readings, span: str) -> Change | None:
    """Of the sum of all delta CoVaRs over a month or a year; None if there was no forecast then.

    It leaves out the market values, whose collapse would pass for less risk.
    """
    if readings.harm is None or span not in readings.harm.changes:
        return None
    table = readings.harm.changes[span].per_unit.dropna(subset="before")
    before, after = table["before"].sum(), table["now"].sum()
    if not (before < 0 and after < 0):
        return None
    # Over the logarithmic mean of the two totals, parts that add up become factors, so none is below -100%.
    mean = before if after == before else (after - before) / np.log(after / before)
    volatility, dependence = np.expm1(table[["volatility", "dependence"]].sum() / mean)
    # Among those of some weight, since a tiny loss can double for no reason.
    weighty = table[table["before"] <= SOME_WEIGHT * table["before"].median()]
    return Change(after / before - 1, volatility, dependence, (weighty["now"] / weighty["before"] - 1).dropna())


def money_without_the_break(study: Study, now: pd.DataFrame) -> pd.Series:
    """Delta CoVaR in money, had the market values followed the prices instead of jumping."""
    assert study.size_break is not None
    row = study.returns.index.searchsorted(study.size_break[0])
    followed = study.sizes.iloc[: row + 1].ffill().iloc[-1] * np.exp(study.returns.iloc[row:].sum())
    return (now["delta_covar"] * followed).dropna()
