import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcore as tc


@pytest.fixture(scope="module")
def fit(panel):
    return tc.covar(panel.returns, panel.system, panel.state, model="asymmetric")


@pytest.fixture(scope="module")
def boot(fit):
    return fit.bootstrap(99, rng=0)


@pytest.mark.kernel
@pytest.mark.parametrize("baseline", ["tau", "median"])
def test_a_draw_refits_every_stage_on_the_same_dates(panel, baseline):
    state = panel.state.shift().to_numpy()
    options = {"model": "asymmetric", "lag": 0, "baseline": baseline}
    fit = tc.covar(panel.returns.to_numpy(), panel.system.to_numpy(), state, **options)
    boot = fit.bootstrap(5, rng=1)
    paths, params = [], []
    for rows in tc.bootstrap_indices(1200, 5, rng=1):
        data = panel.returns.to_numpy()[rows], panel.system.to_numpy()[rows], state[rows]
        again = tc.covar_process(*data, taus=[0.05, 0.5], model="asymmetric", lag=0)
        z = np.column_stack([np.ones(1200), state])

        def covar_at(level, system, z=z):
            x = z @ level.to_numpy().T
            slopes = np.where(x < 0, system["beta_down"], system["beta_up"])
            return z @ system.iloc[:, :4].to_numpy().T + slopes * x

        normal = covar_at(again[0.5].var_params, again[0.5 if baseline == "median" else 0.05].params)
        paths.append(np.where(fit.var.notna(), covar_at(again[0.05].var_params, again[0.05].params) - normal, np.nan))
        params.append(again[0.05].params)
    np.testing.assert_allclose(boot.draws, np.nanmean(paths, axis=1), rtol=1e-8)
    np.testing.assert_allclose(boot.bse, np.std(params, axis=0, ddof=1), rtol=1e-7)
    # With five draws the band is their range, widened a little for the blocks.
    widening = (boot.bands().upper - fit.delta_covar) / (np.max(paths, axis=0) - fit.delta_covar)
    assert widening.count().equals(fit.delta_covar.count())
    assert 1 < widening.min(axis=None) <= widening.max(axis=None) < 1.03


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_workers_change_no_bit(fit, boot, backend):
    with joblib.parallel_config(backend=backend, n_jobs=2):
        again = pickle.loads(pickle.dumps(fit.bootstrap(99, rng=0)))
    for field in ("draws", "bse", "tests"):
        pd.testing.assert_frame_equal(getattr(again, field), getattr(boot, field), check_exact=True)
    assert list(boot.tests) == list(fit.tests)


@pytest.mark.kernel
@pytest.mark.parametrize("has_state", [False, True])
def test_an_institutions_draws_are_the_same_alone_and_in_any_task(panel, has_state):
    stale = panel.returns.mask(panel.returns.abs() < panel.returns.abs().quantile(0.3), 0)
    returns = pd.concat([panel.returns, stale.add_suffix(" stale")], axis=1)

    def draws(names, n_jobs):
        fit = tc.covar(returns[names], panel.system, panel.state if has_state else None, model="asymmetric")
        return fit.bootstrap(40, rng=0, n_jobs=n_jobs).draws

    together = draws(returns.columns, 1)
    pd.testing.assert_frame_equal(draws(returns.columns, 3), together, check_exact=True)
    for name in returns.columns[[1, -1]]:
        pd.testing.assert_frame_equal(draws([name], 2), together[[name]], check_exact=True)


