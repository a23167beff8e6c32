"""What the reader of the first screen must know of its data."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from ...data.calendar import FEWEST_DATES
from ...data.check import EXTRA_ROW, SAME_SERIES, WITH_PEERS
from ...data.check_amounts import DEBT, FAR_APART, UNIT_CHANGE, VALUE
from ...data.closes import AHEAD, BEHIND, leads_in_words
from ...data.intake.labels import label_text
from ...data.market_values import moved_in_words
from ...data.system import thinning_in_words
from ...measures.forecast.running import SHORT_WARM_UP, WARM_UP
from ...monitor.readings import Readings
from ...monitor.study import Study
from ..wording import Words, in_words, sentence

# These do not fade with time, as one bad price does.
LASTING = f"{UNIT_CHANGE}|{FAR_APART}|looks like prices|other frequency|{SAME_SERIES}"


class Notice(NamedTuple):
    """What holds for the whole page. The first screen has room for its `label` alone, and links to its `text`."""

    label: str
    text: str


def notices(readings: Readings, words: Words) -> list[Notice]:
    """Those that a reader can least do without come first."""
    study = readings.study
    return [*_of_choices(study, words), *_of_amounts(study), *_of_dates(readings, words), *_of_rows(study, words)]


def _of_choices(study: Study, words: Words) -> Iterator[Notice]:
    if study.omitted:
        prices = in_words((f"{name} on {label_text(date)}" for name, date in study.omitted), len(study.omitted))
        label = "1 price left out" if len(study.omitted) == 1 else f"{len(study.omitted)} prices left out"
        yield Notice(label, f"As asked, the page leaves out the price of {prices}.")
    if study.unchosen:
        count = study.returns.shape[1]
        yield Notice(
            f"Only {count:,} of {words.firms(count + study.unchosen)}",
            f"As asked, the page is about {count:,} of the {words.firms(count + study.unchosen)} in the data. Every "
            "share and total is of these alone.",
        )


def _of_amounts(study: Study) -> Iterator[Notice]:
    if len(study.far_apart):
        yield Notice(
            "Debt's unit in doubt",
            f"The debt of {in_words(study.far_apart)} is implausibly far from the market value, as with "
            "thousands beside millions. The capital short needs both in one unit.",
        )
    if study.size_break is not None:
        date, count = study.size_break
        yield Notice(
            "Market values in doubt",
            f"On {label_text(date)} the market values of {count} institutions jump, unlike their prices, as by a "
            "change of unit or of definition. Check them before you rely on a figure in money.",
        )
    if study.last_reports:
        yield Notice("Market values end early", sentence(moved_in_words(study.last_reports)))
    is_weighted = study.weights is not None and study.system is None
    if is_weighted and (thinning := thinning_in_words(study.panel, study.sizes.to_numpy()[:-1])):
        yield Notice("Index incomplete", sentence(thinning))


def _of_dates(readings: Readings, words: Words) -> Iterator[Notice]:
    study, last = readings.study, readings.study.returns.index[-1]
    if study.dropped:
        yield Notice(
            "Later rows unused",
            f"The data run to {label_text(study.dropped[-1])}, but most institutions have no new price after "
            f"{label_text(last)}, so this page is of that date.",
        )
    if readings.stress is not None and readings.stress.last != last:
        yield Notice(
            "Market index ends early",
            f"The data of {study.market.name} end on {label_text(readings.stress.last)}, so the stress and all else "
            "that rests on the market are as of then.",
        )
    if study.warm_up is None and readings.risk is not None and (readings.risk.warm_up < WARM_UP).all():
        yield Notice(
            "Short history",
            f"The history is short, with {study.returns.count().max():,} returns, so forecasts start after a warm-up "
            f"of {SHORT_WARM_UP}, not the usual {WARM_UP:,}. They are less certain, and know no earlier crisis.",
        )
    if leads := leads_in_words(study.problems):
        yield Notice(
            "Some prices lag",
            f"{leads}, as when markets close hours apart or trading is thin. That hides how much they move together, "
            "so the harm and the losses of the others are too mild. Weekly returns avoid it.",
        )


def _of_rows(study: Study, words: Words) -> Iterator[Notice]:
    problems, calendar = study.problems, words.calendar
    if len(extra := problems["detail"][problems["problem"] == EXTRA_ROW]):
        yield Notice("Last row in doubt", f"Check the last row: {extra.iloc[0]}.")
    if len(twins := problems["institution"][problems["problem"] == SAME_SERIES].unique()):
        yield Notice(
            "A series counts twice",
            f"{in_words(twins)} repeat each other's returns, so every ranking and total counts one twice.",
        )
    if study.were_percent:
        yield Notice("Read as percentages", "The returns were read as percentages.")
    if not calendar.is_daily:
        yield Notice("", f"The returns come {calendar.pace}, and each forecast is for the next of them.")
    elif not calendar.spacing and len(study.returns) >= FEWEST_DATES:
        yield Notice("No dates", "The rows have no dates, so each is taken for a trading day.")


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
    current = lasting | (problems["date"] >= study.returns.index[-study.calendar.span("year").rows :][0])
    ordered = problems.assign(lasting=lasting)[
        current & ~kinds.isin([WITH_PEERS, AHEAD, BEHIND, EXTRA_ROW])
    ].sort_values(["lasting", "date"], kind="stable")
    counts = Counter(ordered["institution"])
    latest = {row.institution: row for row in ordered.itertuples()}
    return {name: _with_others(row, counts[name] - 1) for name, row in latest.items()}


def _with_others(finding: Any, others: int) -> str:
    is_twin = finding.problem == SAME_SERIES
    words = finding.detail if is_twin else f"{finding.problem} on {label_text(finding.date)}"
    return f"{words}, and {others} more" if others else words
