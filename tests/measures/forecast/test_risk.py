import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcore as tc
from benchmarks import arch_baseline
from benchmarks.calibration.forecast import world
from tailcore.measures.forecast import guides, running

MODELS = ["auto", "historical", "ewma", "gjr", "care", "caviar"]
QUICK = {"tau": 0.1, "min_obs": 200, "step": 70}


def test_gjr_gives_the_forecasts_of_the_arch_package(simulated):
    fc = tc.forecast_risk(simulated.returns, model="gjr", step=250)
    for name, returns in simulated.returns.items():
        returns = returns.dropna()
        theirs = arch_baseline.forecast_risk(returns.to_numpy(), 0.025)
        np.testing.assert_allclose([path.loc[returns.index, name] for path in (fc.var, fc.es)], theirs, rtol=1e-3)


def test_gjr_gives_the_losses_of_the_arch_package_on_real_firms(markets, baseline):
    table = pd.concat([tc.forecast_risk(returns, model="gjr", step=250).backtest(n_boot=2) for returns, _ in markets])
    assert table["nobs"].equals(baseline["forecasts"].rename("nobs").rename_axis(None))
    # Bad prices give these three likelihoods several maxima.
    clean = baseline.index.drop(["GLE.PA", "INGA.AS", "CS.PA"])
    np.testing.assert_allclose(table.loc[clean, "tick"], baseline.loc[clean, "tick"], rtol=1e-3)
    np.testing.assert_allclose(table.loc[clean, "fz0"], baseline.loc[clean, "fz0"], atol=3e-3)


def test_auto_beats_the_baseline_on_real_firms(markets, baseline):
    forecasts = [tc.forecast_risk(returns) for returns, _ in markets]
    table = pd.concat([fc.backtest(n_boot=2) for fc in forecasts])
    assert (table["nobs"] == baseline["forecasts"]).all()
    assert (table["tick"] / baseline["tick"]).mean() < 0.97
    assert (table["fz0"] - baseline["fz0"]).mean() < -0.05
    assert all(fc.var.max(axis=None) < 0 and (fc.es - fc.var).max(axis=None) < 0 for fc in forecasts)
    assert list(forecasts[0].alive.index[~forecasts[0].alive]) == ["LEH"]


@pytest.mark.kernel
@pytest.mark.parametrize("window", [None, 150])
@pytest.mark.parametrize("model", ["historical", "ewma"])
def test_the_unfitted_models_follow_their_definition(panel, model, window):
    y = panel.system.to_numpy()
    variance = np.full(len(y) + 1, np.average(y[:75] ** 2, weights=0.94 ** np.arange(75)))
    for t in range(len(y)):
        variance[t + 1] = 0.94 * variance[t] + 0.06 * y[t] ** 2
    scale, expected = np.sqrt(variance) if model == "ewma" else np.ones(len(y) + 1), []
    for t in range(200, len(y) + 1):
        shocks = (y / scale[:-1])[:t][-(window or t) :]
        level = np.quantile(shocks, 0.1)
        expected.append(scale[t] * np.array([level, shocks[shocks <= level].mean()]))
    fc = tc.forecast_risk(y, model=model, window=window, **QUICK)
    found = np.vstack([np.column_stack([fc.var, fc.es])[200:], fc.forecast()[["var", "es"]]])
    np.testing.assert_allclose(found, expected, rtol=1e-10)


@pytest.mark.kernel
@pytest.mark.parametrize("window", [None, 400])
def test_the_tail_follows_returns_that_drift_and_tie(window):
    """Only the values near the tail are kept in order, and these keep leaving that band."""
    rng = np.random.default_rng(0)
    y = np.round(rng.standard_t(4, 3000) * np.exp(2 * np.sin(np.arange(3000) / 200)), 1) / 1000 - 1e-5
    y[700] = -30
    fc = tc.forecast_risk(y, model="historical", tau=0.1, min_obs=200, window=window)
    for t in range(200, 3000, 7):
        ordered = np.sort(y[:t][-(window or t) :])
        expected = np.quantile(ordered, 0.1), ordered[: int(0.1 * (len(ordered) - 1)) + 1].mean()
        np.testing.assert_allclose([fc.var.iloc[t, 0], fc.es.iloc[t, 0]], expected, rtol=1e-12)


