"""Bases that are proposed in single precision. A poor one gives the same answer, so counts show the scout's work."""

import numpy as np
import pytest

import tailcore as tc
from tailcore_ext.quantile import Method, fit_quantiles, prepare_design
from tests.awkward import gaussian, highs_objective

pytestmark = pytest.mark.kernel


@pytest.mark.parametrize(
    ("n", "p", "stale"), [(300, 2, 0), (3000, 10, 0), (3000, 10, 0.4), (2000, 20, 0), (500, 70, 0)]
)
def test_most_fits_take_one_pass_in_double_precision(n, p, stale, vector_path):
    rng, passes = np.random.default_rng(0), []
    design = prepare_design(rng.normal(size=(n, p)), True)
    for _ in range(10):
        y = np.where(rng.random(n) < stale, 0, rng.standard_t(4, n))
        passes += [fit.passes for fit in fit_quantiles(design, y, None, [0.1, 0.5], Method.SIMPLEX)]
    if vector_path == "standard":  # it has no scout
        assert min(passes) > 1
    else:
        assert passes.count(1) >= 17


@pytest.mark.parametrize("offset", [1e3, 1e6, 1e9])
def test_noise_that_a_float_cannot_hold_still_decides_the_fit(offset, vector_path):
    y, x = gaussian(np.random.default_rng(1), 1000, 3)
    y = (y + offset) - offset
    shifted = tc.quantreg(y + offset, x, 0.3).params - [offset, 0, 0, 0]
    np.testing.assert_allclose(shifted, tc.quantreg(y, x, 0.3).params, atol=1e-14 * offset)


def test_responses_and_weights_beyond_the_range_of_a_float(vector_path):
    rng = np.random.default_rng(2)
    (y, x), weights = gaussian(rng, 800, 3), np.where(np.arange(800) % 50, 1, 1e-60)
    far = np.where(np.arange(800) % 40, y, 1e3 * np.sign(y))
    fit = tc.quantreg(np.where(far == y, y, 1e60 * far), x, 0.4, weights=1e45 * weights)
    residuals = far - fit.predict(x).to_numpy()
    minimum = highs_objective(far, np.column_stack([np.ones(800), x]), 0.4, weights)
    assert weights @ (residuals * (0.4 - (residuals < 0))) == pytest.approx(minimum, rel=1e-10)


def test_a_level_gets_the_bits_that_it_has_alone(vector_path):
    y, x = gaussian(np.random.default_rng(3), 1000, 4)
    y[::3], taus = 0, np.arange(1, 40) / 40
    process = tc.quantile_process(y, x, taus, n_jobs=2)
    np.testing.assert_array_equal(process.params, [tc.quantreg(y, x, tau).params for tau in taus])


@pytest.mark.parametrize("model", ["symmetric", "asymmetric"])
def test_no_institution_changes_a_bit_of_another(model, vector_path):
    panel = tc.simulate_panel(8, 900, n_state=3, late_share=0, rng=0)
    returns = panel.returns.copy()
    returns.iloc[:200, 2:4] = returns.iloc[700:, 4] = returns.iloc[400, 6] = np.nan
    returns.iloc[::3, [1, 3]] *= 0

    def tables(names, **options):
        fit = tc.covar(returns[names], panel.system, panel.state, model=model, **options)
        return [fit.var_params, fit.var_median_params, fit.params, fit.bse, fit.pseudo_r2]

    together = tables(list(returns))
    for parts in (tables(list(returns)[::-1], n_jobs=2), *(tables([name]) for name in returns)):
        for part, whole in zip(parts, together, strict=True):
            np.testing.assert_array_equal(part, whole.loc[part.index])
