"""Dates that a spreadsheet has swapped, times in a column of their own, and Stata's periods."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tailcore as tc

from .saving import days, read

SPRING = pd.bdate_range("2021-02-01", "2021-04-02")
DAY_FIRST, MONTH_FIRST = "%d/%m/%Y", "%m/%d/%Y"


def half_converted(day, text=DAY_FIRST, swap=True):
    if day.day > 12:
        return day.strftime(text)
    return dt.datetime(day.year, day.day, day.month) if swap else day.to_pydatetime()


def assert_spring(table, columns=("A",)):
    assert (list(table), list(table.index)) == (list(columns), list(SPRING))
    assert all(table[name].tolist() == list(SPRING.day_of_year) for name in table)


@pytest.mark.parametrize("text", [DAY_FIRST, MONTH_FIRST, "%d.%m.%Y", "%d-%m-%y"])
@pytest.mark.parametrize("step", [1, -1])
def test_swapped_days_are_restored_and_others_stay(text, step):
    def sheet(swap):
        return [["Date", "A"], *([half_converted(day, text, swap), day.day_of_year] for day in SPRING[::step])]

    with pytest.warns(tc.TailcoreWarning, match="day and month were swapped in 20 rows"):
        assert_spring(read(sheet(swap=True)))
    assert_spring(read(sheet(swap=False)))


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("%Y-%m-%d", DAY_FIRST),
        ("%Y-%m-%d %H:%M:%S", MONTH_FIRST),
        ("%d-%b-%y", DAY_FIRST),
        ("%d.%m.%Y", MONTH_FIRST),
        (DAY_FIRST, DAY_FIRST),
        ("%Y-%m-%d", "%Y-%m-%d"),
        ("serial", DAY_FIRST),
    ],
)
def test_such_a_sheet_saved_again_as_text(typed, text):
    def written(cell):
        if isinstance(cell, str):
            return cell
        return (cell - dt.datetime(1899, 12, 30)).days if typed == "serial" else cell.strftime(typed)

    with pytest.warns(tc.TailcoreWarning, match="is read as 2021-02-01"):
        assert_spring(
            read("Date,A\n" + "".join(f"{written(half_converted(d, text))},{d.day_of_year}\n" for d in SPRING))
        )


@pytest.mark.parametrize("by", ["date", "bank"])
def test_swapped_days_in_a_long_table(by):
    pairs = sorted(((day, bank) for day in SPRING for bank in "AB"), key=lambda pair: pair[by == "bank"])
    with pytest.warns(tc.TailcoreWarning, match="swapped in 40 rows"):
        table = read([["date", "bank", "x"], *([half_converted(day), bank, day.day_of_year] for day, bank in pairs)])
    assert_spring(table, "AB")


def test_swaps_that_order_cannot_settle():
    shuffled = SPRING[np.random.default_rng(0).permutation(len(SPRING))]
    for dates, cause in [(shuffled, "neither reading is"), (SPRING[[0, 10, 11]], "both readings are")]:
        with pytest.raises(tc.InputError, match=f"row .* may mean .*{cause} in order"):
            read([["Date", "A"], *([half_converted(day), 1.5] for day in dates)])
    assert_spring(read("Date,A\n" + "".join(f"{day:%d/%m/%Y},{day.day_of_year}\n" for day in shuffled)))
    with pytest.warns(tc.TailcoreWarning, match="read as they stand"):
        read("Date,A\n2021-03-04,1\n2021-01-20,2\n15/02/2021,3\n")
    with pytest.warns(tc.TailcoreWarning, match="all dates are 1 to 12 January"):
        read([["Date", "A"], *([half_converted(day), 1.5] for day in pd.date_range("2020", "2022", freq="MS"))])


MOMENTS = pd.to_datetime([f"2021-03-{day} {time}" for day in (15, 16) for time in ("00:30", "09:30", "12:00", "19:30")])
CLOCKS = {
    "Time": lambda at: f"{at:%H:%M}",
    "Uhrzeit": lambda at: f"{at.hour}:{at:%M:%S}",
    "Hora": lambda at: f"{at:%I:%M %p}",
    "Heure": lambda at: f"{at:%Hh%M}",
    "Klo": lambda at: f"{at:%H:%M} EET",
    "Zeit": lambda at: f"{at:%H.%M}",
    "<TIME>": lambda at: f"{at:%H%M%S}",
    "时间": lambda at: int(f"{at:%H%M%S}"),
    "time": lambda at: int(f"{at:%H%M}"),
    "Time (local)": lambda at: at.time(),
    "TIME": lambda at: dt.datetime.combine(dt.date(1900, 1, 1), at.time()),
    "Ora": lambda at: at.to_pydatetime(),
    "Time of day": lambda at: (at.hour + at.minute / 60) / 24,
}


@pytest.mark.parametrize("heading", CLOCKS)
@pytest.mark.parametrize("as_text", [True, False])
def test_times_belong_to_their_dates(heading, as_text):
    def table(rows):
        found = read("".join(",".join(map(str, row)) + "\n" for row in rows) if as_text else rows)
        assert list(found.index) == list(MOMENTS)
        return found.to_dict("list")

    stamps, values = [[at.date(), CLOCKS[heading](at)] for at in MOMENTS], [k + 0.5 for k in range(8)]
    rows = [[*stamp, value] for stamp, value in zip(stamps, values, strict=True)]
    assert table([["Date", heading, "Close"], *rows]) == {"AAA": values}
    assert table([[heading, "Date", "A", "B"], *([t, d, x, x] for d, t, x in rows)]) == {"A": values, "B": values}
    long = [[bank, *row, 9] for bank in "AB" for row in rows]
    assert table([["Ticker", "Date", heading, "Close", "Volume"], *long]) == {"A": values, "B": values}


def test_what_only_resembles_a_column_of_times():
    assert list(read("Date,TIME,A\n2021-03-15,12.15,1\n2021-03-16,12.30,2\n")) == ["TIME", "A"]
    with pytest.raises(tc.InputError, match="row 2, column 'Time': '09:30-10:00' is not a time of day"):
        read("Date,Time,Close\n2021-03-15,09:30-10:00,1\n2021-03-15,10:00-10:30,2\n")


def test_times_with_offsets_and_times_of_last_trades():
    zoned = read("Date,Time,A\n2021-03-15,09:30:00-05:00,1\n2021-03-15,10:00:00-05:00,2\n")
    assert zoned.index[0] == pd.Timestamp("2021-03-15 14:30Z")
    closes = read("date,time,ticker,close\n2021-03-15,17:29,A,1\n2021-03-15,17:35,B,2\n2021-03-16,17:30,A,3\n")
    assert list(closes.index) == list(pd.to_datetime(["2021-03-15", "2021-03-16"]))


def stata(form="%10.0g", labels=None, **columns):
    """The first column, of floats, gets the display format."""
    pd.DataFrame(columns).to_stata("a.dta", write_index=False, version=118, value_labels=labels)
    content = Path("a.dta").read_bytes()
    Path("a.dta").write_bytes(content.replace(b"%10.0g".ljust(20, b"\0"), form.encode().ljust(20, b"\0"), 1))
    return "a.dta"


@pytest.mark.parametrize(
    ("form", "counts", "expected"),
    [
        ("%th", [122, 123], ["2021-06-30", "2021-12-31"]),
        ("%-tm", [721, -1], ["1959-12-31", "2020-02-29"]),
        ("%tmCCYY-NN", [721, 722], ["2020-02-29", "2020-03-31"]),
        ("%tq", [244, 245], ["2021-03-31", "2021-06-30"]),
        ("%ty", [2020, 2021], ["2020-12-31", "2021-12-31"]),
        ("%tw", [3171, 3172], ["2020-12-31", "2021-01-07"]),
        ("%-td", [22354, 22355], ["2021-03-15", "2021-03-16"]),
        ("%dD_m_Y", [22354, 22355], ["2021-03-15", "2021-03-16"]),
        ("%tc", [22354 * 864e5, 22354.5 * 864e5], ["2021-03-15 00:00", "2021-03-15 12:00"]),
    ],
)
def test_the_periods_of_stata_end_like_all_others(form, counts, expected):
    table = tc.read_panel(stata(form, period=np.array(counts, float), A=[1.5, 2.5]))
    assert list(table.index) == list(pd.to_datetime(expected))


@pytest.mark.parametrize(
    ("form", "first", "cause"),
    [
        ("%tbsp500", 5000, "business calendar"),
        ("%tg", 5000, "no stated length"),
        ("%tC", 1.9e12, "leap seconds"),
        ("%tm", 22354, "22354 is no date in the format %tm"),
        ("%10.0g", 44228, "Excel's day numbers"),
        ("%10.0g", 730, "no column of dates"),
    ],
)
def test_counts_of_unknown_meaning_are_refused(form, first, cause):
    with pytest.raises(tc.InputError, match=cause):
        tc.read_panel(stata(form, date=[first + 0.0, first + 1], A=[1.5, 2.5]))


def test_bare_days_under_any_heading_and_business_days_beside_dates():
    with pytest.warns(tc.TailcoreWarning, match="days from 1960"):
        assert days(tc.read_panel(stata(time=[22354.0, 22355], A=[1.5, 2.5])))[0] == "2021-03-15"
    with pytest.warns(tc.TailcoreWarning, match="business calendar.*left out"):
        assert list(tc.read_panel(stata("%tbnyse", bday=[1.0, 2], date=SPRING[:2], A=[1.5, 2.5]))) == ["A"]


def test_repeated_value_labels_neither_block_a_file_nor_merge_banks():
    labels = {"bank": {1: "Alfa", 2: "Union", 3: "Union", 4: "Alfa"}}
    long = stata("%tm", labels, date=[721.0] * 3, bank=[1, 2, 3], x=[1.5, 2.5, 3.5])
    assert tc.read_panel(long).to_dict("list") == {"Alfa": [1.5], "Union (2)": [2.5], "Union (3)": [3.5]}
    with pytest.warns(tc.TailcoreWarning, match="'era' holds no numbers"):
        wide = tc.read_panel(stata("%tm", {"era": {1: "calm", 2: "calm"}}, date=[721.0, 722], era=[1, 2], A=[1.5, 2.5]))
    assert list(wide) == ["A"]
