import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcore as tc
from benchmarks.calibration.forecast import world
from benchmarks.markets import LONG, market
from tailcore.measures.forecast.covar_models import learnt

MODELS = ["auto", "student", "asymmetric", "symmetric"]
PATHS = ["var", "covar", "delta_covar", "mes", "system_var", "correlation"]
QUICK = {"tau": 0.1, "min_obs": 200, "step": 70}


@pytest.fixture(scope="module")
def forecasts(each_market):
    return tc.forecast_covar(each_market.firms, each_market.system)


def test_holds_its_level_on_real_firms_where_the_baseline_does_not(markets, baseline):
    own, common = [], []
    for returns, system in markets:
        fc = tc.forecast_covar(returns, system)
        own.append(fc.backtest())
        distress = tc.forecast_risk(returns, tau=0.05, model="ewma").var
        common.append(tc.backtest_covar(returns, system, distress, fc.covar, 0.05))
        assert fc.covar.count().equals(fc.var.count())
        assert fc.delta_covar.max(axis=None) < 0
    assert 0.04 < pd.concat(own)["rate"].mean() < 0.065
    assert (pd.concat(common)["tick"] / baseline["covar_tick"]).mean() < 1


def test_follows_a_simulated_truth():
    returns, system, truth = world(np.random.default_rng(0), 5000, "elliptical")
    fc = tc.forecast_covar(returns, system)
    assert 0.95 < np.nanmean(fc.covar / truth["covar"][:-1]) < 1.1
    assert 0.03 < fc.backtest()["rate"].mean() < 0.06
    assert np.corrcoef(fc.delta_covar[4].iloc[1000:], truth["delta"][1000:-1, 4])[0, 1] > 0.85
    np.testing.assert_allclose(fc.correlation.mean(), [0.2, 0.4, 0.6, 0.6, 0.75], atol=0.06)
    bad_days = fc.system_var.ge(system, axis=0)
    np.testing.assert_allclose(returns[bad_days].mean(), fc.mes[bad_days].mean(), atol=0.002)
    pd.testing.assert_frame_equal(fc.var, tc.forecast_risk(returns, tau=0.05).var)


def test_an_independent_bank_adds_next_to_nothing():
    returns, system, _ = world(np.random.default_rng(0), 5000, "factor")
    fc = tc.forecast_covar(returns.assign(apart=returns[0].to_numpy()[::-1]), system)
    assert abs(fc.delta_covar["apart"].mean()) < 0.15 * abs(fc.delta_covar[4].mean())
    assert fc.bootstrap(199, rng=0).ranking().loc["apart", "upper"] > 0


@pytest.mark.kernel
def test_the_regression_is_that_of_the_standardised_returns(panel):
    fc = tc.forecast_covar(panel.returns["FIRM1"], panel.system, model="asymmetric", tau=0.1, min_obs=900, step=100)
    own, system = fc._raw.history.own_shock[0, :-1], fc._raw.history.system_shock[0, :-1]
    fit = tc.quantreg(system, np.column_stack([np.minimum(own, 0), np.maximum(own, 0)]), 0.1)
    assert fc.forecast()["delta_covar"].iloc[0] / fc._raw.leverage[0, -1] == pytest.approx(fit.params["x1"])


@pytest.mark.kernel
@pytest.mark.parametrize("model", ["symmetric", "asymmetric"])
def test_every_refit_of_the_regression_is_that_of_all_earlier_days(model):
    """Most refits see only the days near the line. The slope changes halfway, so that the line must leave them."""
    rng = np.random.default_rng(0)
    firm = rng.standard_t(5, 2400) / 100
    index = np.repeat([0.1, 1.5], 1200) * firm + rng.standard_t(5, 2400) / 100
    fc = tc.forecast_covar(firm, index, model=model, tau=0.1, min_obs=200, step=25)
    own, system = fc._raw.history.own_shock[0], fc._raw.history.system_shock[0]
    x = np.column_stack([np.minimum(own, 0), np.maximum(own, 0)] if model == "asymmetric" else [own])
    dates = np.arange(200, 2400, 25)
    expected = [tc.quantreg(system[:date], x[:date], 0.1).params["x1"] for date in dates]
    np.testing.assert_allclose((fc._raw.delta_covar / fc._raw.leverage)[0, dates], expected, rtol=1e-9)


