"""What the first screen says, and the morning run's options and tables."""

import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tailcore as tc
from tailcore.base.money import Money
from tailcore.cli import main
from tailcore.data.crisis import simulate_crisis
from tailcore.reporting.drawing.axes import RowAxis

pytestmark = pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
QUICK = {"n_boot": 9, "brief": True}


def first_screen(found):
    markup = found.path.read_text(encoding="utf-8").partition('class="brief">')[2].partition("</section>")[0]
    return " ".join(html.unescape(re.sub("<.*?>", " ", markup)).split())


@pytest.fixture(scope="module")
def crisis():
    return simulate_crisis(0)


@pytest.fixture(scope="module")
def us_page(shared, us_returns, us_caps, tmp_path_factory):
    debt = tc.read_panel(shared / "data/us_assets.csv") - tc.read_panel(shared / "data/us_equity.csv")
    books = {"weights": us_caps, "debt": debt, "unit": "$ million", **QUICK}
    return lambda date: tc.report(us_returns, "SP500", as_of=date, out=tmp_path_factory.mktemp("us"), **books)


@pytest.mark.parametrize(
    ("unit", "amount", "words"),
    [
        ("$ million", 710_056, "$710bn"),
        ("$m", 1_260_000, "$1.3tn"),
        ("millions of €", 45.2, "€45m"),
        ("EUR thousand", 999_700, "EUR\u00a01bn"),
        ("HK$ bn", -0.0042, "\u2212HK$4.2m"),
        ("million yuan", 2500, "2.5bn yuan"),
        ("crore", 710_056, "710,000 crore"),
        ("", 0.0314, "0.031"),
    ],
)
def test_amounts_are_written_as_people_say_them(unit, amount, words):
    assert Money.of(unit)(amount) == words


@pytest.mark.parametrize(
    ("start", "rows", "step", "labels"),
    [
        ("2001-06-01", 7000, "D", ["2005", "2010", "2015", "2020"]),
        ("2020-01-15", 300, "D", ["Apr 2020", "Jul 2020", "Oct 2020"]),
        ("2020-01-15 09:31", 100, "min", ["10:00", "10:30", "11:00"]),
    ],
)
def test_a_narrow_axis_has_round_dates(start, rows, step, labels):
    narrow = RowAxis.of(pd.date_range(start, periods=rows, freq=step)).labels(0).partition("</g>")[0]
    assert re.findall(r">([^<>]+)</text>", narrow) == labels


def test_the_friday_before_lehman_failed(us_page):
    found = us_page("2008-09-12")
    text = first_screen(found)
    assert re.fullmatch(r"Stress is severe. LEH, AIG and \d others are in danger.", found.headline)
    assert re.search(r"Who is in most danger .*? (LEH .*? AIG|AIG .*? LEH) .*? Already collapsed: FMCC , FNMA", text)
    assert [words for words in ("$710bn", "13 firms", "$379bn without one", "AIG fell 31%") if words not in text] == []
    assert not re.search(r"CoVaR|VaR|MES|SRISK|correlation|chance allows|--|eased|shrank", text)
    assert re.match(r"Per unit of value, delta CoVaR is .* up \d+% on a year", found.answers["What changed?"])


def test_a_firm_that_has_failed_is_shown_apart(simulated, tmp_path):
    monday, later = (
        tc.report(simulated.returns, "INDEX", weights=simulated.caps, as_of=date, out=tmp_path / date, **QUICK)
        for date in ("2008-09-15", "2008-10-10")
    )
    assert "FOXTROT fell 59%" in first_screen(monday)
    assert "Stopped trading: FOXTROT" in first_screen(later)


def test_lehman_and_the_mortgage_agencies_are_shown_apart_once_they_have_failed(us_page):
    monday = us_page("2008-09-15")
    assert monday.headline.startswith("Stress is severe. LEH has collapsed; AIG")
    assert "LEH fell 94%" in first_screen(monday)
    assert "Stopped trading: LEH" in first_screen(us_page("2008-10-10"))
    later = first_screen(us_page("2019-12-31"))
    assert "Markets are calm. No firm is in danger." in later
    assert set(re.search(r"Already collapsed: (\w+) , (\w+) Since", later).groups()) == {"FMCC", "FNMA"}


