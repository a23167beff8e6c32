"""What the reader of the first screen must know of its data."""

from collections.abc import Hashable

import pandas as pd

from ...data.check import WITH_PEERS
from ...data.check_amounts import DEBT, FAR_APART, UNIT_CHANGE, VALUE
from ...data.closes import AHEAD, BEHIND, closes_in_words
from ...data.intake.align import typical_spacing
from ...data.intake.labels import label_text
from ...measures.forecast.running import SHORT_WARM_UP, WARM_UP
from ..study import Study
from ..wording import in_words
from .readings import RECENT, Readings

# These do not fade with time, as one bad price does.
LASTING = f"{UNIT_CHANGE}|{FAR_APART}|looks like prices|other frequency"


def notices(readings: Readings) -> list[str]:
    """What holds for the whole page."""
    study, found = readings.study, []
    if study.dropped:
        found.append(
            f"The data run to {label_text(study.dropped[-1])}, but most institutions have no new price after "
            f"{label_text(study.returns.index[-1])}, so this page is of that date."
        )
    if (days := typical_spacing(study.returns.index)) >= 5:
        found.append(f"The returns come every {days:.0f} days, so a \u201cday\u201d on this page is that long.")
    if study.warm_up is None and readings.risk is not None and (readings.risk.warm_up < WARM_UP).all():
        found.append(
            f"The history is short, with {study.returns.count().max():,} returns, so forecasts start after a warm-up "
            f"of {SHORT_WARM_UP}, not the usual {WARM_UP:,}. They are less certain, and know no earlier crisis."
        )
    if study.size_break is not None:
        date, count = study.size_break
        found.append(
            f"On {label_text(date)} the market values of {count} institutions jump, unlike their prices, as by a "
            "change of unit or of definition. Check them before you rely on a figure in money."
        )
    if closes := closes_in_words(study.problems):
        found.append(f"{closes}.")
    if len(study.far_apart):
        found.append(
            f"The debt of {in_words(study.far_apart)} is implausibly far from the market value, as with "
            "thousands beside millions. SRISK needs both in one unit."
        )
    return found


def with_suspect_jumps(study: Study) -> list[Hashable]:
    kinds = ["reversed jump", "isolated jump", "possible split", "possible unit change"]
    return list(study.problems["institution"][study.problems["problem"].isin(kinds)].unique())


def answer_flags(study: Study, with_amounts: bool) -> dict[Hashable, str]:
    """As `suspect_data`, without what a notice has said."""
    problems = study.problems
    is_said = problems["date"].isin(study.size_break[:1] if study.size_break else []) | (not with_amounts)
    is_said |= problems["problem"] == FAR_APART
    return suspect_data(study, problems[~(is_said & problems["problem"].str.contains(f"{VALUE}|{DEBT}"))])


def suspect_data(study: Study, problems: pd.DataFrame) -> dict[Hashable, str]:
    """For each series with `problems` that still matter, the gravest or latest, in words."""
    kinds = problems["problem"]
    lasting = kinds.str.contains(LASTING)
    current = lasting | (problems["date"] >= study.returns.index[-RECENT:][0])
    ordered = problems.assign(lasting=lasting)[current & ~kinds.isin([WITH_PEERS, AHEAD, BEHIND])].sort_values(
        ["lasting", "date"], kind="stable"
    )
    groups = ordered.groupby("institution", sort=False)
    return {name: _latest(found) for name, found in groups}


def _latest(found: pd.DataFrame) -> str:
    latest = found.iloc[-1]
    return f"{latest['problem']} on {label_text(latest['date'])}" + f", and {len(found) - 1} more" * (len(found) > 1)
