"""The first screen's two lists: who is in most danger, and whose distress would hurt most."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...monitor.day import DANGER, Day
from ...monitor.race import agreement_with_size
from ..drawing.figure import AMBER, BLUE, GREY, RED
from ..drawing.small import bar, spark
from ..screen.race import MOSTLY
from ..wording import Words, chance, percent, roughly


class Row(NamedTuple):
    name: Hashable
    bar: str  # markup
    value: str
    spark: str = ""  # markup
    cells: tuple[str, ...] = ()


class Listing(NamedTuple):
    title: str
    note: str
    headings: tuple[str, ...]
    rows: list[Row]


def danger_bar(probability: float, is_listed: bool) -> str:
    """Red is for danger, and amber for the rest of the watch list."""
    return bar(probability, RED if probability >= DANGER else AMBER if is_listed else GREY)


def price_spark(day: Day, name: Hashable, words: Words) -> str:
    level = day.paths.level[name].to_numpy()[-words.calendar.span("year").rows :]
    return spark(np.exp(words.by_tail(level, -level)))


def headings(words: Words) -> tuple[str, str]:
    """Of the small chart, and of the last return."""
    calendar = words.calendar
    return f"Past {calendar.span('year').noun}", "Today" if calendar.is_daily else f"This {calendar.word}"


def in_most_danger(day: Day, count: int, with_key: bool, words: Words) -> Listing:
    firms = day.standing.iloc[:count]
    has_chances = firms["chance"].notna().any()
    last_heading = f"From {words.by_tail('high', 'low')}" if day.capital is None else "Short in crash"
    rows = []
    for name, firm in firms.to_dict("index").items():
        today = "\u2013" if pd.isna(firm["move"]) else words.move(firm["move"])
        if not has_chances:
            fall = words.size(firm["below_high"])
            rows.append(Row(name, bar(min(fall, 1), GREY), roughly(fall), price_spark(day, name, words), (today,)))
        elif pd.notna(firm["chance"]):
            last = words.move(firm["below_high"]) if day.capital is None else capital_short(firm["srisk"], words)
            picture = price_spark(day, name, words)
            rows.append(
                Row(name, danger_bar(firm["chance"], firm["listed"]), chance(firm["chance"]), picture, (today, last))
            )
    if has_chances:
        title, note = "Who is nearest to danger", f"Chance of {words.heavy_fall}"
        if len(day.in_danger):
            title = "Who is in most danger"
            if with_key:
                note += f"; red from {percent(DANGER)}"
        return Listing(title, note, (*headings(words), last_heading), rows)
    note = words.by_tail("From its highest price", "From its lowest level")
    return Listing(f"Who has {words.by_tail('fallen', 'risen')} most", note, headings(words), rows)


def capital_short(amount: float, words: Words) -> str:
    return "\u2013" if pd.isna(amount) else words.money.bare(amount) if amount > 0 else "none"


def would_hurt_most(day: Day, count: int, words: Words) -> Listing:
    firms, title = day.standing, "Whose distress would hurt most"
    if firms["delta_covar_share"].notna().any():
        sizes, form = firms["delta_covar_share"], roughly
        note = f"Share of harm; big {words.firm}s lead" if agreement_with_size(firms) >= MOSTLY else "Share of harm"
    elif firms["delta_covar"].notna().any():
        sizes, form = words.size(firms["delta_covar"]), roughly
        note = f"Extra market {words.by_tail('loss', 'rise')}"
        if (firms["rank_lower"] == 1).sum() >= count:
            note += "; order uncertain"
    else:
        title, note = "Who moves most with the market", "Correlation so far"
        sizes, form = firms["past_correlation"], "{:.2f}".format
    largest = sizes[sizes > 0].nlargest(count)
    return Listing(
        title, note, (), [Row(name, bar(size / largest.max(), BLUE), form(size)) for name, size in largest.items()]
    )