def test_clear_differences_get_sharp_ranks_and_ties_wide_ones():
    rng = np.random.default_rng(0)
    returns = pd.DataFrame(rng.normal(size=(3000, 4)), columns=["big", "twin1", "twin2", "none"])
    fit = tc.covar(returns, returns @ [1.0, 0.5, 0.5, 0] + 0.3 * rng.normal(size=3000))
    boot = fit.bootstrap(199, rng=0)
    ranking = boot.ranking().loc[returns.columns]
    assert ranking[["rank_lower", "rank_upper"]].to_numpy().tolist() == [[1, 1], [2, 3], [2, 3], [4, 4]]
    assert ((ranking["lower"] < ranking["mean_delta_covar"]) & (ranking["mean_delta_covar"] < ranking["upper"])).all()
    assert boot.significance("big").pvalue < 1e-6 < 0.05 < boot.significance("none").pvalue
    assert boot.significance("none").pvalue == pytest.approx(ranking.loc["none", "p_significance"])
    assert boot.dominance("big", "twin1").pvalue < 1e-4
    assert boot.dominance("twin1", "big").pvalue > 0.999
    assert fit.ks_dominance("big", "twin1", rng=0).pvalue == 0.001
    assert fit.ks_dominance("twin1", "big", rng=0).pvalue == 1


def test_dominance_needs_two_banks_with_common_dates(panel):
    returns = pd.DataFrame({"early": panel.returns["FIRM1"].iloc[:600], "late": panel.returns["FIRM2"].iloc[600:]})
    boot = tc.covar(returns, panel.system).bootstrap(20, rng=0)
    for pair, message in (
        (("early", "late"), "no dates in common"),
        (("late", "late"), "same"),
        (("late", "x"), "'x'"),
    ):
        with pytest.raises(tc.InputError, match=message):
            boot.dominance(*pair)


@pytest.mark.kernel
def test_a_crisis_dummy_that_draws_miss_does_not_ruin_the_run(panel):
    state = panel.state.join(tc.period_dummies(panel.state, {"crisis": ("2003-03-03", "2003-03-12")}))
    fit = tc.covar(panel.returns, panel.system, state, model="asymmetric")
    boot = fit.bootstrap(99, rng=0)
    assert (state["crisis"].shift().to_numpy()[tc.bootstrap_indices(1200, 99, rng=0)] == 1).any(axis=1).mean() < 0.9
    assert not boot.n_failed.any()
    for table in (boot.bse, boot.tests, boot.draws, boot.ranking().iloc[:, :-2]):
        assert np.isfinite(table).all(axis=None)
    np.testing.assert_allclose(boot.draws.mean(), fit.delta_covar.mean(), rtol=0.15)


@pytest.mark.kernel
def test_kolmogorov_smirnov_tests_agree_with_scipy():
    panel = tc.simulate_panel(2, 400, late_share=0, rng=3)
    system = np.random.default_rng(3).permutation(panel.system)
    fit = tc.covar(panel.returns, system, panel.state)
    distress, delta = fit.covar["FIRM1"].dropna(), fit.delta_covar.dropna()
    for ours, theirs in (
        (fit.ks_significance("FIRM1", n_boot=4000, rng=0), stats.ks_2samp(distress, distress - delta["FIRM1"])),
        (fit.ks_dominance("FIRM1", "FIRM2", rng=0), stats.ks_2samp(*delta.abs().T.to_numpy(), alternative="less")),
    ):
        assert ours.statistic == pytest.approx(np.sqrt(399 / 2) * theirs.statistic)
        assert ours.pvalue == pytest.approx(theirs.pvalue, abs=0.03)
        assert "over-rejects" in ours.method
        assert "bootstrap()." in ours.method


def test_pooled_draws_follow_the_kolmogorov_law():
    from tailcore_ext.resampling import pooled_test

    rng = np.random.default_rng(0)
    draws = pooled_test(rng.normal(size=3000), rng.normal(size=2000), True, 0, 3000)[1]
    assert np.quantile(draws, 0.95) == pytest.approx(stats.kstwobign.ppf(0.95), abs=0.05)


def test_the_median_baseline_is_the_difference_of_two_covars(panel):
    data = panel.returns, panel.system, panel.state
    fits = tc.covar_process(*data, taus=[0.05, 0.5], lag=0)
    fit = tc.covar(*data, lag=0, baseline="median")
    np.testing.assert_allclose(fit.delta_covar, fits[0.05].covar - fits[0.5].covar, atol=1e-14)