def test_a_collapse_that_may_be_a_bad_price_is_doubted(panel):
    returns = panel.returns.copy()
    returns.iloc[-1, 0] = np.log(1 / 100)
    assert "FIRM1 has collapsed, if the price is right" in tc.report(returns, panel.system, **QUICK).headline


def test_the_week_after_a_failure_is_no_all_clear(panel):
    returns = panel.returns.copy()
    returns.iloc[-40:-10, 0], returns.iloc[-10:, 0] = -0.13, np.nan
    assert tc.report(returns, panel.system, **QUICK).headline.endswith("FIRM1 has stopped trading.")


def test_the_history_is_what_each_page_showed(crisis):
    now, then = (tc.report(crisis.returns, crisis.market, as_of=date, **QUICK) for date in (None, "2024-10-01"))
    for name in ("headline_history", "page_chance", "page_es", "page_delta_covar"):
        pd.testing.assert_frame_equal(now.tables[name].loc[: then.date], then.tables[name], obj=name)
    for name in ("chance", "es", "delta_covar"):
        np.testing.assert_array_equal(then.tables[f"page_{name}"].iloc[-1][then.now.index], then.now[name])
    history = now.tables["headline_history"]
    assert f"Stress is {history['stress'].iloc[-1]}" in now.headline
    assert history["firms_in_danger"].iloc[-1] == (now.now["chance"] >= 0.2).sum() > 0
    peak = history["loss_on_a_bad_day"].idxmax()
    on_that_evening = tc.forecast_risk(crisis.market[:peak], min_obs=250).forecast()["es"].iloc[0]
    assert history.at[peak, "es"] == on_that_evening


def test_only_is_like_a_file_without_the_others(crisis):
    books = {"weights": crisis.values, "debt": crisis.debt, "groups": crisis.groups, **QUICK}
    names = [name for name in crisis.returns if crisis.groups[name] == "Insurers" or name == "Atlas Bank"]
    chosen = tc.report(crisis.returns, only=["Insurers", "Atlas Bank"], **books)
    pd.testing.assert_frame_equal(chosen.now, tc.report(crisis.returns[names], **books).now)
    assert "5 of the 12 firms" in chosen.notices[0]


def test_omit_is_like_a_missing_price(panel, tmp_path):
    prices = np.exp(panel.returns.assign(SYSTEM=panel.system).cumsum())
    bad, missing, date = prices.copy(), prices.copy(), prices.index[-3]
    bad.loc[date, ["FIRM1", "SYSTEM"]], missing.loc[date, ["FIRM1", "SYSTEM"]] = 1e-3, np.nan
    bad.to_csv(tmp_path / "bad.csv")
    omit = [part for name in ("FIRM1", "SYSTEM") for part in ("--omit", f"{name}@{date:%Y-%m-%d}")]
    flags = ["--system", "SYSTEM", "--brief", "--bootstrap", "9", "--out", str(tmp_path)]
    assert main(["report", str(tmp_path / "bad.csv"), *omit, *flags]) == 0
    expected = tc.report(tc.to_returns(missing), "SYSTEM", **QUICK).now[["es", "mes", "chance"]]
    np.testing.assert_allclose(pd.read_csv(tmp_path / "now.csv", index_col=0)[expected.columns], expected, rtol=1e-5)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "2 prices left out" in text
    assert f"the price of FIRM1 on {date:%Y-%m-%d}" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"only": "Bnaks"}, "Bnaks is no institution or group; the groups are"),
        ({"only": []}, "names nobody"),
        ({"omit": "FIRM1"}, "NAME@DATE"),
        ({"omit": "NOBODY@2001-01-02"}, "NOBODY is not among"),
        ({"omit": "FIRM1@Friday"}, "not a date"),
        ({"omit": "FIRM1@2001-01-06"}, "has no price on 2001-01-06"),
        ({"fall": 40}, "fall"),
        ({"shocks": {"NOBODY": -0.1}}, "NOBODY"),
    ],
)
def test_a_bad_choice_is_named(panel, options, message):
    with pytest.raises(tc.InputError, match=message):
        tc.report(panel.returns, groups=panel.groups, **options, **QUICK)


