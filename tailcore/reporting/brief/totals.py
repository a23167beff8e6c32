"""Totals through time, stacked by group."""

from collections.abc import Iterator

import pandas as pd

from ...monitor.day import Day
from ...monitor.study import Study
from ..drawing.figure import SERIES
from ..drawing.lines import Lines
from ..wording import Words, percent

REST, REST_COLOUR = "all others", "#d5d9df"


def named_totals(day: Day) -> dict[str, pd.DataFrame]:
    return {
        name: table.set_axis([REST if pd.isna(label) else label for label in table], axis=1)
        for name, table in day.totals.items()
    }


def total_charts(day: Day, study: Study, words: Words) -> Iterator[Lines]:
    word, firms = words.calendar.word, f"{words.firm}s"
    captions = {
        "expected_falls": (
            f"{firms.capitalize()} expected to {words.by_tail('fall', 'soar')}",
            f"The sum of their chances of {words.heavy_fall}.",
            "{:,.4g}".format,
        ),
        "capital_short": (f"Capital short in a {percent(study.fall)} crash", "As estimated today.", words.money.bare),
        "value_at_stake": (
            f"Value lost on the market's bad {word}",
            "It also falls when less value is left to lose.",
            words.money.bare,
        ),
    }
    for name, table in named_totals(day).items():
        title, note, form = captions[name]
        colours = [REST_COLOUR if pd.isna(label) else SERIES[k] for k, label in enumerate(day.totals[name])]
        yield Lines(title, table, form, note, is_percent=False, stacked=True, colours=colours)
