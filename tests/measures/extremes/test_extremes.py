import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcore as tc
from benchmarks.calibration.extremes import clayton
from tailcore_ext.extremes import sort_columns
from tests.oracles import crashes, hill, joint_probability

BANKS = ["C", "JPM", "BAC", "WFC", "BK", "STT", "USB", "PNC"]
quiet = pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")


def in_crisis(market):
    return market.returns.loc["2007-08-07":"2011-06-24"].drop(columns=market.failed)


def awkward(seed, n=260, count=4):
    """Ties of every size, signed zeros, near ties, gaps, a late listing and a stale stretch."""
    rng = np.random.default_rng(seed)
    values = 0.01 * (rng.standard_t(3, (n, count)) + rng.normal(size=(n, 1)))
    values = values.round([8, 3, 2][seed % 3])
    values[:, 0] *= 1 + 2e-16 * rng.integers(0, 3, n) * (seed % 2)
    if seed % 4:
        values[rng.random((n, count)) < 0.05] = np.nan
        values[:70, 1] = np.nan
        values[120:200, 2] = 0
    return values


@quiet
def test_matches_the_reference(each_market):
    crisis, index = in_crisis(each_market), each_market.index
    expected = each_market.reference("extremes", index_col=0)
    fit = tc.tail_risk(crisis[expected.index], m=75)
    np.testing.assert_allclose(fit.alpha, expected["alpha"], rtol=1e-9)
    np.testing.assert_allclose(fit.var[0.001], expected["var_0001"], rtol=1e-9)
    np.testing.assert_allclose(tc.tail_beta(crisis, index, m=138).estimate[index], expected["tail_beta"], rtol=1e-9)


@quiet
def test_joint_measures_match_r(simulated):
    firms, expected = in_crisis(simulated).drop(columns=simulated.index), simulated.reference("joint_extremes").iloc[0]
    assert tc.contagion(firms, m=50).estimate == pytest.approx(expected["contagion"], rel=1e-9)
    assert tc.expected_crashes(firms, m=50).estimate == pytest.approx(expected["expected_crashes"], rel=1e-9)


@quiet
def test_joint_measures_of_the_us_banks_match_the_reference(us):
    banks = in_crisis(us)[BANKS]
    assert tc.contagion(banks, m=50).estimate == pytest.approx(0.299697048591, rel=1e-9)
    assert tc.expected_crashes(banks, m=50).estimate == pytest.approx(3.174603174603, rel=1e-9)


def test_reproduces_the_published_figures(us):
    crisis = in_crisis(us)
    fit = tc.tail_risk(crisis[BANKS], m=75)
    np.testing.assert_allclose(fit.alpha, [1.8, 2.1, 1.6, 1.9, 2.1, 1.9, 1.9, 2.1], atol=0.12)
    np.testing.assert_allclose(-fit.var[0.001], [0.651, 0.349, 0.715, 0.454, 0.322, 0.431, 0.367, 0.319], rtol=0.08)
    betas = tc.tail_beta(crisis[BANKS], crisis["SP500"], m=138).estimate["SP500"]
    np.testing.assert_allclose(betas, [0.634, 0.698, 0.667, 0.631, 0.652, 0.664, 0.661, 0.603], atol=0.015)


def test_a_pareto_tail_and_its_standard_errors():
    returns = -0.001 * np.random.default_rng(0).uniform(size=(4000, 600)) ** (-1 / 3)
    fit = tc.tail_risk(returns, m=400, p=0.001)
    truth = {"var": -0.01, "es": -0.015, "mean_excess": 0.005}
    for name, estimates in {"alpha": fit.alpha, **{name: getattr(fit, name)[0.001] for name in truth}}.items():
        assert estimates.mean() == pytest.approx(truth.get(name, 3), rel=0.015)
        assert fit.bse[name if name == "alpha" else f"{name}_0.001"].mean() == pytest.approx(estimates.std(), rel=0.1)
    np.testing.assert_allclose(fit.mean_excess_at(-0.3), 0.3 / (fit.alpha - 1))
    np.testing.assert_allclose(fit.path().loc[[1, 77, 2000], 0], [hill(returns[:, 0], m) for m in (1, 77, 2000)])