@pytest.mark.kernel
def test_a_refit_that_carries_its_sums_forward_is_a_fit_of_all_earlier_returns(panel):
    y = panel.system.to_numpy()
    stepwise = tc.forecast_risk(y, model="gjr", min_obs=300, step=7)
    for date in (300 + 7 * 20, 300 + 7 * 80):
        afresh = tc.forecast_risk(y[:date], model="gjr", min_obs=date).forecast()
        assert stepwise.var.iloc[date, 0] == pytest.approx(afresh["var"].iloc[0], rel=1e-4)


@pytest.mark.parametrize("model", ["auto", "gjr", "caviar"])
def test_follows_a_simulated_truth(model):
    returns, _, truth = world(np.random.default_rng(0), 4000, "elliptical")
    fc = tc.forecast_risk(returns, tau=0.05, model=model, step=500)
    errors = np.log(fc.var / truth["var"][:-1]).dropna().to_numpy()
    assert abs(errors.mean()) < 0.04
    assert errors.std() < 0.15
    assert np.nanmean((returns / fc.es).where(returns < fc.var)) == pytest.approx(1, abs=0.05)


@pytest.mark.kernel
@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
@pytest.mark.parametrize(
    "options", [*({"model": m} for m in MODELS), {"window": 120}, {"horizon": 3, "n_paths": 100, "rng": 0}]
)
def test_no_forecast_depends_on_its_own_date_or_a_later_one(options):
    rng = np.random.default_rng(0)
    returns = tc.simulate_panel(3, 520, late_share=0.4, rng=1).returns.mask(rng.random((520, 3)) < 0.03)
    returns.iloc[300:320, 0] = 0
    whole = tc.forecast_risk(returns, **QUICK, **options)
    for row in (245, 310, *rng.integers(430, 520, 2)):
        changed = returns.copy()
        changed.iloc[row:] = changed.iloc[row:] * -7 + 0.01
        later, cut = (tc.forecast_risk(each, **QUICK, **options) for each in (changed, returns.iloc[:row]))
        for name in ("var", "es"):
            paths, names = getattr(whole, name), cut.var.columns
            np.testing.assert_array_equal(getattr(later, name).iloc[: row + 1], paths.iloc[: row + 1])
            np.testing.assert_array_equal(getattr(cut, name), paths[names].iloc[:row])
            due = paths[names].iloc[row].dropna()
            np.testing.assert_array_equal(cut.forecast().loc[due.index, name], due)
        assert not later.var.equals(whole.var)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
def test_units_gaps_neighbours_and_pickles_change_nothing(panel, model):
    fc = tc.forecast_risk(panel.returns, model=model, tau=0.1, min_obs=600, step=300)
    alone = tc.forecast_risk(100 * panel.returns["FIRM2"].dropna(), model=model, tau=0.1, min_obs=600, step=300)
    np.testing.assert_allclose(alone.es["FIRM2"].dropna() / 100, fc.es["FIRM2"].dropna(), rtol=1e-5)
    assert (fc.var.count() == panel.returns.count() - 600).all()
    assert pickle.loads(pickle.dumps(fc)).summary() == fc.summary()


@pytest.mark.kernel
@pytest.mark.filterwarnings("ignore:.*dead or stale")
def test_awkward_series_get_a_loss_or_a_reason():
    rng = np.random.default_rng(0)
    noise, day = 0.01 * rng.standard_t(4, 900), np.arange(900)
    returns = pd.DataFrame(
        {
            "frozen": np.where((day > 300) & (day < 700), 0, noise),
            "dead": np.where(day > 600, 0, noise),
            "illiquid": noise * (rng.random(900) < 0.3),
            "late": np.where(day < 400, 0, noise),
            "gains": np.abs(noise),
            "bad price": noise + 4.6 * ((day == 250) * 1.0 - (day == 251)),
            "short": np.where(day < 750, np.nan, noise),
            "constant": 0.0,
            "tiny": 1e-200 * noise,
            "empty": np.nan,
        }
    )
    with pytest.warns(tc.TailcoreWarning, match="4 of 10 institutions were skipped"):
        fc = tc.forecast_risk(returns, tau=0.05, min_obs=200)
    assert fc.skipped["short"] == "too short: 150 returns, and min_obs is 200"
    assert "constant" in fc.skipped["constant"]
    assert ((fc.es <= fc.var) & (fc.var < 0)).iloc[420:].all(axis=None)
    assert fc.var["frozen"].iloc[310:700].nunique() == 1
    clean = tc.forecast_risk(noise, tau=0.05, min_obs=200).var[0]
    assert (fc.var["bad price"] / clean).iloc[400:].median() == pytest.approx(1, abs=0.1)
    assert list(fc.alive.index[~fc.alive]) == ["dead"]


