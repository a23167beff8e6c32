"""The manual's figures on US data: agreement with published values, the sizes of the CoVaRs, and the panel recipe."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import tailcore as tc
from docs.tools.examples import EXAMPLE

DOCS = Path(__file__).parents[2] / "docs"
FLOWS = dict.fromkeys(("TBILL_DELTA", "DJ_CA_EXC", "DJ_RESI_EXC"), "sum")

pytestmark = pytest.mark.filterwarnings("ignore:LRMES is a gain")


def table_in(page, heading):
    """The cells of the first table after a heading."""
    after = (DOCS / page).read_text(encoding="utf-8").partition(f"# {heading}\n")[2]
    header, _, *rows = next(block for block in after.split("\n\n") if block.startswith("|")).splitlines()
    cells = [[cell.strip() for cell in row.split("|")[1:-1]] for row in (header, *rows)]
    return pd.DataFrame(cells[1:], columns=cells[0])


def assert_shown(shown, values, decimals):
    np.testing.assert_allclose(shown.astype(float), values, rtol=0, atol=0.51 * 10.0**-decimals)


@pytest.fixture(scope="module")
def against_vlab(shared, us_returns, us_caps):
    debt = tc.read_panel(shared / "data/us_assets.csv") - tc.read_panel(shared / "data/us_equity.csv")
    published, parts = pd.read_csv(shared / "reference/vlab_us.csv", index_col=["date", "institution"]), {}
    for date in published.index.unique("date"):
        inputs = us_returns.loc[:date], "SP500", us_caps.loc[:date], debt.loc[:date]
        fit, own = tc.srisk(*inputs), published.loc[date]
        parts[date] = own.assign(
            ours=fit.srisk.loc[date],
            our_lrmes=fit.lrmes.loc[date],
            simulated=tc.srisk(*inputs, method="simulated", rng=0).srisk.loc[date],
            with_their_lrmes=0.08 * debt.loc[:date].iloc[-1] - 0.92 * (1 + own["lrmes"]) * us_caps.loc[date],
        )
    return pd.concat(parts)


def test_srisk_agrees_with_vlab_and_lrmes_explains_the_gaps(against_vlab):
    table = against_vlab
    gaps = 100 * (table[["ours", "with_their_lrmes", "simulated"]].div(table["srisk"], axis=0) - 1)
    assert len(gaps) == 18
    assert gaps["ours"].abs().median() == pytest.approx(3.0, abs=0.05)
    assert gaps["with_their_lrmes"].abs().median() == pytest.approx(0.9, abs=0.05)
    assert gaps["simulated"].abs().median() == pytest.approx(5, abs=1)
    assert gaps.loc[gaps["ours"].abs().nlargest(3).index, "with_their_lrmes"].abs().max() < 2.5
    assert (table["our_lrmes"] > table["lrmes"]).sum() == 14
    shown = table_in("published.md", "SRISK").set_index(["date", "firm"]).loc[table.index]
    assert_shown(shown[["V-Lab", "ours"]], table[["srisk", "ours"]] / 1000, 1)
    assert_shown(shown[["gap", "gap with V-Lab's LRMES"]], gaps[["ours", "with_their_lrmes"]], 1)
    assert_shown(shown[["V-Lab's LRMES", "our LRMES"]], 100 * table[["lrmes", "our_lrmes"]], 0)


def test_mes_agrees_with_acharya_et_al_and_the_worst_days_explain_the_gaps(shared, us_returns):
    published = 100 * pd.read_csv(shared / "reference/mes_us_2007.csv", index_col=0)["mes"]
    returns = 100 * np.expm1(us_returns.loc["2006-06":"2007-06"])
    ours = tc.mes(returns, "SP500").estimate[published.index]
    assert min(ours.corr(published), ours.corr(published, method="spearman")) >= 0.975
    assert (ours - published).abs().median() == pytest.approx(0.12, abs=0.005)

    left_out = pd.to_datetime(["2006-07-12", "2007-01-25", "2007-06-12", "2007-06-22"])
    added = pd.to_datetime(["2006-09-06", "2007-03-05", "2007-05-24"])
    on_their_days = returns.loc[returns["SP500"].nsmallest(15).index.drop(left_out).union(added)].mean()
    np.testing.assert_allclose(on_their_days[published.index], published, rtol=0, atol=0.01)
    shown = table_in("published.md", "MES").set_index("firm")
    assert list(shown.index) == list((ours - published).abs().nlargest(4).index)
    assert_shown(shown, pd.concat([published, ours, on_their_days], axis=1).loc[shown.index], 2)


def covars(returns, state, five_years):
    """Each delta CoVaR, by its call in the manual."""
    inputs = returns, "SP500", state
    fits = {
        "covar": tc.covar(*inputs),
        "rolling_covar": tc.rolling_covar(*inputs, window=five_years),
        'covar(direction="exposure")': tc.covar(*inputs, direction="exposure"),
        "covar_network": tc.covar_network(returns.drop(columns="SP500"), state),
        "forecast_covar": tc.forecast_covar(returns, "SP500", min_obs=250),
    }
    for model in ("asymmetric", "piecewise"):
        fits[f'covar(model="{model}")'] = tc.covar(*inputs, model=model)
    for model in ("symmetric", "asymmetric", "student"):
        fits[f'forecast_covar(model="{model}")'] = tc.forecast_covar(returns, "SP500", model=model, min_obs=250)
    paths = {call: fit.delta_covar for call, fit in fits.items()}
    return paths | {"dcc(...).delta_covar()": tc.dcc(returns, "SP500").delta_covar()}


def size(path):
    return -100 * path.mean().mean()


@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
def test_the_sizes_of_the_covars(us_returns, us_state):
    returns, state = tc.to_weekly(us_returns, how="sum"), tc.to_weekly(us_state, how=FLOWS)
    daily, weekly = covars(us_returns, us_state, 1250), covars(returns, state, 250)
    shown = table_in("choosing.md", "Which CoVaR?")
    sizes = [[size(daily[call]), size(weekly[call])] for call in shown["call"].str.strip("`")]
    assert len(sizes) == len(daily)
    assert_shown(shown[["daily", "weekly"]], sizes, 1)

    steps = ("covar", 'covar(model="asymmetric")', 'forecast_covar(model="asymmetric")', "forecast_covar")
    on_forecast_dates = [size(weekly[call].where(weekly["forecast_covar"].notna())) for call in steps]
    assert_shown(table_in("choosing.md", "Why 2.0% and 6.6%?")["size"], [size(weekly["covar"]), *on_forecast_dates], 1)

    banks, fit = returns.drop(columns="SP500"), tc.covar(returns, "SP500", state)
    slopes = fit.params.join(tc.covar(returns, "SP500", state, model="asymmetric").params.filter(like="beta"))
    assert slopes[["beta_down", "beta_up", "beta"]].mean().round(2).tolist() == [0.54, 0.18, 0.30]
    risk = tc.forecast_risk(banks, tau=0.05, min_obs=250)
    assert (risk.es / risk.var).mean().mean() == pytest.approx(1.4, abs=0.05)
    tables = (
        tc.forecast_covar(returns, "SP500", min_obs=250).backtest(),
        tc.backtest_covar(banks, returns["SP500"], fit.var, fit.covar, 0.05),
    )
    breached = [100 * table["hits"].sum() / table["distress_days"].sum() for table in tables]
    assert round(breached[0], 1) == 4.4
    # Some returns lie exactly on their fitted VaR, and rounding decides whether those weeks count.
    assert 22 < breached[1] < 23


def test_the_recipe_is_short_and_runs_on_the_us_files(shared, tmp_path, monkeypatch):
    recipe = EXAMPLE.search((DOCS / "panel-study.md").read_text(encoding="utf-8").partition("## The recipe")[2])["code"]
    assert len(recipe.splitlines()) < 20
    for name in ("prices", "state", "assets", "equity"):
        shutil.copy(shared / f"data/us_{name}.csv", tmp_path / f"{name}.csv")
    monkeypatch.chdir(tmp_path)
    exec(recipe, made := {})
    result, stata = made["result"], pd.read_stata("panel.dta")
    assert_shown(table_in("panel-study.md", "On US data").iloc[:, 1:], np.c_[result.params, result.std_errors], 3)
    assert result.nobs == 1227
    assert f"{result.params['leverage']:.4f}" in Path("forward.tex").read_text(encoding="utf-8")

    dummies = smf.ols("forward ~ VaR + size + leverage + C(quarter)", stata.dropna()).fit()
    np.testing.assert_allclose(dummies.params[result.params.index], result.params)
    a_year_later = -100 * made["fit"].delta_covar.loc["2008-10":"2008-12", "JPM"].mean()
    assert stata.set_index(["institution", "quarter"]).at[("JPM", "2007-10-01"), "forward"] == pytest.approx(
        a_year_later
    )
    changes = pd.read_csv("state.csv", index_col=0).loc["2008-09-15":"2008-09-19", "TBILL_DELTA"]
    assert made["state"].at["2008-09-19", "TBILL_DELTA"] == pytest.approx(changes.sum())
