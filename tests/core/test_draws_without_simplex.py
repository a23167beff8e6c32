import numpy as np
import pytest

from tailcore_ext.quantile import prepare_design, resampled_fits
from tailcore_ext.resampling import DrawTable, Resampler, Scheme
from tests import awkward

pytestmark = pytest.mark.kernel


def stale_returns(rng, n, p, share):
    x = rng.normal(size=(n, p - 1))
    return np.where(rng.random(n) < share, 0, rng.standard_t(4, n) + 0.1 * x.sum(axis=1)), x


@pytest.mark.parametrize("scheme", list(Scheme))
@pytest.mark.parametrize("length", [1, 12])
@pytest.mark.parametrize(("tau", "decimals"), [(0.05, 9), (0.5, 9), (0.5, 1), (0.999, 9)])
def test_a_draw_on_a_constant_is_the_quantile_of_its_rows(tau, decimals, length, scheme, vector_path):
    rng, resampler = np.random.default_rng(0), Resampler(900, scheme, length, 1)
    dates = np.flatnonzero(rng.random(900) < 0.8)
    y = rng.normal(size=len(dates)).round(decimals)
    fits = resampled_fits(prepare_design(np.empty((len(y), 0)), True), y, None, dates, tau, DrawTable(resampler, 3, 40))
    unique = 0
    for (found,), counts in zip(fits.coefficients, resampler.counts(3, 40), strict=True):
        drawn = np.repeat(y, counts[dates].astype(int))
        low, high = np.quantile(drawn, [tau - 1e-9, tau + 1e-9], method="inverted_cdf")
        assert min(abs(found - low), abs(found - high)) < 1e-14
        unique += low == high
    assert fits.n_without_simplex == unique


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("share", "fewest", "most"), [(0.02, 0, 0), (0.15, 1, 19), (0.5, 20, 20)])
def test_a_draw_stays_on_the_plane_of_zero_only_if_that_is_optimal(share, fewest, most, weighted, vector_path):
    rng, n = np.random.default_rng(2), 1200
    y, x = stale_returns(rng, n, 4, share)
    weights, resampler = rng.integers(1, 4, n) / 2 if weighted else None, Resampler(n, Scheme.CIRCULAR, 10, 0)
    fits = resampled_fits(prepare_design(x, True), y, weights, None, 0.5, DrawTable(resampler, 0, 20))
    assert fewest <= fits.n_without_simplex <= most
    design = np.column_stack([np.ones(n), x])
    for found, counts in zip(fits.coefficients[::2], resampler.counts(0, 20)[::2], strict=True):
        scale = counts * weights if weighted else counts
        best = awkward.highs_objective(scale * y, scale[:, None] * design, 0.5)
        assert awkward.check_loss(y - design @ found, 0.5, scale) == pytest.approx(best, rel=1e-9)


def test_a_dummy_that_a_draw_misses_is_unidentified_among_zeros():
    rng, n = np.random.default_rng(0), 1200
    y, x = stale_returns(rng, n, 3, 0.6)
    y[500], x[:, 0], resampler = 0, np.arange(n) == 500, Resampler(n, Scheme.CIRCULAR, 10, 0)
    fits = resampled_fits(prepare_design(x, True), y, None, None, 0.5, DrawTable(resampler, 0, 30))
    np.testing.assert_array_equal(fits.unidentified[:, 1], resampler.counts(0, 30)[:, 500] == 0)
    assert 0 < fits.n_without_simplex < 30


@pytest.mark.parametrize(("p", "share"), [(1, 0.05), (4, 0), (4, 0.15)])
def test_a_draw_depends_neither_on_its_lane_nor_on_what_its_table_served_before(p, share, vector_path):
    y, x = stale_returns(np.random.default_rng(2), 1200, p, share)
    design, resampler = prepare_design(x, True), Resampler(1200, Scheme.STATIONARY, 10, 0)
    kept = DrawTable(resampler, 0, 48, reused=True)
    resampled_fits(design, -y, None, None, 0.1, kept)
    whole, part = (resampled_fits(design, y, None, None, 0.5, table) for table in (kept, DrawTable(resampler, 7, 30)))
    assert kept.is_kept
    np.testing.assert_array_equal(whole.coefficients[7:30], part.coefficients)


def test_a_table_is_not_kept_if_it_would_fill_the_memory():
    assert not DrawTable(Resampler(100_000, Scheme.CIRCULAR, 50, 0), 0, 999, reused=True).is_kept