@quiet
@pytest.mark.parametrize(
    ("law", "alpha"),
    [(stats.t(3), 3), (stats.t(5), 5), (stats.invweibull(2), 2), (stats.burr12(2, 1), 2), (stats.burr12(1.5, 2), 3)],
    ids=["t3", "t5", "frechet", "burr", "slow burr"],
)
def test_the_automatic_m_comes_near_the_best_fixed_one(law, alpha):
    fit = tc.tail_risk(-law.rvs((3000, 300), random_state=0))
    best = np.sqrt(((1 / fit.path() - 1 / alpha) ** 2).mean(axis=1, skipna=False)).min()
    ratio = np.sqrt(((1 / fit.alpha - 1 / alpha) ** 2).mean()) / best
    print(f"RMSE over that of the best fixed m: {ratio:.2f}")
    assert ratio < 1.35


def test_known_tail_dependence():
    """Clayton's copula, at the share of dates where the estimator looks, and in the limit."""
    returns = clayton(np.random.default_rng(0), 200_000, 3, 1.0)
    assert tc.co_crash(returns, m=2000).mean == pytest.approx(1 / 2, abs=0.02)
    assert tc.tail_beta(returns[:, 0], returns[:, 1]).mean == pytest.approx(1 / 2, abs=0.04)
    assert tc.tail_beta(returns[:, 0], returns[:, 1], m=2000, p=0.001).mean == pytest.approx(1 / 2, abs=0.06)
    assert tc.contagion(returns, m=2000).estimate == pytest.approx(1 / 3, abs=0.02)
    assert tc.contagion(returns, m=2000, given=[0, 1]).estimate == pytest.approx(2 / 3, abs=0.02)
    fit = tc.expected_crashes(returns, m=2000)
    assert fit.estimate == pytest.approx(3 / (3 - 3 / 2 + 1 / 3), abs=0.03)
    assert fit.tail_copula([1, 2, 0]) == pytest.approx(3 - 1 / (1 + 1 / 2), abs=0.03)
    assert fit.tail_copula() == pytest.approx(3 / fit.estimate)


def test_a_student_copula():
    rng = np.random.default_rng(0)
    returns = stats.multivariate_t(shape=[[1, 0.5], [0.5, 1]], df=2, seed=rng).rvs(300_000)
    assert tc.co_crash(returns, m=1000).mean == pytest.approx(2 * stats.t.sf(1, 3), abs=0.02)


def test_independent_series_give_the_stated_value():
    returns = np.random.default_rng(0).normal(size=(50_160, 4))
    fits = [
        tc.contagion(returns, m=4000),
        tc.contagion(returns, m=4000, given=[0, 1]),
        tc.expected_crashes(returns, m=4000),
    ]
    for fit in [tc.tail_beta(returns[:, :2], returns[:, 2:], m=4000), *fits]:
        np.testing.assert_allclose(fit.estimate, fit.independence, rtol=0.02)
    assert tc.co_crash(returns, m=4000).independence.iloc[0, 1] == pytest.approx(0.28, abs=0.005)


@quiet
@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(6))
def test_the_matrix_equals_its_pairs(seed, vector_path):
    values = awkward(seed, 200, 37)
    values[:, 5:30] = np.nan_to_num(values[:, 5:30])
    values[:20, 25:30] = np.nan
    values[:, 6] = -values[:, 5]
    expected = [[1 if i == j else joint_probability(values[:, [i, j]], 15) for j in range(0, 37, 3)] for i in range(37)]
    np.testing.assert_allclose(tc.co_crash(values, m=15, n_jobs=2).estimate.iloc[:, ::3], expected, rtol=1e-12)
    complete = np.nan_to_num(values)
    np.testing.assert_array_equal(
        tc.co_crash(complete, m=90).estimate.iloc[:-1, -1],
        tc.tail_beta(complete[:, :-1], complete[:, -1], m=90).estimate.iloc[:, 0],
    )


