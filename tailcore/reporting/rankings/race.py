"""What each of the page's rankings is good for: its record on this panel, beside the best naive rival's."""

from collections.abc import Hashable

import pandas as pd

from ...base.tails import by_tail
from ...evaluation.outcomes import FEWEST_EPISODES
from ...evaluation.ranking_result import RankingBacktest, market_falls
from ..study import Shown
from ..wording import in_words
from .scores import NAIVE

HURTS, IS_HURT, RIVAL = "who would hurt", "who would be hurt", "naive rival"
RANKINGS = {
    "delta_covar_money": ("Delta CoVaR in money", HURTS),
    "delta_covar": ("Delta CoVaR per unit", HURTS),
    "mes": ("MES", IS_HURT),
    "es": ("ES", IS_HURT),
    "srisk_over_value": ("SRISK over value", IS_HURT),
    **{name: (name.capitalize(), RIVAL) for name in NAIVE},
}
# From this rank correlation on, two orders are much the same.
MOSTLY = 0.8


def race_table(race: RankingBacktest) -> pd.DataFrame:
    rival = _best_rival(race)
    table = race.table.reindex([name for name in RANKINGS if name in race.table.index])
    gaps = race.comparisons.xs(rival, level="other").reindex(table.index)
    table = table.assign(less_best_rival=gaps["difference"], pvalue=gaps["pvalue"])
    table.insert(0, "asks", [RANKINGS[name][1] for name in table.index])
    table["verdict"] = [_verdict(row, rival) for _, row in table.iterrows()]
    return table.rename(lambda name: RANKINGS[name][0]).rename_axis("ranking")


def shown_race(table: pd.DataFrame) -> Shown:
    columns: dict[Hashable, tuple[str, str]] = {"asks": ("Asks", ""), "correlation": ("Rank correlation", ".2f")}
    columns |= {("lower", "upper"): ("95% interval", ".2f")} if table["lower"].notna().any() else {}
    columns |= {"caught": ("Worst quarter caught", ".0%"), "chance": ("By chance", ".0%")}
    return Shown("ranking_record", columns | {"episodes": ("Episodes", "d"), "verdict": ("Verdict", "")})


def has_record(race: RankingBacktest | None) -> bool:
    return race is not None and bool(race.table["correlation"].filter(NAIVE).notna().any())


def episodes_in_words(race: RankingBacktest) -> str:
    spans = [dict.fromkeys(str(getattr(end, "year", end)) for end in span) for span in race.episodes["end"].items()]
    dates = in_words(dict.fromkeys("\u2013".join(span) for span in spans), 12)
    return f"{market_falls(race.horizon, race.fall)}: {dates}"


def mostly_size(now: pd.DataFrame) -> str:
    ranks = now[["delta_covar_money", "size"]].dropna().rank()
    if len(ranks) < 3 or (ranks.nunique() < 2).any():
        return ""
    agreement = -ranks.corr().iloc[0, 1]
    return f" The order is mostly one of size (rank correlation {agreement:.2f})." * bool(agreement >= MOSTLY)


def record_of_hurting(race: RankingBacktest | None, in_money: bool) -> str:
    name = "delta_covar_money" if in_money else "delta_covar"
    if race is None or name not in race.table.dropna(subset="lower").index or race.table.at[name, "lower"] > 0:
        return ""
    return f" It has not foretold who would {by_tail('lose', 'rise')} in past {_events()}."


def record_of_being_hurt(race: RankingBacktest | None) -> str:
    if race is None:
        return ""
    ours = race.table.filter(["mes", "es", "srisk_over_value"], axis=0).dropna(subset="correlation")
    if ours.empty or not has_record(race):
        return f" These rankings are untested here, as they have met no {_events()} of the system."
    count, rival = ours["episodes"].max(), _best_rival(race)
    figures = in_words(f"{RANKINGS[name][0]} {_figure(value)}" for name, value in ours["correlation"].items())
    gaps = race.comparisons.xs(rival, level="other").loc[ours.index]
    if count < FEWEST_EPISODES:
        verdict = "too little to judge by"
    elif len(ahead := gaps.index[gaps["lower"] > 0]):
        verdict = f"so {in_words(RANKINGS[name][0] for name in ahead)} did clearly better"
    else:
        verdict = "which did clearly better" if (gaps["upper"] < 0).all() else "and none did clearly better than that"
    past = f"{count} past {_events().removesuffix('s') if count == 1 else _events()}"
    return (
        f" Rank correlation with the {by_tail('losses', 'moves')} in {past}: {figures}, against "
        f"{_figure(race.table.at[rival, 'correlation'])} for plain {rival}, {verdict}."
    )


def _events() -> str:
    return by_tail("falls", "surges")


def _figure(value: float) -> str:
    return f"{value:z.2f}".replace("-", "\u2212")


def _best_rival(race: RankingBacktest) -> str:
    return str(race.table["correlation"].filter(NAIVE).idxmax())


def _verdict(row: pd.Series, rival: str) -> str:
    if pd.isna(row["lower"]):
        return "too few episodes"
    skill = "foretold losses" if row["lower"] > 0 else "pointed the wrong way" if row["upper"] < 0 else "no clear skill"
    if row.name == rival:
        return f"{skill}; the best rival"
    side = "ahead of" if row["less_best_rival"] > 0 else "behind"
    return f"{skill}; {side if row['pvalue'] < 0.05 else 'within chance of'} {rival}"
