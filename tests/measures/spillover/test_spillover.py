import pickle

import numpy as np
import pandas as pd
import pytest

import tailcore as tc
from benchmarks import response_readings
from benchmarks.calibration.spillover import DELTA, PHI, simulate
from tailcore.measures.spillover import responses


@pytest.fixture(scope="module")
def risk():
    return pd.DataFrame(simulate(np.random.default_rng(0), 900), columns=list("abc"))


def by_hand(risk, control, receiver, tau, lags, textbook, rows=slice(None)):
    others = risk.columns.drop(receiver)
    lagged = np.hstack([risk[others].shift(lag) for lag in range(1, lags + 1)])
    own = np.column_stack([control, risk[receiver].shift()])
    instruments = np.column_stack([np.ones(len(risk)), lagged, *[own] * textbook])[lags:][rows]
    fitted = instruments @ np.linalg.lstsq(instruments, risk[others].to_numpy()[lags:][rows], rcond=None)[0]
    return tc.quantreg(risk[receiver].to_numpy()[lags:][rows], np.column_stack([fitted, own[lags:][rows]]), tau).params


@pytest.mark.kernel
def test_matches_the_reference(each_market):
    returns = each_market.returns[[*each_market.survivors, each_market.index]].dropna()
    risk = -3 * returns.abs().ewm(alpha=0.06, adjust=False).mean()
    net = tc.spillover(risk)
    for row in each_market.reference("spillover").itertuples():
        table = net.delta[row.tau].assign(const=net.const[row.tau], phi=net.phi[row.tau])
        assert table.loc[row.receiver, row.term] == pytest.approx(row.coef, rel=1e-6)


@pytest.mark.kernel
@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("instruments", ["others", "all"])
def test_fits_and_draws_equal_both_stages_by_hand(risk, lags, instruments):
    control = pd.Series(np.random.default_rng(1).normal(size=900), name="z")
    net = tc.spillover(risk, taus=[0.2, 0.7], controls=control, instrument_lags=lags, instruments=instruments)
    boot = net.bootstrap(3, rng=2)
    for tau, receiver in net.params.index:
        setting = risk, control, receiver, tau, lags, instruments == "all"
        np.testing.assert_allclose(net.params.loc[tau, receiver].dropna(), by_hand(*setting), rtol=1e-7)
        for draw, rows in enumerate(tc.bootstrap_indices(900 - lags, 3, rng=2)):
            np.testing.assert_allclose(
                boot.draws.loc[draw][tau, receiver],
                by_hand(*setting, rows),
                rtol=1e-6,
            )


@pytest.mark.kernel
def test_a_draw_that_misses_a_rare_control_is_fitted_without_it(risk):
    control = pd.Series(np.isin(np.arange(900), [400, 401, 402]), name="z", dtype=float)
    draws = tc.spillover(risk, taus=[0.3], controls=control).bootstrap(12, rng=0).draws[0.3, "a"]
    for draw, rows in enumerate(tc.bootstrap_indices(899, 12, rng=0)):
        is_missed = not control[1:].iloc[rows].any()
        expected = by_hand(risk, np.empty((900, 0)) if is_missed else control, "a", 0.3, 1, False, rows)
        np.testing.assert_allclose(draws.loc[draw].dropna(), expected, rtol=1e-6)
    assert 0 < draws["z"].count() < 12


def test_textbook_instruments_recover_the_truth_and_the_papers_do_not():
    risk = simulate(np.random.default_rng(1), 150_000)
    textbook, paper = (tc.spillover(risk, taus=[0.5], instruments=name) for name in ("all", "others"))
    np.testing.assert_allclose(textbook.delta[0.5], DELTA, atol=0.006)
    np.testing.assert_allclose(textbook.phi[0.5], PHI, atol=0.006)
    assert (paper.phi[0.5] - PHI).max() > 0.006


@pytest.mark.kernel
@pytest.mark.parametrize("scheme", ["block", "meboot"])
def test_workers_change_no_bit(risk, scheme):
    serial = tc.spillover(risk).bootstrap(30, scheme=scheme, rng=0)
    parallel = pickle.loads(pickle.dumps(tc.spillover(risk, n_jobs=2))).bootstrap(30, scheme=scheme, rng=0, n_jobs=2)
    pd.testing.assert_frame_equal(serial.draws, parallel.draws, check_exact=True)
    assert serial.draws.notna().all(axis=None)
    assert "taken as given" in serial.summary()