@quiet
@pytest.mark.kernel
@pytest.mark.parametrize(("seed", "n", "m"), [(0, 700, 1), (1, 700, 12), (2, 1500, 40), (4, 900, 9), (5, 80, 32)])
def test_a_matrix_of_several_blocks_and_shallow_orders(seed, n, m, vector_path):
    values = np.nan_to_num(awkward(seed, n, 300))
    values[:, 7], values[:, 270] = -values[:, 260], np.minimum(values[:, 270], 0)
    values[:, 8], values[:, 9] = 0.01, np.maximum(values[:, 9], 0)
    values[: n // 8, 100:110:2] = np.nan
    matrix, some = tc.co_crash(values, m=m).estimate, [0, 7, 9, 100, 255, 256, 270, 299]
    assert 8 not in matrix.index
    expected = tc.tail_beta(values[:, matrix.index], values[:, some], m=m).estimate.set_axis(matrix.index).to_numpy()
    others = np.not_equal.outer(matrix.index.to_numpy(), some)
    np.testing.assert_array_equal(matrix[some].to_numpy()[others], expected[others])
    np.testing.assert_array_equal(matrix, matrix.T)
    assert matrix.loc[7, 260] == pytest.approx(joint_probability(values[:, [7, 260]], m), rel=1e-12)


@pytest.mark.kernel
@pytest.mark.parametrize("depth", [1, 40, 300, None])
def test_orders_are_exact_to_their_depth(depth, vector_path):
    rng = np.random.default_rng(0)
    crowded = 1 + 2e-16 * rng.integers(0, 2000, 1111)
    values = np.asfortranarray(np.column_stack([awkward(1, 1111), crowded, np.where(crowded > 1, np.nan, 0)]))
    order, ends, sizes = sort_columns(values, depth)
    np.testing.assert_array_equal(sizes, np.isfinite(values).sum(axis=0))
    np.testing.assert_array_equal(order, np.argsort(values, axis=0, kind="stable")[:depth].T)
    for column, flags, size in zip(np.sort(values, axis=0).T, ends, sizes, strict=True):
        np.testing.assert_array_equal(flags[:size], (np.diff(column[:size], append=np.inf) > 0)[:depth])


def everything(values, m):
    pairs = [values[:, [i, j]] for i in range(4) for j in range(i + 1, 4)]
    common = values[~np.isnan(values).any(axis=1)]
    return [
        *(hill(column, m) for column in values.T),
        *(joint_probability(values[:, [i, 3]], m) for i in range(3)),
        *(joint_probability(pair, m) for pair in pairs),
        joint_probability(values, m) / joint_probability(common[:, :2], m),
        crashes(values, m),
    ]


def calls(prefix, values, **options):
    def call(name, *data, **more):
        return getattr(tc, prefix + name)(*data, **options, **more)

    return call("tail_risk", values), [
        call("tail_beta", values[:, :3], values[:, 3]),
        call("co_crash", values),
        call("contagion", values, given=[0, 1]),
        call("expected_crashes", values),
    ]


@quiet
@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("step", "expanding"), [(1, False), (9, False), (70, False), (5, True)])
def test_rolling_equals_recomputing(seed, step, expanding):
    values = awkward(seed)
    risk, joint = calls("rolling_", values, window=60, m=6, step=step, expanding=expanding)
    expected = [everything(values[0 if expanding else last - 59 : last + 1], 6) for last in range(59, 260, step)]
    np.testing.assert_allclose(np.column_stack([risk.alpha, *(fit.estimate for fit in joint)]), expected, rtol=1e-10)


@quiet
@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(6))
def test_draws_and_paths_equal_recomputing(seed):
    values = awkward(seed)
    risk, joint = calls("", values, m=12)
    draws = [fit.bootstrap(15, block_length=6, rng=1, n_jobs=2).draws for fit in (risk, *joint)]
    expected = [everything(values[rows], 12) for rows in tc.bootstrap_indices(260, 15, rng=1)]
    np.testing.assert_allclose(np.column_stack([draws[0].iloc[:, :4], *draws[1:]]), expected, rtol=1e-10)
    paths = np.column_stack([risk.path().reindex([3, 12, 40]), *(fit.path([3, 12, 40]) for fit in joint)])
    np.testing.assert_allclose(paths, [everything(values, m) for m in (3, 12, 40)], rtol=1e-10)


@quiet
@pytest.mark.kernel
def test_a_tail_betas_draws_are_exact_alone_and_in_any_task(vector_path):
    values = np.column_stack([awkward(seed) for seed in (1, 2)])
    values[:, 3], values[:245, 4] = -values[:, 7], 0  # one has no joint tail to speak of, and one is often constant

    def draws(banks, n_jobs):
        fit = tc.tail_beta(values[:, banks], values[:, 7], m=12)
        return fit.bootstrap(37, block_length=20, rng=1, n_jobs=n_jobs).draws.to_numpy()

    together, rows = draws(slice(7), 1), tc.bootstrap_indices(260, 37, block_length=20, rng=1)
    expected = [[joint_probability(values[each][:, [bank, 7]], 12) for bank in range(7)] for each in rows]
    np.testing.assert_allclose(together, expected, rtol=1e-12)
    assert 0 < np.isnan(together[:, 4]).sum() < 37
    np.testing.assert_array_equal(draws(slice(7), 3), together)
    np.testing.assert_array_equal(draws([5], 3), together[:, [5]])


