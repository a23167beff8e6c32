import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tailcore as tc
from benchmarks.calibration.worlds import garch, persistent
from tailcore.inference.resampling import politis_white
from tailcore_ext.resampling import EntropySampler
from tests.awkward import PROBLEMS, check_loss, gaussian

pytestmark = pytest.mark.kernel
SCHEMES = ["block", "moving", "stationary", "pairs"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_rows_are_drawn_as_often_as_the_scheme_says(scheme):
    rows = tc.bootstrap_indices(64, 6000, scheme=scheme, rng=0)
    expected = np.convolve(np.ones(61), np.ones(4)) * 16 / 61 if scheme == "moving" else np.ones(64)
    np.testing.assert_allclose(np.bincount(rows.ravel()) / 6000, expected, atol=0.06)
    np.testing.assert_array_equal(tc.bootstrap_indices(64, 5, scheme=scheme, rng=0), rows[:5])


def test_blocks_have_their_length():
    def breaks(**options):
        return np.diff(tc.bootstrap_indices(1003, 200, rng=1, **options)) % 1003 != 1

    assert set(np.nonzero(breaks())[1] % 10) == {9}
    assert set(np.nonzero(breaks(scheme="moving", block_length=7))[1] % 7) == {6}
    assert breaks(scheme="stationary", block_length=20).mean() == pytest.approx(1 / 20, rel=0.04)
    assert breaks(scheme="pairs").mean() > 0.99


def test_the_published_maximum_entropy_example():
    replicate = EntropySampler(np.array([4.0, 12, 36, 20, 8])).from_uniforms([0.12, 0.83, 0.53, 0.59, 0.11])
    np.testing.assert_allclose(replicate, [5.85, 13.90, 23.95, 15.70, 6.70])


def test_meboot_keeps_ranks_and_draws_from_its_density():
    x = np.random.default_rng(0).standard_t(3, 40)
    replicates = tc.meboot(x, 5000, rng=1)
    assert (replicates.argsort(axis=1) == x.argsort()).all()
    sampler, rng = EntropySampler(x), np.random.default_rng(2)
    by_uniforms = np.array([sampler.from_uniforms(rng.random(40)) for _ in range(5000)])
    assert min(test.pvalue for test in map(stats.ks_2samp, replicates.T, np.transpose(by_uniforms))) > 1e-4
    assert replicates.mean() == pytest.approx(x.mean(), abs=0.015)


def test_the_exponential_spacings_have_the_right_law():
    grid = np.arange(200_000.0)
    spacings = np.diff(tc.meboot(grid, 1, rng=0)[0])[20:-20]
    assert stats.kstest(spacings, "expon").pvalue > 0.01
    assert (spacings > 7).mean() == pytest.approx(np.exp(-7), rel=0.25)


def test_the_automatic_block_length():
    rng = np.random.default_rng(0)
    # For an AR(1) the optimum is (6 rho^2 n / (1 - rho^2)^2)^(1/3).
    lengths = [politis_white(x, "block") for x in persistent(rng, 20_000, 9, 0.6).T]
    assert np.median(lengths) == pytest.approx((6 * 0.36 * 20_000 / 0.64**2) ** (1 / 3), rel=0.12)
    assert tc.optimal_block_length(rng.normal(size=(2000, 9))) <= 3
    assert tc.optimal_block_length(garch(rng, 2000, 9)) > 20


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("name", ["heteroskedastic", "half_zero", "integers", "cauchy"])
def test_each_draw_is_the_fit_on_its_rows(name, scheme, vector_path):
    y, x = PROBLEMS[name](np.random.default_rng(0), 1500, 3)
    weights = np.random.default_rng(1).uniform(0.5, 2, 1500)
    boot = tc.quantreg(y, x, 0.3, weights=weights).bootstrap(12, scheme=scheme, rng=5)
    for params, rows in zip(boot.draws.to_numpy(), tc.bootstrap_indices(1500, 12, scheme=scheme, rng=5), strict=True):
        fresh = tc.quantreg(y[rows], x[rows], 0.3, weights=weights[rows], method="interior")
        attained = check_loss(y[rows] - params[0] - x[rows] @ params[1:], 0.3, weights[rows])
        assert attained == pytest.approx(fresh.objective, rel=1e-10)


@pytest.mark.parametrize("scheme", [*SCHEMES, "meboot"])
def test_workers_change_no_bit_even_among_ties(scheme):
    fit = tc.quantreg(*PROBLEMS["integers"](np.random.default_rng(0), 900, 3), 0.25)
    serial, parallel = (fit.bootstrap(60, scheme=scheme, rng=3, n_jobs=jobs).draws for jobs in (1, 2))
    pd.testing.assert_frame_equal(serial, parallel, check_exact=True)
    assert not serial.equals(fit.bootstrap(60, scheme=scheme, rng=4).draws)


def test_a_maximum_entropy_draw_is_the_fit_on_replicates():
    y = np.random.default_rng(0).normal(size=301)
    draws = tc.quantreg(y, None, 0.5).bootstrap(20, scheme="meboot", rng=2).draws["const"]
    np.testing.assert_allclose(draws, np.median(tc.meboot(y, 20, rng=2), axis=1))


def test_standard_errors_approach_the_closed_form():
    y, x = gaussian(np.random.default_rng(2), 20_000, 2)
    boot = tc.quantreg(y, x, 0.5).bootstrap(300, rng=0)
    np.testing.assert_allclose(boot.bse, np.sqrt(np.pi / 2 / 20_000), rtol=0.25)
    np.testing.assert_allclose(boot.conf_int().diff(axis=1)["upper"], 3.92 * boot.bse, rtol=0.15)
    assert boot.wald("const").pvalue == pytest.approx(boot.pvalues["const"])
    assert "circular blocks of 27" in boot.summary()


def test_a_dummy_that_a_draw_misses_costs_only_its_own_coefficient():
    y, x = gaussian(np.random.default_rng(0), 2000, 3)
    x[:, 2] = (np.arange(2000) >= 700) & (np.arange(2000) < 706)
    boot = tc.quantreg(y, x, 0.2).bootstrap(80, rng=0)
    indices = tc.bootstrap_indices(2000, 80, rng=0)
    missed = x[indices, 2].sum(axis=1) == 0
    assert 5 < missed.sum() < 40
    np.testing.assert_array_equal(boot.draws["x3"].isna(), missed)
    for draw in np.flatnonzero(missed):
        without = tc.quantreg(y[indices[draw]], x[indices[draw], :2], 0.2).params
        np.testing.assert_allclose(boot.draws.iloc[draw, :3], without, rtol=1e-9)
    assert boot.n_failed == 0
    assert np.isfinite(boot.conf_int()).all(axis=None)


@pytest.mark.filterwarnings("ignore:few observations")
def test_failed_draws_are_counted():
    y, x = gaussian(np.random.default_rng(0), 8, 4)
    with pytest.warns(tc.TailcoreWarning, match="of 50 bootstrap draws"):
        boot = tc.quantreg(y, x, 0.5).bootstrap(50, scheme="pairs", rng=0)
    assert boot.n_failed == sum(len(set(rows)) < 5 for rows in tc.bootstrap_indices(8, 50, scheme="pairs", rng=0))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_boot": 1}, "n_boot"),
        ({"n_boot": 10**9}, "n_boot must be at most"),
        ({"scheme": "wild"}, "scheme"),
        ({"block_length": 100}, "block_length must be at most 50"),
        ({"block_length": 5, "scheme": "pairs"}, "no blocks"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(tc.InputError, match=message):
        tc.quantreg(*gaussian(np.random.default_rng(0), 100, 2), 0.5).bootstrap(**options)


def test_meboot_refuses_gaps():
    with pytest.raises(tc.InputError, match="missing at 1"):
        tc.meboot([1, np.nan, 2], 3)
