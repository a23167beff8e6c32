"""The watch list and its record, in words."""

from collections.abc import Hashable
from typing import TypeVar

import pandas as pd

from ...monitor.readings import Readings, returns_for_a_chance
from ...monitor.watch.record import LISTED, Watch
from ..section import Form, Shown
from ..wording import Words, in_words, times
from .answer import Answer

Text = TypeVar("Text", Answer, str)

MOST_REASONS, FEWEST_LISTINGS = 5, 5


def with_watch_list(answers: dict[str, Text], watch: Text) -> dict[str, Text]:
    return answers | {"Who is on the watch list?": watch}


def heavy_loss(words: Words) -> str:
    move = words.heavy_move("lost", "rose")
    return f"{move} or more at some time in the next {words.calendar.span('quarter').noun}"


def watch_answer(readings: Readings, words: Words) -> Answer:
    watch = readings.watch
    if watch.plain.empty:
        needed = returns_for_a_chance(readings.study)
        return Answer("There is no list.", f"It needs a living institution with {needed:,} returns.")
    move = words.heavy_move("falling", "rising")
    high = f"a chance of {watch.bar:.0%} or more of {move} within {words.calendar.span('quarter').words}"
    if watch.today.empty:
        return Answer("Nobody.", f"No institution has {high}. {_record(watch, words)}")
    chances = watch.today["chance"].iloc[:MOST_REASONS]
    points = [
        f"{name} has a chance of {chance:.0%}. It {_in_short(_reasons(watch, name, words))}."
        for name, chance in chances.items()
    ]
    detail = f"The list holds those with {high}. {_record(watch, words)}"
    return Answer(f"{in_words(watch.today.index, MOST_REASONS)}.", detail, list(chances.index), points=points)


def watch_table(watch: Watch, words: Words) -> pd.DataFrame:
    reasons = [f"It {'; it '.join(_reasons(watch, name, words))}." for name in watch.today.index]
    return watch.today.assign(reason=reasons)[["since", "rules", "reason", "chance"]]


def _in_short(reasons: list[str]) -> str:
    if len(reasons) <= 2:
        return "; it ".join(reasons)
    return f"{reasons[0]}, and meets {len(reasons) - 1} more of the rules"


def _reasons(watch: Watch, name: Hashable, words: Words) -> list[str]:
    met = [_reason(rule, table.loc[name], words) for rule, table in watch.figures.items() if name in table.index]
    return met or [_plain_reason(watch.plain, name, words)]


def _plain_reason(plain: pd.DataFrame, name: Hashable, words: Words) -> str:
    own, calendar = plain.loc[name], words.calendar
    reason = f"has for {calendar.span('quarter').words} moved {own['move']:.1%} {calendar.one} on average"
    if len(plain) > 1:
        reason += f", against {plain['move'].median():.1%} for the median institution"
    if own["drawdown"] < 0:
        side = words.by_tail("below its high", "above its low")
        reason += f", and is {words.loss(own['drawdown'])} {side} of the last {calendar.span('year').noun}"
    return reason


def _reason(rule: str, figures: pd.Series, words: Words) -> str:
    month, quarter, year = (words.calendar.span(name).words for name in ("month", "quarter", "year"))
    match rule:
        case "fall":
            falls = {month: figures["month"], year: figures["year"]}
            sizes = [f"{words.loss(fall)} in {span}" for span, fall in falls.items() if pd.notna(fall)]
            return f"has {words.by_tail('fallen', 'risen')} {' and '.join(sizes)} beyond what the system explains"
        case "volatility":
            return (
                f"has for {month} swung {figures['over_usual']:.1f} times as much as usual apart from the system, "
                f"and {figures['over_peers']:.1f} times as much as its peers"
            )
        case "rank":
            return f"ranks {figures['rank']:.0f} by its own risk, up from {figures['year_ago']:.0f} {year} ago"
        case "breaches":
            return (
                f"has had {figures['hits']:.0f} unexpectedly bad {words.calendar.plural} in {quarter}, unlike its peers"
            )
    return f"has seen its capital short grow by {times(figures['growth'])} times its market value in {quarter}"


def _record(watch: Watch, words: Words) -> str:
    record, outcomes = watch.record.loc[LISTED], watch.listings["lost_heavily"].dropna()
    if len(outcomes) < FEWEST_LISTINGS or pd.isna(record["lost_heavily"]):
        return "The list has too short a record here to judge it by."
    on, days = words.calendar.on, words.calendar.plural
    peers = "" if pd.isna(record["others_then"]) else f"{record['others_then']:.0%} of its unlisted peers and "
    return (
        f"An institution has been listed {on} {record['listed']:.1%} of {days}, and {on} {record['lost_heavily']:.0%} "
        f"of those it {heavy_loss(words)}, against {peers}{record['base_rate']:.0%} {on} all {days}; "
        f"{(~outcomes).sum():,} of {len(outcomes):,} decided listings were false alarms."
    )


def shown_watch_record() -> Shown:
    record: dict[Hashable, tuple[str, Form]] = {
        "listed": ("Share of dates listed", ".1%"),
        "lost_heavily": ("Then hit", ".0%"),
        "others_then": ("The unlisted, on those dates", ".0%"),
        "base_rate": ("Base rate", ".0%"),
        "caught": ("Share of the hit that were listed", ".0%"),
    }
    return Shown("watch_record", record)