@pytest.mark.kernel
@pytest.mark.filterwarnings("ignore:.*looks like gross")
def test_the_dependence_index_and_values_too_close_to_sort_quickly():
    values = awkward(0)
    rolling = tc.rolling_contagion(values, window=200, m=15, step=20, p=0.01).estimate
    np.testing.assert_allclose(rolling, [joint_probability(values[k : k + 200], 15, 0.01) for k in (0, 20, 40, 60)])
    crowded = 1 + 2.0**-52 * np.random.default_rng(0).integers(0, 200, (260, 2))
    assert tc.contagion(crowded, m=20).estimate == pytest.approx(joint_probability(crowded, 20))


@quiet
@pytest.mark.kernel
@pytest.mark.parametrize("seed", range(6))
def test_the_contagion_of_many(seed):
    values = np.tile(awkward(seed, n=600), 18)
    values[:, 4:] += np.random.default_rng(seed).normal(0, 0.01, (600, 68)).round(3)
    for m in (1, 15, 60):
        assert tc.contagion(values, m=m).estimate == pytest.approx(joint_probability(values, m), rel=1e-12)
    rolling = tc.rolling_contagion(values, window=400, m=15, step=100).estimate
    np.testing.assert_allclose(rolling, [joint_probability(values[k : k + 400], 15) for k in (0, 100, 200)])


def test_group_averages(panel):
    fit = pickle.loads(pickle.dumps(tc.co_crash(panel.returns, m=50)))
    banks, insurers = (panel.groups.index[panel.groups == name] for name in ("Banks", "Insurers"))
    assert fit.by_group(panel.groups).loc["Banks", "Banks"] == fit.estimate.loc[banks[0], banks[1]]
    assert fit.by_group(panel.groups).loc["Banks", "Insurers"] == pytest.approx(
        fit.estimate.loc[banks, insurers].mean(axis=None)
    )
    outsiders = fit.estimate.loc[banks].drop(columns=banks)
    assert fit.within_and_between(panel.groups).loc["Banks", "between"] == pytest.approx(outsiders.mean(axis=None))


def test_equality_tests_resample_together_or_apart():
    rng = np.random.default_rng(0)
    series = pd.Series(0.01 * rng.standard_t(4, 4000))
    twin = series + 1e-4 * rng.normal(size=4000)
    first, same_dates, later = (tc.tail_risk(x, m=200) for x in (series, twin, twin.set_axis(range(4000, 8000))))
    together, apart = (tc.equality_test(first, other, quantity="var", rng=0) for other in (same_dates, later))
    assert "together" in together.method
    assert "apart" in apart.method
    assert abs(together.statistic) > 5 * abs(apart.statistic)
    error = (first.var - later.var).iloc[0, 0] / apart.statistic
    fresh = tc.tail_risk(0.01 * rng.standard_t(4, (4000, 300)), m=200).var.iloc[:, 0]
    assert error == pytest.approx(np.sqrt(2) * fresh.std(), rel=0.25)
    with pytest.raises(tc.InputError, match="b of contagion"):
        tc.equality_test(first, tc.contagion(np.column_stack([series, twin])))
    with pytest.raises(tc.InputError, match="keeps every rank"):
        first.bootstrap(scheme="meboot")


@pytest.mark.parametrize("tail", ["lower", "upper"])
def test_the_papers_test_of_group_means(panel, tail):
    a, b = (tc.tail_risk(part, m=20, tail=tail) for part in (panel.returns[:600], panel.returns[600:]))
    for quantity, samples in {"alpha": (a.alpha, b.alpha), "var": (a.var[0.002], b.var[0.002])}.items():
        t = stats.ttest_ind(*samples, equal_var=False).statistic
        pvalues = {"two-sided": 2 * stats.norm.sf(abs(t)), "less": stats.norm.cdf(t), "greater": stats.norm.sf(t)}
        for alternative, pvalue in pvalues.items():
            test = tc.group_mean_test(a, b, quantity=quantity, alternative=alternative)
            assert (test.statistic, test.pvalue) == pytest.approx((t, pvalue))
            assert test.method.startswith("Two-sided" if alternative == "two-sided" else "One-sided")


