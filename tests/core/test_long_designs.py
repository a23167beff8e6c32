"""Designs so long that their triangle comes from a sample of the rows, and their start from a few tiles."""

import numpy as np
import pytest

import tailcore as tc
from tailcore_ext.quantile import prepare_design
from tests.awkward import PROBLEMS, check_loss, gaussian, highs_objective
from tests.oracles import kernel_sandwich

pytestmark = pytest.mark.kernel
ROWS = 100_003


def with_constant(x):
    return np.column_stack([np.ones(len(x)), x])


def lower_bound(y, design, tau, weights, residuals):
    """Adding rows together cannot raise the minimum, and keeps it if they lie on one side of the optimum."""
    distance = np.abs(residuals) / np.linalg.norm(design / np.abs(design).max(axis=0), axis=1)
    near = distance <= np.partition(distance, 300)[300]
    table = np.column_stack([y, design])
    sums = [weights[side] @ table[side] / weights[side].sum() for side in _sides(near, residuals)]
    totals = [weights[side].sum() for side in _sides(near, residuals)]
    table = np.vstack([table[near], *sums])
    table[:, 1] = 1
    return highs_objective(table[:, 0], table[:, 1:], tau, np.append(weights[near], totals))


def _sides(near, residuals):
    return ~near & (residuals > 0), ~near & (residuals < 0)


def assert_optimal(y, x, tau, weights=None):
    fit, design = tc.quantreg(y, x, tau, weights=weights), with_constant(x)
    weights = np.ones(len(y)) if weights is None else weights
    residuals = y - design @ fit.params.to_numpy()
    best = pytest.approx(lower_bound(y, design, tau, weights, residuals), rel=1e-9)
    assert (fit.objective, check_loss(residuals, tau, weights)) == (best, best)


@pytest.mark.parametrize("name", ["gaussian", "cauchy", "heteroskedastic", "nearly_collinear", "sorted_trend"])
def test_reaches_the_minimum(name, vector_path):
    for tau in (0.02, 0.5):
        assert_optimal(*PROBLEMS[name](np.random.default_rng(0), ROWS, 3), tau)


def test_reaches_the_weighted_minimum():
    rng = np.random.default_rng(1)
    assert_optimal(*gaussian(rng, ROWS, 3), 0.1, rng.lognormal(size=ROWS))


@pytest.mark.parametrize("name", ["integers", "dummies"])
def test_ties_count_as_weights(name):
    y, x = PROBLEMS[name](np.random.default_rng(2), ROWS, 2)
    table, counts = np.unique(np.column_stack([y, x]), axis=0, return_counts=True)
    best = highs_objective(table[:, 0], with_constant(table[:, 1:]), 0.3, counts.astype(float))
    assert tc.quantreg(y, x, 0.3).objective == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize(("row", "size"), [(0, 1e4), (5, 1e4), (5, 0)])
def test_a_sample_that_misleads(row, size):
    """The sample has the first row and lacks the sixth."""
    y, x = gaussian(np.random.default_rng(3), ROWS, 3)
    x[:, 0] = x[:, 0] if size else 0
    x[row, 0] = size or 1
    q, lower = prepare_design(x, True).factors()
    np.testing.assert_allclose(q @ lower.T, with_constant(x), atol=1e-9)
    # A sample of every 127th row, and the rows' total length, set these bounds.
    assert 1 / 127 <= min(np.linalg.eigvalsh(q.T @ q)) < np.trace(q.T @ q) < 1.4 * 4
    assert_optimal(y, x, 0.3)


def test_rows_outside_the_sample_are_still_checked():
    y, x = gaussian(np.random.default_rng(4), ROWS, 3)
    x[5, 1] = np.nan
    fit = tc.quantreg(y, x, 0.3)
    np.testing.assert_allclose(fit.params, tc.quantreg(np.delete(y, 5), np.delete(x, 5, axis=0), 0.3).params)
    assert fit.nobs == ROWS - 1
    x[5, 1] = np.inf
    with pytest.raises(tc.InputError, match="infinite"):
        tc.quantreg(y, x, 0.3)
    x[:, 1] = x[:, 0] - x[:, 2]
    with pytest.raises(tc.InputError, match="collinear"):
        tc.quantreg(y, x, 0.3)


def test_nothing_takes_the_columns_for_orthonormal():
    y, x = gaussian(np.random.default_rng(5), ROWS, 3)
    fit, design = tc.quantreg(y, x, 0.1), with_constant(x)
    np.testing.assert_allclose(fit.cov_params, kernel_sandwich(design, fit.resid.to_numpy(), 0.1, "kernel"), rtol=1e-8)
    residuals = y - design @ tc.expectile_regression(y, x, 0.1).params.to_numpy()
    np.testing.assert_allclose(design.T @ (np.abs(0.1 - (residuals < 0)) * residuals), 0, atol=1e-6)
    rows = tc.bootstrap_indices(ROWS, 2, rng=0)[1]
    np.testing.assert_allclose(fit.bootstrap(2, rng=0).draws.iloc[1], tc.quantreg(y[rows], x[rows], 0.1).params)
