"""MES and SRISK."""

import pandas as pd

from ...data.balance_sheet import COUNTED_SHARE, ratios_in_words
from ...inference.intervals import FEW_EXTREMES
from ...monitor.studies.capital import CapitalStudy
from ...monitor.study import Study
from ..section import Section, Shown
from ..wording import Words, amounts, in_words, percent
from .figures import ranked_returns

TITLE = "Losses and capital in a crisis"


def describe(result: CapitalStudy, study: Study, words: Words) -> Section:
    calendar, table = words.calendar, result.tables["mes"]
    section = Section(
        TITLE,
        f"MES is an institution's average return {calendar.on} the system's worst {100 * study.tau:g}% of "
        f"{calendar.plural}.",
        f"MES intervals are from {result.draws}.",
        charts=[ranked_returns(table, "mes", "Marginal expected shortfall", words)],
        shown=[Shown("mes", {"mes": ("MES", "r.2%"), "lower": ("95% from", "r.2%"), "upper": ("to", "r.2%")})],
    )
    if len(few := result.few_extremes):
        section.cautions.append(
            f"The MES of {in_words(few)} rests on under {calendar.count(FEW_EXTREMES)}, so its interval may be too "
            "narrow."
        )
    if study.debt is None:
        section.method += " SRISK is not shown, because it needs market values and debt."
    else:
        _add_srisk(section, result.tables["srisk_ranking"], study, words)
    return section


def _add_srisk(section: Section, ranking: pd.DataFrame, study: Study, words: Words) -> None:
    section.guide += f" SRISK is the capital that it would lack if the system fell by {percent(study.fall)}."
    columns = {
        "srisk": ("SRISK", amounts(ranking["srisk"])),
        "share": ("Share", ".0%"),
        "lrmes": ("Return in the crisis", ".0%"),
    }
    section.shown.append(Shown("srisk_ranking", dict(columns.items())))
    if len(stalled := study.capital.stalled):
        section.cautions.append(
            f"The fit behind the SRISK of {in_words(stalled)} did not converge, so read it with care."
        )
    accounts = "" if study.separate_accounts is None else f", {COUNTED_SHARE:.0%} of separate accounts"
    section.method += (
        f" SRISK uses a capital ratio of {ratios_in_words(study.capital_ratio)}{accounts} and GJR-DCC betas, and is in "
        f"{words.unit or 'the unit of the debt'}; a negative value is a surplus. Its table is for the last date, "
        "and its rank among the measures is by its mean over time."
    )