@pytest.mark.parametrize(
    ("tail", "quantity", "truth", "opposite"),
    [
        ("lower", "alpha", "less", "greater"),
        ("upper", "alpha", "less", "greater"),
        ("lower", "var", "less", "greater"),
        ("upper", "var", "greater", "less"),
        ("upper", "mean_excess", "greater", "less"),
    ],
)
def test_a_one_sided_test_rejects_on_the_true_side_alone(tail, quantity, truth, opposite):
    rng = np.random.default_rng(0)
    heavy, light = (tc.tail_risk(0.01 * rng.standard_t(df, 8000), m=300, tail=tail) for df in (2.5, 30))
    both, right, wrong = (
        tc.equality_test(heavy, light, quantity=quantity, alternative=alternative, n_boot=99, rng=0)
        for alternative in ("two-sided", truth, opposite)
    )
    assert right.pvalue == pytest.approx(both.pvalue / 2) == pytest.approx(1 - wrong.pvalue)
    assert right.pvalue < 0.01
    assert right.statistic == both.statistic
    assert right.null.endswith(f"no {truth} in a than in b")
    assert right.method.startswith("One-sided")
    with pytest.raises(tc.InputError, match="alternative"):
        tc.equality_test(heavy, light, alternative="smaller")


def test_systems_of_different_sizes_get_a_warning():
    returns, draws = tc.simulate_panel(8, 1500, rng=0).returns, {"n_boot": 19, "rng": 0}
    three, five, other_three = returns.iloc[:, :3], returns.iloc[:, 3:], returns.iloc[:, 5:]
    for measure in (tc.contagion, tc.expected_crashes):
        with pytest.warns(tc.TailcoreWarning, match=f"a is {measure.__name__} of 3 institutions, and b of 5"):
            tc.equality_test(measure(three, m=75), measure(five, m=75), **draws)
        tc.equality_test(measure(three, m=75), measure(other_three, m=75), **draws)
    with pytest.warns(tc.TailcoreWarning, match="b of 5 institutions given 2"):
        tc.equality_test(tc.contagion(five, m=75), tc.contagion(five, m=75, given=five.columns[:2]), **draws)
    tc.equality_test(tc.co_crash(three, m=75), tc.co_crash(five, m=75), **draws)


def test_reasons_are_named(panel):
    good = panel.returns["FIRM1"].fillna(0.001)
    returns = pd.DataFrame(
        {"good": good, "flat": -0.01, "gains": good.abs(), "short": good.iloc[-30:], "floor": good.clip(-0.001)}
    )
    with pytest.warns(tc.TailcoreWarning, match="4 of 5"):
        fit = tc.tail_risk(returns, m=40)
    for name, reason in {
        "flat": "constant",
        "gains": "not a loss",
        "short": "too large for 30",
        "floor": "all equal",
    }.items():
        assert reason in fit.skipped[name]
    apart = pd.DataFrame({"early": good.iloc[:600], "late": good.iloc[590:], "whole": panel.system, "flat": 0.0})
    with pytest.warns(tc.TailcoreWarning) as caught:
        pairs = tc.co_crash(apart, m=40)
    assert len(caught) == 2
    assert "flat is constant" in pairs.skipped["flat"]
    assert "10 common dates" in pairs.skipped["early", "late"]
    with pytest.raises(tc.InputError, match="10 common dates"):
        tc.contagion(apart.iloc[:, :3], m=40)
    with pytest.raises(tc.InputError, match="too large for a window"):
        tc.rolling_tail_risk(good, window=50, m=40)


def test_very_heavy_tails_are_flagged_in_any_units():
    returns = -0.01 * np.random.default_rng(0).uniform(size=2000) ** (-1 / 0.8)
    for scale in (1, 100):
        with pytest.warns(tc.TailcoreWarning) as caught:
            fit = tc.tail_risk(scale * returns, m=200, p=[0.05, 0.001])
        assert ["infinite" in str(warning.message) for warning in caught] == [True, False]
        assert fit.beyond_total_loss.iloc[0].tolist() == [False, True]
        assert (fit.es == -np.inf).all(axis=None)
        assert fit.bootstrap(20, rng=0).conf_int().loc["es_0.001", "lower"].tolist() == [-np.inf]


def test_intervals_from_few_extremes_are_warned_of():
    panel = tc.simulate_panel(2, 1000, late_share=0, rng=0)
    for fit in (tc.tail_risk(panel.returns, m=10), tc.mes(panel.returns, panel.system, tau=0.01)):
        with pytest.warns(tc.TailcoreWarning, match="under 20 tail observations for FIRM1, FIRM2"):
            fit.bootstrap(20, rng=0)
