"""Scores without look-ahead, the watch list, and what the report says of both."""

import numpy as np
import pandas as pd
import pytest

import tailcore as tc
from tailcore.monitor.watch.rules import signals

pytestmark = pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
PANEL = tc.simulate_panel(6, 1300, late_share=0.2, rng=5)
BOOKS = {"weights": PANEL.weights, "debt": 11 * PANEL.weights.iloc[::63]}


@pytest.mark.parametrize("has_system", [True, False])
def test_no_score_knows_its_own_date_or_a_later_one(has_system):
    def scores(change):
        system = change(PANEL.system) if has_system else None
        return tc.risk_scores(change(PANEL.returns), system, **{name: change(each) for name, each in BOOKS.items()})

    date = PANEL.returns.index[63 * 17]
    whole = scores(lambda table: table)
    changed = scores(lambda table: table.mul(np.where(table.index >= date, 3, 1), axis=0))
    cut = scores(lambda table: table.loc[:date])
    assert len(whole) == 12
    for name, table in whole.items():
        assert table.loc[date].count() >= 5
        pd.testing.assert_frame_equal(changed[name].loc[:date], table.loc[:date], obj=name)
        pd.testing.assert_frame_equal(cut[name], table.loc[:date], obj=name)
        assert name == "leverage" or not changed[name].equals(table)


def test_scores_are_what_their_names_say():
    returns, system = PANEL.returns, PANEL.system
    scores = tc.risk_scores(returns, system, **BOOKS)
    last = {name: table["FIRM1"].iloc[-1] for name, table in scores.items()}
    year, size = returns["FIRM1"].iloc[-251:-1], PANEL.weights["FIRM1"].iloc[-2]
    prices, joint = np.exp(year.cumsum()), tc.forecast_covar(returns, system, min_obs=250)
    wanted = {
        "volatility": year.std(),
        "beta": np.polyfit(system[year.index], year, 1)[0],
        "drawdown": 1 - prices.iloc[-1] / prices.max(),
        "size": size,
        "leverage": 1 + BOOKS["debt"]["FIRM1"].iloc[-1] / size,
        "mes": -joint.mes["FIRM1"].iloc[-1],
        "delta_covar_money": -size * joint.delta_covar["FIRM1"].iloc[-1],
        "tail_beta": tc.tail_beta(returns["FIRM1"].iloc[-1001:-1], system, m=50).estimate.iloc[0, 0],
    }
    assert {name: last[name] for name in wanted} == pytest.approx(wanted)
    upper = tc.risk_scores(-returns, -system, **BOOKS, tail="upper")
    assert all(upper[name].equals(table) for name, table in scores.items())
    with pytest.raises(tc.InputError, match="pass weights"):
        tc.risk_scores(returns, system, debt=BOOKS["debt"])


def test_srisk_out_of_sample_follows_that_of_the_whole_sample(each_market):
    debt = tc.read_panel(each_market.file("assets")) - tc.read_panel(each_market.file("equity"))
    returns, index, caps = each_market.returns.loc[:"2007-06-29"], each_market.index, each_market.caps
    own = tc.risk_scores(returns, index, weights=caps, debt=debt)["srisk_over_value"].iloc[-1]
    whole = (tc.srisk(returns, index, caps, debt).srisk / caps).loc["2007-06-28"]
    assert own.corr(whole) > 0.97
    assert (own - whole).abs().mean() < 0.08


def calm(seed=0):
    rng, dates = np.random.default_rng(seed), pd.bdate_range("2010", periods=900)
    system = pd.Series(rng.normal(0, 0.01, 900), dates, name="index")
    return pd.DataFrame(rng.normal(0, 0.006, (900, 8)), dates, list("ABCDEFGH")).add(system, axis=0), system


def test_the_list_names_one_that_falls_alone_with_its_chance_and_the_rules_reasons():
    returns, system = calm()
    assert tc.report(returns, system, n_boot=9).watch.startswith("Nobody.")
    returns.iloc[-20:, 2] -= 0.035
    alone = tc.report(returns, system, n_boot=9)
    listed, chances = alone.tables["watch_list"], tc.forecast_fall(returns, system).forecast()["probability"]
    assert list(listed.index) == ["C"]
    assert list(listed) == ["since", "rules", "reason", "chance"]
    assert alone.now.columns[-1] == "chance"
    assert alone.now["chance"].to_dict() == pytest.approx(chances.to_dict())
    assert {"fall", "volatility"} <= set(listed.at["C", "rules"].split(", "))
    fall = -100 * np.expm1((returns["C"] - system)[-21:].sum())
    size = alone.watch.split(f"C has a chance of {chances['C']:.0%}. It has fallen ")[1].partition("%")[0]
    assert float(size) == pytest.approx(fall, abs=1)
    assert alone.watch in alone.summary()
    assert len(alone.answers) == 5
    rising = tc.report(-returns, -system, n_boot=9, tail="upper")
    assert "of rising 43% within a quarter" in rising.watch
    assert "It has risen" in rising.watch
    assert rising.tables["watch_list"]["chance"].equals(listed["chance"])
    short = tc.report(returns.iloc[:200], system.iloc[:200], n_boot=9)
    assert short.watch.startswith("There is no list.")
    assert short.now["chance"].isna().all()


