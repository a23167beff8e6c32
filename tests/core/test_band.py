import numpy as np
import pytest

import tailcore as tc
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