@pytest.mark.kernel
@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("options", [*({"model": model} for model in MODELS), {"window": 150}])
def test_no_forecast_or_interval_depends_on_its_own_date_or_a_later_one(options, given):
    panel = tc.simulate_panel(4, 600, late_share=0.3, rng=1)
    returns = panel.returns.mask(np.random.default_rng(0).random((600, 4)) < 0.03).assign(SYSTEM=panel.system)

    def forecast(returns, sizes):
        if given:
            return tc.forecast_covar(returns, "SYSTEM", **QUICK, **options)
        return tc.forecast_covar(returns.drop(columns="SYSTEM"), weights=sizes, **QUICK, **options)

    whole = forecast(returns, panel.weights)
    for row in (481, 555):
        factor = np.where(np.arange(600) >= row, 7.0, 1.0)[:, None]
        sizes = panel.weights * factor ** np.arange(4)
        later, cut = forecast(returns * factor, sizes), forecast(returns.iloc[:row], panel.weights.iloc[:row])
        for name in PATHS:
            paths = getattr(whole, name)
            np.testing.assert_array_equal(getattr(later, name).iloc[: row + 1], paths.iloc[: row + 1])
            np.testing.assert_array_equal(getattr(cut, name), paths.iloc[:row])
            np.testing.assert_array_equal(cut.forecast()[name][paths.iloc[row].notna()], paths.iloc[row].dropna())
        tables = (
            fc.bootstrap(19, rng=0).ranking(returns.index[row], sizes=s)
            for fc, s in ((whole, panel.weights), (later, sizes))
        )
        pd.testing.assert_frame_equal(*tables, check_exact=True)


@pytest.mark.parametrize("model", ["auto", "student"])
def test_peers_move_only_a_young_firm_of_the_learnt_model(panel, model):
    together = tc.forecast_covar(panel.returns, panel.system, model=model, **QUICK)
    for name in panel.returns:
        alone = tc.forecast_covar(panel.returns[name], panel.system, model=model, **QUICK).covar[name]
        young = (panel.returns[name].notna().cumsum() <= 1000) & (model == "auto")
        np.testing.assert_array_equal(alone[~young], together.covar[name][~young])
        assert (alone != together.covar[name])[young & alone.notna()].any() == (model == "auto")


@pytest.mark.kernel
@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
def test_pooling_knows_nothing_of_who_will_list_fail_or_be_absent():
    panel = tc.simulate_panel(6, 700, late_share=0, rng=2)
    returns = panel.returns.copy()
    returns.iloc[:350, 1] = returns.iloc[:520, 2] = returns.iloc[400:, 3] = np.nan
    other = returns.copy()
    other.iloc[560:, [0, 2]] = np.nan
    whole, changed = (tc.forecast_covar(each, panel.system, **QUICK) for each in (returns, other))
    names = ["FIRM2", "FIRM5", "FIRM6"]
    assert whole.covar[names].iloc[560].notna().all()
    np.testing.assert_array_equal(changed.covar[names].iloc[:561], whole.covar[names].iloc[:561])
    threaded = tc.forecast_covar(returns, panel.system, n_jobs=2, progress=True, **QUICK)
    pd.testing.assert_frame_equal(threaded.delta_covar, whole.delta_covar, check_exact=True)


def test_a_young_firm_has_the_tail_of_the_whole_index(panel):
    fc = tc.forecast_covar(panel.returns.assign(late=panel.returns["FIRM1"].iloc[-300:]), panel.system, **QUICK)
    index = tc.forecast_risk(panel.system, **QUICK).var.iloc[:, 0]
    np.testing.assert_array_equal(fc.system_var["late"].iloc[-100:], index.iloc[-100:])


def test_a_departed_firm_keeps_the_forecast_of_its_last_day(forecasts, each_market):
    failed = each_market.failed
    then = tc.forecast_covar(each_market.returns.loc[:"2008-09-15", failed], each_market.system)
    pd.testing.assert_series_equal(forecasts.forecast().loc[failed], then.forecast().loc[failed])


@pytest.mark.parametrize("rho", [-0.3, 0.0, 0.5, 0.8])
def test_the_depth_solves_the_joint_tail_of_a_normal_pair(rho):
    level = 0.05 * np.exp(-learnt.depth(0.05, np.array(rho), np.array(0.0)))
    joint = stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(stats.norm.ppf([0.05, level]))
    assert joint == pytest.approx(0.05**2, rel=0.03)


