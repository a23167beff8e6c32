"""Random panels, written in every way that the manual lists, read back equal or are refused with the cause.

TAILCORE_READER_CASES sets how many there are. A failure gives its seed, from which `written` makes the file again.
"""

import datetime as dt
import gzip
import os
import random
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import tailcore as tc
from tailcore.base.errors import collecting_warnings

from .saving import saved

CASES = int(os.environ.get("TAILCORE_READER_CASES", "100"))
GUESSED = "is wrong, pass encoding"
GERMAN = ["Januar", "Februar", "März", "April", "Mai", "Juni", "Juli", "August", "Sep.", "Okt.", "Nov.", "Dez."]
# The frequency of the dates, and how one is written.
DATE_FORMS = {
    **{
        form: ("B", lambda day, form=form: day.strftime(form))
        for form in (
            *("%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%Y"),
            *("%b %d, %Y", "%a, %d %b %Y", "%Y-%m-%d 00:00:00-05:00"),
        )
    },
    **{
        form: ("ME", lambda day, form=form: day.strftime(form))
        for form in ("%Y-%m", "%Y%m", "%Y.%m", "%m.%Y", "%Ym%m", "%b %Y")
    },
    "German": ("B", lambda day: f"{day.day}. {GERMAN[day.month - 1]} {day.year}"),
    "Excel": ("B", lambda day: str((day - dt.datetime(1899, 12, 30)).days)),
    "stamped": ("7h", lambda day: f"{day:%Y-%m-%dT%H:%M:%S}"),
    "date and time": ("7h", lambda day: f"{day:%Y-%m-%d}|{day:%H:%M}"),
    "three columns": ("B", lambda day: f"{day.year}|{day.month}|{day.day}"),
    "Q1 2020": ("QE", lambda day: f"Q{day.quarter} {day.year}"),
    "2020Q1": ("QE", lambda day: f"{day.year}Q{day.quarter}"),
    "year": ("YE", lambda day: str(day.year)),
}
DATE_HEADINGS = {"date and time": ["Date", "Time"], "three columns": ["Year", "Month", "Day"]}
# Dates that are also numbers cannot head columns.
NOT_ACROSS = {"%Y%m", "%Y.%m", "%m.%Y", "Excel", "year", *DATE_HEADINGS}
WORDS = {
    "cp1252": ["Société", "Crédit", "Münchener", "São"],
    "cp1250": ["spořitelna", "Těžební", "pojišťovna"],
    "cp1251": ["Сбербанк", "Росбанк", "Открытие"],
    "gbk": ["平安银行", "中国人寿", "中信证券"],
    "shift_jis": ["みずほ", "三井住友", "東京海上"],
}
UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]
PLAIN = ["Alfa", "Bank", "Holding", "plc", "AG", "A/S", "5Y", "& Co.", "(USD)", "NA", "2020", "May"]
AWKWARD = ["Inc,", "A;B", 'the "Old"', "x|y", "O'Neil", "a\tb", "two\nlines", "1,5"]
GAPS = ["", "NA", "N/A", "#N/A N/A", "NaN", "null", ".", "-", "#DIV/0!", "$$ER: E100"]
NUMBER_FORMS = {
    "plain": lambda x: f"{x}",
    "grouped": lambda x: f"{x:,}",
    "spaced": lambda x: f"{x:_}".replace("_", " "),
    "currency": lambda x: f"-${-x:,}" if x < 0 else f"${x:,}",
    "accounting": lambda x: f"({-x:,})" if x < 0 else f"{x:,}",
    "percent": lambda x: f"{x}%",
    "scientific": lambda x: f"{x:.12e}",
}


@dataclass
class Case:
    table: pd.DataFrame
    content: bytes
    recipe: dict
    # What the file truly leaves open: the words of the refusal or warning, and the option that settles it.
    doubts: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)


def random_names(rng, count, words):
    style, names = rng.choice(["tickers", "codes", "long", "awkward"]), []
    for k in range(count):
        pool = PLAIN + words + AWKWARD * (style == "awkward")
        phrase = " ".join([rng.choice(words or ["Bravo"]), *rng.choices(pool, k=rng.choice([1, 3, 20])), f"n{k}"])
        names.append({"tickers": f"B{k}.X", "codes": f"{k + 1:06}"}.get(style, phrase))
    return names


