import numpy as np
import pytest

import tailcore as tc
from tailcore_ext.quantile import prepare_design, resampled_fits
from tailcore_ext.resampling import DrawTable, Resampler, Scheme
from tests import awkward

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize("scheme", ["block", "moving", "stationary"])
@pytest.mark.parametrize("kind", ["heteroskedastic", "cauchy", "integers", "rare_dummy", "duplicate_rows", "half_zero"])
def test_a_draw_on_its_band_has_the_minimum_of_all_its_rows(kind, scheme):
    rng, n, tau = np.random.default_rng(1), 3000, 0.1
    y, x = getattr(awkward, kind)(rng, n, 3)
    weights = rng.integers(1, 4, n) if scheme == "moving" else np.ones(n)
    design = np.column_stack([np.ones(n), x])
    # Long blocks move the plane far, so that some draws must leave the band.
    for length in (5, 300):
        plan = {"scheme": scheme, "block_length": length, "rng": 0}
        draws = tc.quantreg(y, x, tau, weights=weights).bootstrap(12, **plan).draws.to_numpy()
        for draw, rows in zip(draws, tc.bootstrap_indices(n, 12, **plan), strict=True):
            counts = np.bincount(rows, minlength=n) * weights
            present = (design[counts > 0] != 0).any(axis=0)
            direct = tc.quantreg(y, design[:, present][:, 1:], tau, weights=counts)
            loss = awkward.check_loss(y - design @ np.nan_to_num(draw), tau, counts)
            assert loss == pytest.approx(direct.objective, rel=1e-10)


@pytest.mark.parametrize("p", [1, 9, 23, 24])
def test_draws_of_any_width_are_optimal_whatever_their_batch(p, vector_path):
    n, tau, plan = 2500, 0.05, {"scheme": "stationary", "block_length": 10, "rng": p}
    y, x = awkward.heteroskedastic(np.random.default_rng(p), n, p)
    fit = tc.quantreg(y, x, tau)
    draws = fit.bootstrap(37, n_jobs=1, **plan).draws.to_numpy()
    np.testing.assert_array_equal(fit.bootstrap(37, n_jobs=3, progress=True, **plan).draws, draws)
    np.testing.assert_array_equal(fit.bootstrap(5, **plan).draws, draws[:5])
    for draw, rows in zip(draws[::18], tc.bootstrap_indices(n, 37, **plan)[::18], strict=True):
        design = np.column_stack([np.ones(n), x])[rows]
        best = awkward.highs_objective(y[rows], design, tau)
        assert awkward.check_loss(y[rows] - design @ draw, tau) == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("p", [3, 10])
def test_few_draws_fall_back_from_the_band_or_from_their_proposal(p, vector_path):
    """A fallback gives the same answer, so only a count shows that the quick way is taken."""
    n, n_boot = 3000, 200
    y, x = awkward.heteroskedastic(np.random.default_rng(0), n, p)
    blocks, single_rows = (
        resampled_fits(
            prepare_design(x, True), y, None, None, 0.05, DrawTable(Resampler(n, Scheme.CIRCULAR, length, 0), 0, n_boot)
        )
        for length in (10, 1)
    )
    assert n_boot - blocks.n_on_band <= 0.1 * n_boot
    assert single_rows.n_on_band == 0
    if vector_path == "standard":  # which has no proposer
        assert blocks.n_as_proposed == 0
    else:
        assert n_boot - blocks.n_as_proposed <= 0.2 * n_boot