def test_the_papers_table_4():
    volatile, normal = (
        responses.transition(np.array(rows)[:, :5], np.array(rows)[:, 5]) for rows in response_readings.TABLE_4.values()
    )
    assert responses.spectral_radius(normal) == pytest.approx(0.9932, abs=5e-5)
    assert responses.spectral_radius(volatile) == pytest.approx(1.2410, abs=5e-5)
    assert responses.characteristics(volatile, normal, 0).loc[2, "peak"] == pytest.approx(0.211, abs=5e-4)
    explosive = responses.characteristics(volatile, volatile, 0)
    assert explosive["half_life"].isna().all()
    assert "undefined" in explosive.loc[0, "note"]
    assert responses.characteristics(np.eye(2) * 0.9, np.eye(2) * 0.9, 0).loc[0, "half_life"] == 7


def test_no_reading_of_the_papers_responses_gives_its_peaks():
    peaks = response_readings.peaks()
    volatile, normal = (
        responses.transition(np.array(rows)[:, :5], np.array(rows)[:, 5]) for rows in response_readings.TABLE_4.values()
    )
    ours = 100 * responses.characteristics(volatile, normal, 4)["peak"][:3]
    np.testing.assert_allclose(peaks.iloc[0, :3], ours)
    assert (peaks - list(response_readings.PRINTED.values())).abs().max(axis=1).min() > 6
    for reading in peaks.index:
        periphery, core = (response_readings.peak("normal", "GB", name, *reading) for name in ("PE", "CE"))
        assert periphery > core


def test_responses_bands_and_totals(risk):
    net = tc.spillover(risk)
    matrix = {tau: np.linalg.inv(np.eye(3) - net.delta[tau]) @ np.diag(net.phi[tau]) for tau in net.taus}
    shock = np.array([0, risk["b"].std(), 0])
    for tau, lasting in ((0.15, 0.5), (0.85, 0.85)):
        expected = [shock] + [np.linalg.matrix_power(matrix[lasting], day) @ matrix[tau] @ shock for day in range(21)]
        np.testing.assert_allclose(net.irf("b", tau, 21), expected)
    np.testing.assert_allclose(tc.spillover(risk, taus=[0.15]).irf("b", 0.15, 5), net.irf("b", 0.15, 5))
    lower, upper = net.bootstrap(99, rng=0).bands("b", 0.15, 21)
    assert ((lower < net.irf("b", 0.15, 21)) & (net.irf("b", 0.15, 21) < upper)).iloc[1:].all(axis=None)
    assert net.totals[0.5].loc["a", "net"] == pytest.approx(net.delta[0.5]["a"].sum() - net.delta[0.5].loc["a"].sum())
    with pytest.raises(tc.InputError, match="not fitted"):
        net.irf("a", 0.3)


def test_first_stage_strength(risk):
    pair = risk[["a", "b"]]
    design = np.column_stack([np.ones(899), pair.iloc[:-1]])
    full, short = (np.linalg.lstsq(x, pair["b"].iloc[1:], rcond=None)[1][0] for x in (design, design[:, :2]))
    assert tc.spillover(pair).first_stage.loc[("a", "b"), "f"] == pytest.approx((short - full) / (full / 896))
    with pytest.warns(tc.TailcoreWarning, match="weak instruments.*noise in the equation of a"):
        net = tc.spillover(risk.assign(noise=np.random.default_rng(0).normal(size=900)))
    assert net.first_stage["weak"].xs("noise", level="source").all()


def test_collinear_units_and_controls_are_named(risk):
    with pytest.warns(tc.TailcoreWarning, match="3 of 6"):
        net = tc.spillover(risk.assign(twin=2 * risk["b"], flat=1.0, short=risk["a"].iloc[:50]))
    assert net.skipped["twin"] == "twin is collinear with b"
    pd.testing.assert_frame_equal(net.params, tc.spillover(risk).params)
    with pytest.raises(tc.InputError, match="echo is collinear with lag 1 of"):
        tc.spillover(risk, controls=risk["b"].shift().rename("echo"))
    with pytest.raises(tc.InputError, match="at least two"):
        tc.spillover(risk["a"])


def test_a_gap_costs_the_dates_whose_lags_it_holds(risk):
    gappy = risk.copy()
    gappy.iloc[100:105, 1] = np.nan
    assert tc.spillover(gappy, instrument_lags=2).nobs == 900 - 2 - 5 - 2


@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
def test_names_in_two_levels():
    risk = -tc.simulate_panel(4, 900, late_share=0, rng=0).returns.abs().ewm(alpha=0.06).mean()
    names = pd.MultiIndex.from_product([["a", "b"], [1, 2]])
    nested = tc.spillover(risk.set_axis(names, axis=1))
    np.testing.assert_array_equal(nested.delta[0.15], tc.spillover(risk).delta[0.15])
    assert list(nested.totals[0.15].index) == list(names)
    assert "('a', 1)" in nested.summary()
