"""All institutions in one table, and each of them in depth."""

import base64
import zlib
from collections.abc import Hashable, Iterator
from html import escape
from math import ceil
from typing import Any

import numpy as np
import orjson
import pandas as pd

from ...base.tails import turned
from ...monitor.day import Day
from ...monitor.readings import Readings
from ..drawing.figure import tag
from ..drawing.lines import Lines
from ..section import Form, Shown
from ..wording import Words, chance, long_date, percent, roughly, times
from .lists import capital_short, danger_bar, headings, price_spark

# The points in the charts of all institutions. Each takes about two bytes of the page, so wide panels show fewer dates.
MOST_POINTS = 1_500_000
# The page's script unpacks this many institutions at a time.
BATCH = 25
HEIGHT, DIGITS = 130, 4


def firms_table(firms: pd.DataFrame, day: Day, words: Words) -> tuple[pd.DataFrame, Shown]:
    """Without the columns that hold nothing."""
    year, today = headings(words)
    loss, word = words.by_tail("Loss", "Rise"), words.calendar.word
    table = firms.assign(
        bar=list(map(danger_bar, firms["chance"], firms["listed"])),
        spark=[price_spark(day, name, words) for name in firms.index],
        **{name: words.size(firms[name]) for name in ("es", "mes")},
    )
    columns: dict[Hashable, tuple[str, Form]] = {
        "group": ("Group", ""),
        "collapsed": ("Collapsed", ""),
        "chance": ("Danger", chance),
        "bar": ("", "markup"),
        "chance_month_ago": ("A month ago", chance),
        "spark": (year, "markup"),
        "move": (today, words.move),
        "below_high": (f"From {words.by_tail('high', 'low')}", words.move),
        "es": (f"{loss} on its bad {word}", roughly),
        "mes": (f"On the market's bad {word}", roughly),
        "size": ("Market value", words.money.bare),
        "delta_covar_share": ("Share of harm", roughly),
        "srisk": ("Capital short", lambda amount: capital_short(amount, words)),
    }
    if firms["collapsed"].notna().any():
        columns = {key: shown for key, shown in columns.items() if key not in ("chance", "bar", "chance_month_ago")}
    filled = {
        key: shown for key, shown in columns.items() if (table[key].notna() & (table[key].astype(object) != "")).any()
    }
    return table, Shown("now", filled)


def portraits(readings: Readings, day: Day, reasons: pd.Series, words: Words) -> dict[str, Any]:
    """The first institution's as markup, so that it needs no script; and everyone's deflated, in batches."""
    departed = readings.last.drop(readings.living).dropna()
    names = [*day.standing.index, *day.collapsed.index, *departed.index]
    paths, returns = day.paths, readings.study.returns
    count = sum(
        table is not None for table in (paths.level, paths.chance, paths.es, paths.delta_covar, paths.capital_short)
    )
    stride = ceil(len(names) * count * len(returns) / MOST_POINTS) or 1
    shown, every = slice((len(returns) - 1) % stride, None, stride), f"One date in {stride}." if stride > 1 else ""
    charts = [
        Lines(title, table, form, f"{note} {every}", form is percent, height=HEIGHT, digits=DIGITS)
        for title, note, form, table in _charts(day, shown, words)
    ]
    pages, rows = [], day.firms.to_dict("index")
    for name in names:
        if name in departed.index:
            facts = [f"Its prices end on {long_date(departed[name])}."]
        else:
            facts = [*_facts(rows[name], readings, words), reasons.get(name, "")]
        column = returns.columns.get_loc(name)
        figures = (chart.markup(slice(column, column + 1)) for chart in charts)
        words_of_it = tag("h3", escape(str(name))) + tag("p", escape(" ".join(facts)), class_="guide")
        pages.append(words_of_it + tag("div", "".join(figures), class_="figures"))
    batches = (orjson.dumps(pages[start : start + BATCH]) for start in range(0, len(pages), BATCH))
    return {
        "names": list(map(str, names)),
        "first": pages[0] if pages else "",
        "packed": {"batch": BATCH, "batches": [base64.b64encode(zlib.compress(each, 4)).decode() for each in batches]},
    }


def _charts(day: Day, rows: slice, words: Words) -> Iterator[tuple[str, str, Any, pd.DataFrame]]:
    """Each one's title, note and form, and these rows of its table."""
    paths, word = day.paths, words.calendar.word
    level = turned(paths.level, words.tail)
    shares = np.exp(level.iloc[rows] - level.max())
    yield words.by_tail("Its price", "Its level"), "As a share of its highest.", percent, shares
    if paths.chance is not None:
        yield "Its danger", f"The chance of {words.heavy_fall}.", percent, paths.chance.iloc[rows]
    if paths.es is not None:
        title = f"Its {words.by_tail('loss', 'rise')} on a bad {word}"
        yield title, "As forecast.", percent, words.size(paths.es.iloc[rows])
    if paths.delta_covar is not None:
        note = f"What its distress adds to the market's bad {word}."
        yield "Its harm to the market", note, percent, words.size(paths.delta_covar.iloc[rows])
    if paths.capital_short is not None:
        note = "Below zero it has a surplus."
        yield "Its capital short in a crash", note, words.money.bare, paths.capital_short.iloc[rows]


def _facts(firm: dict[str, Any], readings: Readings, words: Words) -> Iterator[str]:
    if pd.notna(firm["collapsed"]):
        yield f"It collapsed on {long_date(firm['collapsed'])}."
    elif pd.notna(firm["chance"]):
        yield f"Its chance of {words.heavy_fall} is {chance(firm['chance'])}."
    if pd.notna(firm["es"]):
        lose = words.by_tail("lose", "rise")
        yield f"{words.calendar.on.capitalize()} a bad {words.calendar.word} it would {lose} {words.loss(firm['es'])}."
    if firm["srisk"] > 0:
        yield (
            f"If the market fell {percent(readings.study.fall)}, it would lack {words.money(firm['srisk'])} of "
            f"capital, {times(firm['srisk_over_value'])} times its market value."
        )
    if firm["note"]:
        yield f"Note: {firm['note']}."