def test_selection_keeps_the_state_that_matters_and_refits():
    panel = tc.simulate_panel(2, 3000, late_share=0, rng=1)
    options = {"select_state": 0.001, "baseline": "median", "rng": 0}
    fit = tc.covar(panel.returns, panel.system, panel.state, **options)
    small = tc.covar(panel.returns, panel.system, panel.state[["volatility"]])
    assert (fit.params[["factor1", "factor2"]] == 0).all(axis=None)
    for field in ("params", "bse", "var_params"):
        np.testing.assert_allclose(getattr(fit, field)[list(getattr(small, field))], getattr(small, field), rtol=1e-8)
    table = fit.bootstrap(50, rng=0).regression_table("FIRM1")
    assert list(table.loc["system"].index) == ["const", "volatility", "beta"]
    assert table.loc[("system", "beta"), "pseudo_r2"] == pytest.approx(small.pseudo_r2["FIRM1"])
    assert table.loc[("system_median", "beta"), "p"] < 1e-6


def test_exposure_swaps_the_roles(panel):
    exposure = tc.covar(panel.returns, panel.system, panel.state, direction="exposure")
    for name in panel.returns:
        swapped = tc.covar(panel.system, panel.returns[name], panel.state)
        np.testing.assert_allclose(exposure.delta_covar[name], swapped.delta_covar["SYSTEM"], rtol=1e-12)


def test_cross_sectional_tables(panel, fit, boot):
    for result in (fit, boot):
        table = result.cross_section(panel.groups)
        banks = panel.groups == "Banks"
        assert list(table.index) == ["Banks", "Brokers", "Insurers", "all"]
        assert table.loc["Banks", "t_beta_down"] == (fit.params / result.bse).loc[banks, "beta_down"].median()
        assert table.loc["all", "reject_symmetry"] == (result.tests["p_symmetry"] < 0.05).mean()
        assert table.loc["Banks", "delta_covar"] == fit.delta_covar.loc[:, banks].median().median()
    assert fit.cross_section(tc.size_groups(panel.weights, 3))["institutions"].tolist() == [2, 2, 2, 6]
    with pytest.raises(tc.InputError, match="no group for FIRM1"):
        fit.cross_section(panel.groups.iloc[1:])
    piecewise = tc.covar(panel.returns, panel.system, model="piecewise")
    np.testing.assert_allclose(piecewise.slope_profile()["median"], piecewise.params.iloc[:, 1:].median())


def test_sub_periods(fit):
    table = fit.by_period("2003-01-01")
    np.testing.assert_allclose(table["2000-01-03 to 2002-12-31", "mean"], fit.delta_covar.loc[:"2002"].mean())
    np.testing.assert_allclose(table.iloc[:, -1], fit.delta_covar.loc["2003":].std())
    with pytest.raises(tc.InputError, match="not inside"):
        fit.by_period("2020-01-01")


@pytest.mark.kernel
def test_a_ranking_in_money_weighs_each_date_by_the_size_before_it(panel):
    fit = tc.covar(panel.returns, panel.system, panel.state)
    boot, sizes = fit.bootstrap(49, rng=0), pd.Series(np.arange(1.0, 7) ** 3, panel.returns.columns)
    expected = (fit.delta_covar * panel.weights.shift()).mean().sort_values()
    np.testing.assert_allclose(fit.ranking(sizes=panel.weights)["mean_delta_covar_money"], expected)
    per_unit, money = boot.ranking(), boot.ranking(sizes=sizes)
    assert list(money.index[:2]) == ["FIRM6", "FIRM5"]
    for column in ("lower", "upper", "se"):
        np.testing.assert_allclose(money[column], (per_unit[column] * sizes)[money.index])
