"""Dates as people write them. A month, a quarter or a year stands for its last day."""

import calendar
import datetime as dt
import re
import unicodedata
from typing import NamedTuple

import pandas as pd

from ....base.errors import InputError
from ...intake.labels import QUARTER

# The beginnings of month names in English, German, French, Spanish, Italian, Dutch and Portuguese.
MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa mae",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
TIME = re.compile(r"[ t]+(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$")
YEAR_FIRST = re.compile(
    r"(\d{4})(?:[-/. ]|\s*[年년]\s*)\s*(\d{1,2})(?:(?:[-/. ]|\s*[月월]\s*)\s*(\d{1,2})[.日일]?|[月월])?"
)
YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})[-/.] ?(\d{4}|\d\d)")
FIRST_YEAR, LAST_YEAR = 1678, 2261
ISO = re.compile(r"(\d{4})-(0[1-9]|1[0-2])-(0[1-9]|[12]\d|3[01])")
COMPACT = re.compile(r"(1[89]\d\d|2[01]\d\d)(?:m?(\d\d)(?:(\d\d)(?:\.0+)?)?)?")
MONTH_YEAR = re.compile(r"(\d{1,2})[-/.](1[89]\d\d|2[01]\d\d)")
NAMED = re.compile(
    r"(?:(\d{1,4})(?:st|nd|rd|th|er)?[-/. ]*(?:de )?)?([a-z]{3,10})"
    r"[-/., ]*(?:de )?(?:(\d{1,2})(?:st|nd|rd|th)?[-/, ]+)?'?(\d{1,4})"
)
STATA_MONTH = re.compile(r"(\d{4}) ?m(\d)()")
HALF_YEAR = re.compile(r"(\d{4})[ -]?h([12])|h([12])[ -]?(\d{4})")
EPOCH_1900, EPOCH_1904 = dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)


class Spelling(NamedTuple):
    """`day` 0 is the end of the month. If `swappable`, day and month may be the other way round."""

    year: int
    month: int
    day: int
    swappable: bool = False
    seconds: float = 0
    offset: int | None = None  # minutes east of UTC


def _full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 1900 if int(digits) >= 60 else 2000)


def _day_part(text: str) -> Spelling | None:
    if match := COMPACT.fullmatch(text) or YEAR_FIRST.fullmatch(text) or STATA_MONTH.fullmatch(text):
        return (
            None if match[3] and not int(match[3]) else Spelling(int(match[1]), int(match[2] or 12), int(match[3] or 0))
        )
    if match := YEAR_LAST.fullmatch(text):
        # Where dots separate them, the day always comes first.
        return Spelling(_full_year(match[4]), int(match[3]), int(match[1]) or 99, match[2] != ".")
    if match := MONTH_YEAR.fullmatch(text):
        return Spelling(int(match[2]), int(match[1]), 0)
    if match := re.match(QUARTER, text):
        return Spelling(int(match["b"] or match["c"] or match["f"]), 3 * int(match["a"] or match["d"] or match["e"]), 0)
    if match := HALF_YEAR.fullmatch(text):
        return Spelling(int(match[1] or match[4]), 6 * int(match[2] or match[3]), 0)
    if match := NAMED.fullmatch(unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()):
        month = next((k + 1 for k, names in enumerate(MONTHS) if match[2].startswith(tuple(names.split()))), 0)
        day, year = (match[4], match[1]) if len(match[1] or "") == 4 else (match[1] or match[3], match[4])
        if month and len(year) in (2, 4):
            return Spelling(_full_year(year), month, int(day or 0))
    return None


def minutes_east(zone: str) -> int:
    digits = zone.replace(":", "")
    return 0 if zone.isalpha() else int(zone[0] + "1") * (60 * int(digits[1:3]) + int(digits[3:] or 0))


