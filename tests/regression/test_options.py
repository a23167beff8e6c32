"""Clusters, crossing, formulas and the scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.stats
from sklearn.linear_model import QuantileRegressor
from sklearn.utils.estimator_checks import check_estimator

import tailcore as tc


def clustered(rng, count=60, size=15):
    labels = np.arange(count).repeat(size)
    x = rng.normal(size=count)[labels] + 0.5 * rng.normal(size=len(labels))
    return x + rng.normal(size=count)[labels] + rng.normal(size=len(labels)), x, labels


def test_the_cluster_sandwich_follows_its_formula():
    y, x, labels = clustered(np.random.default_rng(0))
    fit, design, normal = tc.quantreg(y, x, 0.3, clusters=labels), np.column_stack([np.ones(900), x]), scipy.stats.norm
    u, z = fit.resid.to_numpy(), normal.ppf(0.3)
    h = 900 ** (-1 / 3) * normal.ppf(0.975) ** (2 / 3) * (1.5 * normal.pdf(z) ** 2 / (2 * z * z + 1)) ** (1 / 3)
    c = scipy.stats.median_abs_deviation(u) * (normal.ppf(0.3 + h) - normal.ppf(0.3 - h))
    bread = np.linalg.inv(design[np.abs(u) <= c].T @ design[np.abs(u) <= c] / (2 * c))
    scores = (design * (0.3 - (u <= 0))[:, None]).reshape(60, 15, 2).sum(axis=1)
    np.testing.assert_allclose(fit.cov_params, bread @ scores.T @ scores @ bread * 60 / 59, rtol=1e-9)
    assert fit.bse["x1"] > 1.8 * tc.quantreg(y, x, 0.3).bse["x1"]


def test_clustered_intervals_and_tests_count_the_clusters():
    y, x, labels = clustered(np.random.default_rng(2), count=8)
    with pytest.warns(tc.TailcoreWarning, match="only 8 clusters"):
        fit = tc.quantreg(y, x, 0.5, clusters=labels)
    np.testing.assert_allclose(fit.conf_int(0.9)["upper"], fit.params + scipy.stats.t.ppf(0.95, 7) * fit.bse)
    assert fit.wald("x1").pvalue == pytest.approx(2 * scipy.stats.t.sf(abs(fit.params["x1"] / fit.bse["x1"]), 7))
    joint = fit.wald(["const", "x1"])
    assert joint.pvalue == pytest.approx(scipy.stats.f.sf(joint.statistic / 2, 2, 7))


def test_a_cluster_draw_takes_whole_clusters():
    y, x, labels = clustered(np.random.default_rng(1))
    draws = tc.quantreg(y, x, 0.3).bootstrap(5, clusters=labels, rng=0).draws.to_numpy()
    for draw, taken in zip(draws, tc.bootstrap_indices(60, 5, scheme="pairs", rng=0), strict=True):
        rows = np.concatenate([np.flatnonzero(labels == each) for each in taken])
        np.testing.assert_allclose(draw, tc.quantreg(y[rows], x[rows], 0.3).params, atol=1e-9)
    for bad in (labels[1:], np.zeros(900), np.where(labels == 3, np.nan, labels)):
        with pytest.raises(tc.InputError, match="clusters"):
            tc.quantreg(y, x, 0.3, clusters=bad)


def test_crossings_are_counted_and_rearranged():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(120, 4))
    process = tc.quantile_process(rng.normal(size=120), x, [0.55, 0.45, 0.5])
    raw, mended = process.predict(x), process.predict(x, rearrange=True)
    assert process.n_crossings == (np.diff(raw) < -1e-9).any(axis=1).sum() > 0
    np.testing.assert_array_equal(mended, np.sort(raw))
    with pytest.raises(tc.InputError, match="quantile_process"):
        tc.quantreg(x[:, 0], None, [0.1, 0.9])


def test_equal_slopes_tells_a_shift_from_a_change_of_scale():
    rng = np.random.default_rng(0)
    x = rng.uniform(1, 3, (1500, 2))
    boot = tc.quantile_process(x[:, 0] + x[:, 1] * rng.normal(size=1500), x, [0.2, 0.5, 0.8]).bootstrap(199, rng=0)
    assert boot.equal_slopes().pvalue < 0.001 < 0.05 < boot.equal_slopes("x1").pvalue


def test_formulas():
    rng = np.random.default_rng(0)
    data = pd.DataFrame({"y": rng.normal(size=200), "x": rng.uniform(1, 2, 200), "g": rng.choice(["a", "b"], 200)})
    data.loc[5, "x"] = np.nan
    b, x = (data["g"] == "b") * 1.0, np.log(data["x"])
    fit = pickle.loads(pickle.dumps(tc.quantreg("y ~ np.log(x) * g", data, 0.4)))
    by_hand = tc.quantreg(data["y"], np.column_stack([x, b, x * b]), 0.4)
    np.testing.assert_allclose(fit.params, by_hand.params)
    np.testing.assert_allclose(fit.predict(data[3:7]), (data["y"] - by_hand.resid)[3:7])
    assert "const" not in tc.quantreg("y ~ x - 1", data, 0.4).params
    with pytest.raises(tc.InputError, match="'c', which the fit has not seen"):
        fit.predict(data.assign(g="c"))
    with pytest.raises(tc.InputError, match="absent"):
        tc.quantreg("y ~ absent", data, 0.4)


@pytest.mark.filterwarnings("ignore")
def test_the_estimator_passes_scikit_learns_checks():
    assert any(check["status"] == "passed" for check in check_estimator(tc.QuantileRegressor(alpha=0.01)))


@pytest.mark.parametrize("options", [{}, {"alpha": 0}, {"alpha": 0.02, "quantile": 0.2, "fit_intercept": False}])
def test_the_estimator_stands_in_for_scikit_learns(options):
    rng = np.random.default_rng(0)
    x, weights = rng.normal(size=(101, 5)), rng.uniform(0, 3, 101)
    y = x[:, 0] + rng.normal(size=101)
    ours, theirs = (kind(**options).fit(x, y, weights) for kind in (tc.QuantileRegressor, QuantileRegressor))
    np.testing.assert_allclose(ours.predict(x), theirs.predict(x), atol=1e-7)