def test_the_shape_is_learnt_from_the_data():
    """With one correlation, the heavy pair needs a CoVaR further beyond the system's VaR.

    The manual admits a sixth too many breaches of it, and a fifth too few of the normal pair's. The mean of these
    samples has a standard error of about 0.03, and may be three of those worse.
    """
    rng = np.random.default_rng(0)

    def sample(degrees):
        # From a factor, as SciPy's multivariate draws differ between its releases.
        z = rng.standard_normal((12_000, 7))
        pairs = (0.3**0.5 * z[:, :1] + 0.7**0.5 * z[:, 1:]) / np.sqrt(rng.chisquare(degrees, (12_000, 1)) / degrees)
        returns = 0.01 * stats.t.ppf(stats.t.cdf(pairs, degrees), 6)
        fc = tc.forecast_covar(returns[:, 1:], returns[:, 0], step=2000)
        depth = (fc.covar / fc.system_var).iloc[-3000:].mean(axis=None)
        table = fc.backtest()
        return depth, table["hits"].sum() / table["expected"].sum(), fc._raw.history.weight[:, -1].mean()

    samples = np.array([[sample(degrees) for degrees in (3, 1000)] for _ in range(11)])
    depths, _, shapes = np.median(samples, axis=0).T
    _, (heavy_breaches, normal_breaches), _ = samples.mean(axis=0).T
    assert depths[0] > 1.15 * depths[1]
    assert 1 - 0.09 < heavy_breaches < 1 + 1 / 6 + 0.09
    assert 1 - 1 / 5 - 0.09 < normal_breaches < 1 + 0.09
    np.testing.assert_allclose(shapes, [1, 0], atol=0.3)


@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
@pytest.mark.usefixtures("shared")
def test_it_travels_better_than_the_other_models():
    ratios, rates, errors = [], [], []
    for returns, index in map(market, LONG):
        auto, *others = (tc.forecast_covar(returns, index, model=model, step=250) for model in MODELS[:3])
        distress = tc.forecast_risk(returns, tau=0.05, model="ewma").var
        own, *theirs = (tc.backtest_covar(returns, index, distress, fc.covar, 0.05)["tick"] for fc in (auto, *others))
        ratios.append([(own / other).mean() for other in theirs])
        rates.append(auto.backtest()["rate"].mean())
        own, other = (tc.backtest_mes(returns, index, auto.system_var, fc.mes, 0.05) for fc in (auto, others[0]))
        errors.append((own["squared"] / other["squared"]).mean())
    assert (np.mean(ratios, axis=0) < 0.99).all()
    assert np.max(ratios) < 1.02
    assert 0.04 < np.mean(rates) < 0.06
    assert max(errors) < 1


def test_the_student_model_gives_the_figures_that_it_always_has(markets, baseline):
    returns, system = markets[1]
    distress = tc.forecast_risk(returns, tau=0.05, model="ewma").var
    covar = tc.forecast_covar(returns, system, model="student").covar
    ratios = tc.backtest_covar(returns, system, distress, covar, 0.05)["tick"] / baseline["covar_tick"]
    assert ratios.mean() == pytest.approx(0.951, abs=0.001)


def test_closes_hours_apart_are_found():
    rng = np.random.default_rng(0)
    # Each day's news comes in two parts, and the east sees the second on the next day.
    early, late = rng.normal(0, 0.01, (2, 3001, 1))
    news = np.hstack([(early + late)[1:]] * 3 + [early[1:] + late[:-1]] * 3)
    returns = pd.DataFrame(news + rng.normal(0, 0.01, news.shape), columns=["W1", "W2", "W3", "E1", "E2", "E3"])
    with pytest.warns(tc.TailcoreWarning, match="W1, W2, W3 move a day ahead and E1, E2, E3 move a day behind"):
        tc.forecast_covar(returns, step=500)
    assert tc.check_panel(returns.filter(like="E")).empty


@pytest.mark.filterwarnings("ignore:prices. the move across a long gap")
def test_of_the_real_panels_only_the_global_one_has_closes_hours_apart(shared):
    for name in (*LONG, "asia"):
        returns = tc.to_returns(tc.read_panel(shared / f"data/{name}_prices.csv"))
        found = tc.check_panel(returns).query("problem == 'moves a day ahead'")["institution"]
        american = {"J.P. Morgan", "Goldman Sachs", "Morgan Stanley", "Citigroup", "Bank of America", "Wells Fargo"}
        assert set(found) == (american if name == "global" else set())


def test_the_ranking_holds_the_living_per_unit_or_in_money(forecasts, each_market):
    caps, failed = each_market.caps, each_market.failed
    before = forecasts.ranking("2008-09-14", sizes=caps)
    expected = (forecasts.delta_covar.loc["2008-09-12"] * caps.loc["2008-09-11"]).dropna().sort_values()
    np.testing.assert_array_equal(before["delta_covar_money"], expected)
    assert list(before.index) == list(expected.index)
    assert list(before["rank"]) == list(range(1, (each_market.firms[:"2008-09-11"].count() >= 1000).sum() + 1))
    assert failed not in forecasts.ranking("2008-09-16").index
    np.testing.assert_array_equal(
        forecasts.ranking()["delta_covar"], forecasts.forecast()["delta_covar"].drop(failed).sort_values()
    )
    boot = forecasts.bootstrap(199, rng=0)
    per_unit, money = boot.ranking(), boot.ranking(sizes=caps.drop(columns=failed))
    assert money.index[0] == each_market.survivors[0]
    assert ((money["lower"] < money["delta_covar_money"]) & (money["delta_covar_money"] < money["upper"])).all()
    money_span, per_unit_span = ((table["rank_upper"] - table["rank_lower"]).mean() for table in (money, per_unit))
    assert money_span < caps.shape[1] / 5 < per_unit_span