def test_a_forecast_that_is_no_loss_repeats_the_last_and_says_so():
    returns = 0.01 * np.random.default_rng(0).normal(size=600)
    returns[300:] = np.abs(returns[300:])
    with pytest.warns(tc.TailcoreWarning, match="not a loss"):
        fc = tc.forecast_risk(returns, model="historical", tau=0.1, min_obs=200, window=100)
    assert fc.n_replaced[0] > 200
    assert fc.var[0].iloc[200:].max() < 0


def test_a_failed_refit_keeps_the_last_parameters_and_is_counted(panel, monkeypatch):
    monkeypatch.setattr(running, "MAX_STEPS", 0)
    with pytest.warns(tc.TailcoreWarning, match="refits failed"):
        fc = tc.forecast_risk(panel.system, model="gjr", **QUICK)
    assert fc.n_failed.iloc[0] == len(range(200, 1201, 70))
    assert fc.var.count().iloc[0] == 1000
    monkeypatch.undo()
    frozen = np.where((np.arange(1200) > 400) & (np.arange(1200) < 800), 0, panel.system)
    with pytest.warns(tc.TailcoreWarning):
        fc = tc.forecast_risk(frozen, model="caviar", window=200, **QUICK)
    assert fc.n_failed[0] >= 2
    assert fc.var.count()[0] == 1000


@pytest.mark.kernel
def test_ten_independent_normal_days_have_the_root_of_ten_times_the_risk():
    shocks = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(4000) + 0.5) / 4000))
    fc = tc.forecast_risk(0.01 * shocks, model="historical", min_obs=4000, horizon=10, n_paths=100_000, rng=0)
    z = stats.norm.ppf(0.025)
    expected = 0.01 * np.sqrt(10) * np.array([z, -stats.norm.pdf(z) / 0.025])
    np.testing.assert_allclose(fc.forecast()[["var", "es"]].iloc[0], expected, rtol=0.015)


@pytest.mark.parametrize("model", ["auto", "gjr"])
def test_a_horizon_is_backtested_on_separate_periods(model):
    returns = world(np.random.default_rng(1), 3000, "elliptical")[0]
    fc = tc.forecast_risk(returns, tau=0.1, model=model, step=500, horizon=5, n_paths=400, rng=0)
    table = fc.backtest()
    assert (table["nobs"] == 400).all()
    sums = returns.iloc[1000:].groupby(np.arange(2000) // 5).sum().to_numpy()
    np.testing.assert_array_equal(table["hits"], (sums < fc.var.iloc[1000::5].to_numpy()).sum(axis=0))
    assert table["hits"].sum() / 2000 == pytest.approx(0.1, abs=0.02)


def test_the_guides_are_those_of_students_t():
    law = stats.t(5, scale=1 / stats.t(5).expect(abs))
    var, es = guides.tail(0.025)
    np.testing.assert_allclose([var, es], [law.ppf(0.025), law.expect(ub=var, conditional=True)], rtol=1e-6)
    own, system = stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=5, seed=0).rvs(10**6).T / guides.MEAN_SIZE
    states = own < law.ppf(0.05), np.abs(own) < law.ppf(0.75)
    tables = [guides.in_distress(0.05)[30], guides.on_normal_day(0.05)[30]]
    np.testing.assert_allclose(tables, [np.quantile(system[days], 0.05) for days in states], rtol=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tau": 0.975}, "pass tau=0.025"),
        ({"model": "garch"}, "'gjr'"),
        ({"min_obs": 5}, "min_obs"),
        ({"min_obs": 5000}, "too short"),
        ({"step": 0}, "step"),
        ({"window": 2.5}, "window"),
        ({"horizon": 10, "model": "care"}, "horizon must be 1"),
        ({"horizon": 10, "n_paths": 50}, "n_paths must be at least 400"),
    ],
)
def test_bad_arguments_are_named(panel, options, message):
    with pytest.raises(tc.InputError, match=message):
        tc.forecast_risk(panel.returns, **options)