def test_when_all_fall_they_are_listed_by_their_chances_with_a_true_reason():
    returns, system = calm()
    crash = pd.Series(np.where(np.arange(900) >= 870, -0.03, 0), system.index)
    returns = returns.add(crash, axis=0)
    returns.iloc[700:702, 0] += [2, -2]
    listed = tc.report(returns, system + crash, n_boot=9).tables["watch_list"]
    assert len(listed) == 8
    assert listed["chance"].is_monotonic_decreasing
    assert set(listed["rules"]) == {"none"}
    prices, moves = np.exp(returns["A"].cumsum()), returns.iloc[-63:].abs().mean()
    high = prices.rolling(3).median().iloc[-249:].max()
    assert listed.at["A", "reason"] == (
        f"It has for a quarter moved {moves['A']:.1%} a day on average, against {moves.median():.1%} for the median "
        f"institution, and is {1 - prices.iloc[-1] / high:.1%} below its high of the last year."
    )


def test_a_month_is_a_month_and_a_quarter_a_quarter_on_weekly_returns():
    returns, system = calm()
    returns.iloc[-20:, 2] -= 0.03
    weekly = tc.to_weekly(returns.join(system), how="sum")
    fall = -100 * np.expm1((weekly["C"] - weekly["index"])[-4:].sum())
    found = tc.report(weekly, "index", n_boot=9)
    size, span = found.watch.split("It has fallen ")[1].split("% in a ")[:2]
    assert (float(size), span[:5]) == (pytest.approx(fall, abs=1), "month")
    chances = tc.forecast_fall(weekly, "index", horizon=13, min_obs=52).forecast()["probability"]
    assert found.now["chance"].to_dict() == pytest.approx(chances.to_dict())


def test_breaches_ranks_and_shortfalls_count_only_where_they_set_one_apart():
    returns, system = calm()
    var, shortfall = returns * 0 - 0.1, returns * 0
    returns.iloc[-30::5, 0] = returns.iloc[-25::5, 1] = -0.11
    var.iloc[-30:, 2], var.iloc[:-30, 2] = -0.16, -0.09
    shortfall.iloc[-10:, 3], shortfall.iloc[:, 4], shortfall.iloc[-10:, 4] = 0.6, 50, 60

    explained = pd.DataFrame(dict.fromkeys(returns, system))

    def listed(returns, *tables):
        found = signals(returns, *(table.to_numpy() for table in tables))
        return ["".join(returns.columns[found[rule].flags.iloc[-1]]) for rule in ("breaches", "rank", "capital")]

    assert listed(returns, explained, var, shortfall) == ["A", "C", "D"]
    returns.iloc[-30::5], var.iloc[-30:], shortfall.iloc[-10:, :4] = -0.2, var.iloc[-30:] - 0.05, 0.6
    assert listed(returns, explained, var, shortfall) == ["", "", ""]


def test_the_lists_record_counts_what_followed_and_its_history_is_what_it_showed_then():
    returns, system = calm(1)
    returns.iloc[500:600, 2] -= 0.02
    tables = tc.report(returns, system, n_boot=9, warm_up=250).tables
    spell = tables["watch_history"].loc[["C"]].sort_values("dates").iloc[-1]
    assert spell["lost_heavily"]
    row = returns.index.get_loc(spell["first"])
    for date, is_listed in ((returns.index[row - 1], False), (spell["first"], True)):
        then = tc.report(returns, system, n_boot=9, warm_up=250, as_of=date).tables["watch_list"]
        assert ("C" in then.index) == is_listed
    levels = returns.cumsum()
    heavy = (levels.rolling(63).min().shift(-63) - levels <= np.log(0.7)).iloc[249:-63]
    record = tables["watch_record"].loc["high chance"]
    assert record["base_rate"] == pytest.approx(heavy.mean(axis=None))
    assert record["lost_heavily"] > 3 * record["base_rate"]


def test_a_fall_that_is_made_good_is_no_false_alarm_and_an_open_listing_is_undecided():
    returns, system = calm()
    # B and C swing widely, but end where they began.
    swings = np.resize([-0.05, -0.05, 0.05, 0.05], 60)
    returns.iloc[400:460, 1] += swings
    returns.iloc[-70:-10, 2] += swings
    returns.iloc[400:420, 0] -= 0.035
    returns.iloc[420:425, 0] -= 0.1
    returns.iloc[425:440, 0] += 0.08
    returns.iloc[-40:, 3] -= 0.035
    history = tc.report(returns, system, n_boot=9).tables["watch_history"]
    outcomes = history.sort_values("first").groupby("institution")["lost_heavily"].head(1)
    assert outcomes.astype(str).fillna("<NA>")[list("ABCD")].tolist() == ["True", "False", "<NA>", "True"]
    first = returns.index.get_loc(history.loc[["A"], "first"].min())
    assert (returns["A"].rolling(63).sum().iloc[first + 63 :] > np.log(0.7)).all()


@pytest.mark.parametrize(
    ("panel", "system", "date", "name"),
    [
        ("us", "SP500", "2008-09-12", "LEH"),
        ("us", "SP500", "2008-09-12", "AIG"),
        ("poland", "WIG", "2018-10-31", "IDA"),
        ("uk", "FTSE", "2008-10-10", "RBS.L"),
        ("india", "NIFTY50", "2020-03-04", "YESBANK"),
        ("global", None, "2023-03-10", "Credit Suisse Group"),
    ],
)
def test_banks_that_failed_were_listed(panel, system, date, name, shared):
    returns = tc.to_returns(tc.read_panel(shared / f"data/{panel}_prices.csv"))
    weights = None if system else tc.read_panel(shared / "data/global_market_caps.csv")
    found = tc.report(returns, system, weights=weights, as_of=date, n_boot=9)
    assert f"{name} has" in found.watch
    assert name in found.tables["watch_list"].index[:4]
    if weights is not None:
        assert "mostly one of size" in found.answers["Who would hurt it most?"]
        table = found.tables["ranking_record"]
        assert f"MES {table.at['MES', 'correlation']:.2f}" in found.answers["Who would be hurt most?"]
        assert table["verdict"].str.contains("the best rival").sum() == 1