def spell(text: str) -> Spelling | None:
    if iso := ISO.fullmatch(text):
        return Spelling(int(iso[1]), int(iso[2]), int(iso[3]))
    text = WEEKDAY.sub("", " ".join(text.lower().lstrip("'").split())) if len(text) < 60 else ""
    time = TIME.search(text)
    date = _day_part(text[: time.start()].rstrip(",") if time else text)
    if date is None or not (1 <= date.month <= 12 or (date.swappable and 1 <= date.day <= 12)):
        return None
    if not time:
        return date
    hour = int(time[1]) % 12 + 12 * (time[4] == "pm") if time[4] else int(time[1])
    offset = minutes_east(time[5]) if time[5] else None
    return date._replace(
        seconds=3600 * hour + 60 * int(time[2]) + float((time[3] or "0").replace(",", ".")), offset=offset
    )


def looks_like_date(text: str) -> bool:
    return spell(text) is not None


def is_serial(text: str) -> bool:
    """Whether this could be one of Excel's day numbers, from 1927 to 2119."""
    return bool(re.fullmatch(r"[1-7]\d{4}([.,]0*)?", text))


def parse_dates(texts: pd.Series, where: str, dayfirst: bool | None, epoch: dt.datetime | None) -> pd.Series:
    """The date in each cell, indexed like them by row number; NaT where the text is not a date.

    With an `epoch`, bare numbers may count days from it.
    """
    distinct = texts.drop_duplicates().to_dict()
    if all(map(ISO.fullmatch, distinct.values())):
        plain = pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce")
        if plain.dt.year.between(FIRST_YEAR, LAST_YEAR).all():
            return plain
    spelt = {row: spelling for row, text in distinct.items() if (spelling := spell(text))}
    months = {text[5:] for text in distinct.values() if re.fullmatch(r"\d{4}\.\d\d?", text)}
    if "1" in months and months.isdisjoint([*"23456789", "10"]) and len(months) > 1:
        # Once 2020.10 has been a number, it is written 2020.1, among 2020.09 and 2020.11.
        spelt |= {row: spelt[row]._replace(month=10) for row, text in distinct.items() if text[4:] == ".1"}
    # A spreadsheet makes numbers of the dates that it can read, and leaves the others.
    if epoch and all(YEAR_LAST.match(distinct[row]) for row in spelt):
        days = {row: epoch + dt.timedelta(int(text[:5])) for row, text in distinct.items() if is_serial(text)}
        spelt |= {row: Spelling(day.year, day.month, day.day) for row, day in days.items()}

    def cell(row: int) -> str:
        return f"row {row} ({texts[row]!r})"

    swappable = {row: date for row, date in spelt.items() if date.swappable and date.day != date.month}
    if dayfirst is None and swappable:
        day_first = next((row for row, date in swappable.items() if date.day > 12), None)
        month_first = next((row for row, date in swappable.items() if date.month > 12), None)
        if day_first and month_first:
            raise InputError(f"{where}: the day comes first in {cell(day_first)} and second in {cell(month_first)}")
        if not (day_first or month_first):
            raise InputError(
                f"{where}, {cell(next(iter(swappable)))}: day and month cannot be told apart; pass dayfirst=True "
                f"or dayfirst=False"
            )
        dayfirst = bool(day_first)

    # An offset on a midnight is how some vendors write a plain date.
    timed = any(date.seconds for date in spelt.values())
    zoned = {date.offset is not None: row for row, date in spelt.items()} if timed else {}
    if len(zoned) == 2:
        raise InputError(f"{where} mixes time zones: {cell(zoned[True])} has one, and {cell(zoned[False])} has none")
    moments = {}
    for row, date in spelt.items():
        month, day = (date.day, date.month) if date.swappable and dayfirst is False else (date.month, date.day)
        try:
            moment = dt.datetime(date.year, month, day or calendar.monthrange(date.year, month)[1])
        except ValueError:
            hint = f" with dayfirst={dayfirst}" if date.swappable else ""
            raise InputError(f"{where}, {cell(row)}: there is no such date{hint}") from None
        if not FIRST_YEAR <= date.year <= LAST_YEAR:
            raise InputError(f"{where}, {cell(row)}: the year is outside {FIRST_YEAR} to {LAST_YEAR}")
        moments[distinct[row]] = moment + dt.timedelta(seconds=date.seconds, minutes=-(date.offset or 0) * timed)
    known = pd.DatetimeIndex([*moments.values(), None], tz="UTC" if True in zoned else None)
    return pd.Series(known[pd.Index(list(moments), dtype=object).get_indexer(texts)], texts.index)