def written(seed):
    rng, draws = random.Random(seed), np.random.default_rng(seed)
    choices = {
        "separator": ",;\t| ",
        "decimal": ".,",
        "quoting": ["minimal", "all", "text"],
        "dates": list(DATE_FORMS),
        "numbers": ["plain"] * 3 + list(NUMBER_FORMS),
        "encoding": UNICODE + list(WORDS),
        "layout": ["wide", "wide", "long", "across"],
        "order": ["up", "down", "any"],
        "gap": GAPS,
        "ending": ["\n", "\r\n"],
        **dict.fromkeys(("title", "footer", "blank", "gzip"), (False, False, True)),
    }
    recipe = {name: rng.choice(options) for name, options in choices.items()}
    if recipe["layout"] == "across" and recipe["dates"] in NOT_ACROSS:
        recipe["layout"] = "wide"
    width = rng.choice([1, 2, 3, rng.randint(4, 30), rng.randint(4, 30), rng.randint(31, 300)])
    frequency, spell = DATE_FORMS[recipe["dates"]]
    length = rng.choice([3, 8, 25] + [140] * (width < 30 and frequency not in ("YE", "QE")))
    start = pd.Timestamp(rng.randint(1985, 2020), rng.randint(1, 12), rng.randint(1, 28))
    dates = pd.date_range(start, periods=length, freq=frequency)
    words = WORDS.get(recipe["encoding"]) or rng.choice([[], *WORDS.values()])
    names = random_names(rng, width, words)
    values = draws.normal(rng.choice([0, 4]), 1, (length, width)) * rng.choice([1, 50, 500, 1e5])
    values = values.round(rng.choice([0, 2, 3, 6]))
    values[np.isin(values, (-99.99, -999))] = 0  # the French data library's codes for no value
    values[(draws.random(values.shape) < rng.choice([0, 0.1, 0.5])) & (np.arange(length) != 1)[:, None]] = np.nan

    def number(x):
        if np.isnan(x):
            return recipe["gap"]
        text = NUMBER_FORMS[recipe["numbers"]](int(x) if x.is_integer() else x)
        return text.translate(str.maketrans(".,", ",.")) if recipe["decimal"] == "," else text

    cells = [[number(x) for x in row] for row in values.tolist()]
    order = {"up": range(length), "down": range(length)[::-1], "any": rng.sample(range(length), length)}[
        recipe["order"]
    ]
    heading, stamps = DATE_HEADINGS.get(recipe["dates"], ["Date"]), [spell(day).split("|") for day in dates]
    if recipe["layout"] == "wide":
        rows = [heading + names, *(stamps[k] + cells[k] for k in order)]
    elif recipe["layout"] == "across":
        rows = [["Name", *(stamps[k][0] for k in order)]]
        rows += [[name, *(cells[k][j] for k in order)] for j, name in enumerate(names)]
    else:
        rows = [[*stamps[k], name, cells[k][j]] for k in order for j, name in enumerate(names)]
        by_name = sorted(rows, key=lambda row: names.index(row[-2]))
        rows = [[*heading, "Ticker", "Value"], *rng.choice([rows, by_name])]
    table = pd.DataFrame(values / (100 if recipe["numbers"] == "percent" else 1), dates, names)
    case = Case(table, as_bytes(rows, recipe, rng), recipe)
    if recipe["dates"] in ("%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y") and dates.day.max() <= 12:
        case.doubts["day and month cannot be told apart"] = {"dayfirst": recipe["dates"].startswith("%d")}
    if recipe["encoding"] in WORDS:
        case.doubts[GUESSED] = {"encoding": recipe["encoding"]}
    digits = [re.sub(r"[^\d., ]", "", cell) for row in cells for cell in row if cell != recipe["gap"]]
    if all(re.fullmatch(r"[\d ]+|[1-9]\d{0,2}[.,]\d{3}", each) for each in digits):
        case.doubts["a decimal mark or a thousands mark"] = {"decimal": recipe["decimal"]}
        case.doubts["if that marks thousands"] = {"decimal": recipe["decimal"]}
        # Between commas, 1.234 has a decimal point by definition.
        if recipe["separator"] == recipe["decimal"] == "," and any("." in each for each in digits):
            case.options["decimal"] = ","
    return case


def as_bytes(rows, recipe, rng):
    separator = recipe["separator"]
    if recipe["blank"]:
        rows.insert(rng.randint(2, len(rows)), [])
    rows = [["Daily prices"], []] * recipe["title"] + rows + [[], ["Source: own work"]] * recipe["footer"]

    def quoted(cell):
        is_needed = any(mark in cell for mark in (separator, '"', "\n")) or (
            separator == " " and not re.fullmatch(r"\S+", cell)
        )
        is_wanted = recipe["quoting"] == "all" or (recipe["quoting"] == "text" and not re.fullmatch(r"[-\d.,]*", cell))
        return '"' + cell.replace('"', '""') + '"' if is_needed or is_wanted else cell

    text = "".join(separator.join(map(quoted, row)) + recipe["ending"] for row in rows)
    if not text.isascii() and recipe["encoding"] in ("cp1251", "gbk", "shift_jis"):
        text = text.replace("März", "Mrz")
    return (gzip.compress if recipe["gzip"] else bytes)(text.encode(recipe["encoding"]))


def outcome(case):
    """Either "equal", or the cause of a refusal or warning, after which the option that it names gives the table."""
    path, options, causes = saved("panel.csv", case.content), dict(case.options), []
    while True:
        with collecting_warnings(silent=True) as notes:
            try:
                table = tc.read_panel(path, **options)
            except tc.InputError as error:
                notes.append(str(error))
        # A legacy encoding is a guess, which always warns, and counts as a doubt only when it was wrong.
        if GUESSED in case.doubts and all(GUESSED in note for note in notes) and list(table) == list(case.table):
            notes = []
        if not notes:
            break
        cause = next((cause for cause in case.doubts if cause in notes[0] and cause not in causes), None)
        assert cause, notes
        causes.append(cause)
        options |= case.doubts[cause]
    assert list(table) == list(case.table)
    assert list(table.index) == list(case.table.index)
    np.testing.assert_allclose(table, case.table, rtol=1e-12)
    return causes[0] if causes else "equal"


def test_what_is_written_is_read():
    outcomes, failures = Counter(), {}
    for seed in range(CASES):
        case = written(seed)
        try:
            outcomes[outcome(case)] += 1
        except AssertionError as error:
            failures[seed] = f"{case.recipe}: {error}"[:800]
    assert failures == {}
    assert outcomes["equal"] > 0.9 * CASES