def test_the_fall_and_a_shock_of_ones_own_reach_the_page(crisis, tmp_path):
    books, shocks = {"weights": crisis.values, "debt": crisis.debt}, {"Ibis Life": np.log(0.8)}
    found = tc.report(crisis.returns, crisis.market, fall=0.25, shocks=shocks, out=tmp_path, **books, **QUICK)
    expected = tc.srisk(crisis.returns, crisis.market, crisis.values, crisis.debt, fall=0.25).srisk.iloc[-1]
    np.testing.assert_allclose(found.now["srisk"], expected[found.now.index])
    assert all(words in first_screen(found) for words in ("in a 25% crash", "Ibis Life falls 20%"))
    own = tc.forecast_joint(crisis.returns, crisis.market).scenario(shocks).quantiles
    in_table = found.tables["scenario_firms"].loc["Ibis Life falls 20%"]
    np.testing.assert_allclose(in_table.loc[own.index, "median"], own[0.5])
    assert "ranking" not in found.tables


def test_the_command_prints_little(inputs, tmp_path, capsys):
    assert main([*inputs, "--brief", "--only", "FIRM4,FIRM6", "--only", "$x$", "--out", str(tmp_path)]) == 0
    headline, *rest = capsys.readouterr().out.splitlines()
    assert re.match(r"2004-\d\d-\d\d: (Stress is|Markets are)", headline)
    assert len(rest) <= 2
    assert set(pd.read_csv(tmp_path / "now.csv", index_col=0).index) == {"FIRM4", "FIRM6", "$x$"}


def test_the_workbook_says_what_each_table_is_and_keeps_text_as_text(report):
    book = openpyxl.load_workbook(report / "report.xlsx")
    sheets = pd.read_excel(report / "report.xlsx", None, index_col=0, engine="openpyxl")
    contents, now, es = (sheets[name] for name in ("contents", "now", "es"))
    assert book.sheetnames == ["contents", *contents.index]
    assert set(contents["whole table"]) == {path.name for path in report.glob("*.csv")}
    assert "In sample" in contents.at["es", "what it is"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert "=1+1" in now.index
    np.testing.assert_allclose(now["es"], pd.read_csv(report / "now.csv")["es"], rtol=1e-14)
    whole = tc.read_panel(report / "es.csv")
    assert contents.at["es", "rows here"] == f"the last {len(es):,} of {len(whole):,}"
    assert list(es.index) == list(whole.index[-len(es) :])


def test_capital_as_of_uses_nothing_later_and_a_date_says_that_it_does(crisis, tmp_path, capsys):
    tc.write_tables({"r": crisis.returns.join(crisis.market), "caps": crisis.values, "debt": crisis.debt}, tmp_path)
    command = ["capital", str(tmp_path / "r.csv"), "--returns", "--system", "the market", "--out", str(tmp_path / "o")]
    command += ["--weights", str(tmp_path / "caps.csv"), "--debt", str(tmp_path / "debt.csv")]
    assert main([*command, "--date", "2024-06-28"]) == 0
    assert re.search("uses later data, up to 2024-10-31.*--as-of 2024-06-28", capsys.readouterr().err)
    assert main([*command, "--as-of", "2024-06-28"]) == 0
    assert "later data" not in capsys.readouterr().err
    known = (table[:"2024-06-28"] for table in (crisis.returns, crisis.market, crisis.values, crisis.debt))
    ranking = pd.read_csv(tmp_path / "o/srisk_ranking.csv", index_col=0)
    np.testing.assert_allclose(ranking["srisk"], tc.srisk(*known).ranking()["srisk"], rtol=1e-6)
