import numpy as np
import pandas as pd
import pytest

import tailcore as tc
from tailcore.cli import main
from tailcore.data.crisis import FAILING, simulate_crisis
from tailcore.reporting import findings, page
from tailcore.reporting.monitor.table import tiers

pytestmark = pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
QUICK = {"n_boot": 39, "warm_up": 400}


@pytest.fixture(autouse=True)
def _first_screen_alone(monkeypatch):
    """The studies and the pictures have their own tests, and take most of the time."""
    monkeypatch.setattr(findings, "STUDIES", findings.STUDIES[:1])
    monkeypatch.setattr(page, "image", lambda plot: "")


@pytest.fixture(scope="module")
def crisis():
    return simulate_crisis(0)


def test_the_first_screen_holds_the_forecasts_of_the_living(crisis):
    found = tc.report(crisis.returns, crisis.market, weights=crisis.values, debt=crisis.debt, n_boot=199)
    ranking = tc.forecast_covar(crisis.returns, crisis.market).bootstrap(199, rng=0).ranking(sizes=crisis.values)
    shared = ["rank", "rank_lower", "rank_upper", "delta_covar_money", "lower", "upper", "mes"]
    pd.testing.assert_frame_equal(found.now[shared], ranking[shared], check_dtype=False)
    np.testing.assert_array_equal(found.now["es"], tc.forecast_risk(crisis.returns).forecast().loc[ranking.index, "es"])
    srisk = tc.srisk(crisis.returns, crisis.market, crisis.values, crisis.debt).srisk.iloc[-1]
    np.testing.assert_allclose(found.now["srisk_over_value"], (srisk / crisis.values.iloc[-1])[ranking.index])
    assert found.tables["departed"]["last"].to_dict() == {FAILING: crisis.returns[FAILING].last_valid_index()}
    stress, hurts, is_hurt, changed, _ = found.answers.values()
    assert stress.startswith("Severe")
    assert hurts.startswith("Atlas Bank")
    assert "Estuary Mortgage most for its size" in is_hurt
    assert "Over the year: volatility +" in changed
    assert found.now["year_dependence"].idxmax() == "Estuary Mortgage"
    assert "<td>" in found._repr_html_()


def test_a_change_is_that_of_the_report_a_month_earlier(crisis):
    now, then = (
        tc.report(crisis.returns, crisis.market, weights=crisis.values, as_of=date, n_boot=9).now
        for date in ("2024-07-31", pd.Timestamp("2024-06-30"))
    )
    np.testing.assert_allclose(
        now["month_change"], (now["delta_covar_money"] / then["delta_covar_money"] - 1)[now.index]
    )
    assert now["month_rank"].equals(then["rank"][now.index].rename("month_rank"))


def test_as_of_gives_the_numbers_of_files_cut_at_that_date(shared, tmp_path):
    roles = {"state": "state", "weights": "market_caps", "assets": "assets", "equity": "equity", "prices": "prices"}
    for name in roles.values():
        tc.read_panel(shared / f"data/us_{name}.csv").loc[:"2008-09-12"].to_csv(tmp_path / f"us_{name}.csv")

    def run(folder, out, *more):
        *flags, prices = (
            part for role, name in roles.items() for part in (f"--{role}", str(folder / f"us_{name}.csv"))
        )
        arguments = [prices, *flags[:-1], "--system", "SP500", "--bootstrap", "19", "--out", str(tmp_path / out), *more]
        assert main(["report", *arguments]) == 0
        return {path.name: path.read_bytes() for path in (tmp_path / out).glob("*.csv")}

    assert run(shared / "data", "asked", "--as-of", "2008-09-12") == run(tmp_path, "cut")
    now = pd.read_csv(tmp_path / "asked/now.csv", index_col=0)
    assert (len(now), now.index.name) == (20, "institution")
    assert set(now["srisk_over_value"].nlargest(3).index) == {"FMCC", "FNMA", "LEH"}


def test_without_sizes_equal_firms_are_not_put_in_order():
    rng = np.random.default_rng(0)
    market = 0.01 * rng.standard_t(5, 1500)
    found = tc.report(market[:, None] + 0.01 * rng.standard_t(5, (1500, 5)), market, n_boot=199)
    assert set(found.now["tier"]) == {1}
    assert found.answers["Who would hurt it most?"].startswith("The data cannot separate them")
    assert "--weights" in found.answers["Who would hurt it most?"]
    assert tiers(pd.DataFrame({"rank_lower": [1, 2, 2, 3, 4], "rank_upper": [1, 3, 4, 5, 5]})).tolist() == [
        1,
        2,
        2,
        2,
        3,
    ]


def test_a_failed_model_and_a_bad_price_are_named_at_the_top(panel, tmp_path):
    returns = panel.returns.copy()
    returns.iloc[-240::8, 0] = -0.1
    returns.iloc[-1, 0] = np.log(1 / 2)
    found = tc.report(returns, panel.system, out=tmp_path, **QUICK)
    assert "FIRM1 is in the red zone" in found.alarms[0]
    assert "Suspect data. FIRM1" in found.answers["Who would be hurt most?"]
    text = found.path.read_text(encoding="utf-8")
    assert text.index("understated risk") < text.index("How stressed")


@pytest.mark.parametrize("rows", [3, 100, 399, 400, 403])
def test_a_short_panel_gets_a_page_that_says_what_is_missing(panel, rows, tmp_path):
    returns = panel.returns.iloc[-rows:]
    found = tc.report(returns, panel.system, weights=panel.weights, debt=9 * panel.weights, out=tmp_path, **QUICK)
    assert len(pd.read_csv(tmp_path / "now.csv")) == 6
    assert ("too short to forecast" in found.path.read_text(encoding="utf-8")) == (rows < 400)
    assert found.now["rank"].notna().all() == (rows >= 400)


def test_the_young_the_frozen_and_the_unsized_are_each_explained(panel, tmp_path):
    returns = panel.returns.assign(young=panel.system.iloc[-50:] / 2, frozen=panel.returns["FIRM1"], never=np.nan)
    returns.iloc[-200:, -2] = 0
    found = tc.report(
        returns, weights=panel.weights.assign(young=1.0, frozen=1.0, never=1.0, FIRM2=np.nan), out=tmp_path, **QUICK
    )
    assert "too short: 50 returns" in found.now.loc["young", "note"]
    assert found.now.loc["FIRM2", "note"] == "no market value"
    assert found.tables["departed"]["last"].to_dict() == {"frozen": returns.index[-201]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"as_of": "1990-01-01"}, "before the start"),
        ({"as_of": "Friday"}, "as_of"),
        ({"debt": [1.0] * 6}, "pass weights"),
        ({"warm_up": 3}, "warm_up"),
        ({"out": __file__}, "not a folder"),
    ],
)
def test_bad_arguments_are_named(panel, options, message):
    with pytest.raises(tc.InputError, match=message):
        tc.report(panel.returns, **options)


def test_results_show_as_tables_in_a_notebook(panel):
    fit = tc.covar(panel.returns.rename(columns={"FIRM1": "<i>"}).assign(**{"<u>": 0.0}))
    for result in (fit, fit.summary(), fit.bootstrap(9, rng=0)):
        assert "<th>&lt;i&gt;</th>" in result._repr_html_()
        assert "<u>" not in result._repr_html_()
    assert panel._repr_html_() is None