def test_sizes_and_dates_that_cannot_be_used_are_named(panel):
    fc = tc.forecast_covar(panel.returns, panel.system, **QUICK)
    sizes = pd.Series(1.0, panel.returns.columns)
    with pytest.warns(tc.TailcoreWarning, match="no positive value for FIRM2"):
        assert "FIRM2" not in fc.ranking(sizes=sizes.mask(sizes.index == "FIRM2")).index
    for options, message in (
        ({"sizes": sizes.drop("FIRM3")}, "nothing for FIRM3"),
        ({"sizes": -sizes}, "negative"),
        ({"date": panel.returns.index[10]}, "no institution has a forecast"),
        ({"date": "1990-01-01"}, "not inside the data"),
    ):
        with pytest.raises(tc.InputError, match=message):
            fc.ranking(**options)
    with pytest.raises(tc.InputError, match=r"under 0\.25"):
        tc.forecast_covar(panel.returns, tau=0.3)


def test_a_skipped_institution_takes_its_system_with_it(panel):
    returns = panel.returns.assign(FIRM2=panel.returns["FIRM2"].iloc[-50:])
    with pytest.warns(tc.TailcoreWarning, match="50 dates in common with the system"):
        fc = tc.forecast_covar(returns, **QUICK)
    pd.testing.assert_frame_equal(fc.system, tc.system_returns(returns, leave_one_out=True).drop(columns="FIRM2"))


def test_an_index_that_ends_early_does_not_bury_everyone(simulated):
    with pytest.warns(tc.TailcoreWarning, match="INDEX ends on 2010-11-18"):
        ranking = tc.forecast_covar(simulated.firms, simulated.system[:"2010-11-18"], step=500).ranking()
    assert set(ranking.index) == set(simulated.firms) - {simulated.failed}


def test_a_change_is_put_down_to_its_cause():
    returns, system, _ = world(np.random.default_rng(0), 1500, "elliptical")
    sizes = pd.DataFrame(1.0, returns.index, returns.columns)
    sizes.iloc[1450:, 3] = 9
    returns.iloc[1400:, 0] = system.iloc[1400:]
    calm = tc.forecast_covar(returns, system).changes(1400, sizes=sizes)
    storm = np.where(np.arange(1500) >= 1480, 8, 1)
    stormy = tc.forecast_covar(returns.mul(storm, axis=0), system * storm).changes(1400, sizes=sizes)
    causes = ["volatility", "dependence", "size"]
    assert calm.loc[0, "dependence"] < min(calm.loc[[1, 2, 4], "dependence"].min(), 0.2 * calm.loc[0, "before"])
    assert (calm.loc[3, causes].idxmin(), stormy.loc[4, causes].idxmin()) == ("size", "volatility")
    np.testing.assert_allclose(stormy[causes].sum(axis=1), stormy["now"] - stormy["before"])


@pytest.mark.parametrize("model", ["auto", "student"])
def test_a_short_window_gives_no_gain_to_a_firm_that_moves_with_the_system(each_market, model):
    fc = tc.forecast_covar(each_market.firms, each_market.system, window=250, model=model)
    assert fc.mes[fc.correlation > 0.3].max(axis=None) < 0


def test_a_short_window_keeps_mes_near_the_truth():
    """For a normal pair, MES is the correlation times the normal ES."""
    system, *own = np.random.default_rng(0).normal(0, 0.01, (9, 4000))
    returns = 0.4 * system[:, None] + np.sqrt(1 - 0.4**2) * np.transpose(own)
    short, whole = (tc.forecast_covar(returns, system, window=window).mes for window in (250, None))
    short_error, whole_error = (np.sqrt(np.nanmean((mes - 0.4 * -0.02063) ** 2)) for mes in (short, whole))
    assert short.max(axis=None) < 0
    assert short_error < 1.5 * whole_error  # the window's own mean alone has 1.8 times the error


def test_the_method_says_what_a_window_does_not_limit(panel):
    assert tc.forecast_covar(panel.returns, panel.system, window=250, **QUICK).method.endswith(
        "the correlation and the copula use all earlier returns"
    )
    assert "copula" not in tc.forecast_covar(panel.returns, panel.system, **QUICK).method
