"""Regression problems that break careless solvers, and HiGHS as the judge."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def check_loss(residuals, tau, weights=1.0):
    return float(np.sum(weights * residuals * (tau - (residuals < 0))))


def highs_objective(y, design, tau, weights=None):
    """The minimum by HiGHS's simplex on the dual, with columns centred and scaled to suit its absolute tolerances."""
    weights = np.ones(len(y)) if weights is None else weights
    if (design[:, 0] == 1).all():
        design = np.column_stack([design[:, 0], design[:, 1:] - np.median(design[:, 1:], axis=0)])
    design = design / np.abs(design).max(axis=0)
    scale = np.median(np.abs(y[y != 0])) if y.any() else 1.0
    result = linprog(
        -y / scale,
        A_eq=sparse.csr_array(design.T),
        b_eq=np.zeros(design.shape[1]),
        bounds=np.column_stack([(tau - 1) * weights, tau * weights]),
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    assert result.status == 0, result.message
    return -result.fun * scale


def gaussian(rng, n, p):
    x = rng.normal(size=(n, p))
    return x @ rng.normal(size=p) + rng.normal(size=n), x


def half_zero(rng, n, p):
    y, x = gaussian(rng, n, p)
    return np.where(rng.random(n) < 0.5, 0.0, y), x


def mostly_constant(rng, n, p):
    y, x = gaussian(rng, n, p)
    return np.where(rng.random(n) < 0.9, 0.3, y), x


def integers(rng, n, p):
    x = rng.integers(-2, 3, size=(n, p)).astype(float)
    return x[:, 0] + rng.integers(-2, 3, size=n), x


def dummies(rng, n, p):
    group = rng.permutation(n) % (p + 1)
    return rng.integers(0, 4, size=n).astype(float), (group[:, None] == np.arange(p)).astype(float)


def rare_dummy(rng, n, p):
    y, x = gaussian(rng, n, p)
    x[:, 0] = np.arange(n) < 2
    return y, x


def duplicate_rows(rng, n, p):
    distinct = max(2 * p + 2, n // 10)
    y, x = gaussian(rng, distinct, p)
    rows = rng.permutation(n) % distinct
    return y[rows], x[rows]


def perfect_fit(rng, n, p):
    x = rng.normal(size=(n, p))
    return 1 + x @ rng.normal(size=p), x


def perfect_but_outliers(rng, n, p):
    y, x = perfect_fit(rng, n, p)
    return y + (rng.random(n) < 0.2) * rng.normal(size=n), x


def scaled_columns(rng, n, p):
    y, x = gaussian(rng, n, p)
    return y, x * np.logspace(-8, 8, p)


def cauchy(rng, n, p):
    x = rng.standard_cauchy(size=(n, p))
    return x @ rng.normal(size=p) + rng.standard_cauchy(size=n), x


def heteroskedastic(rng, n, p):
    x = rng.lognormal(size=(n, p))
    return x[:, 0] * rng.standard_t(3, size=n), x


def nearly_collinear(rng, n, p):
    y, x = gaussian(rng, n, p)
    x[:, -1] = 1 + 1e-5 * x[:, -1]
    return y, x


def sorted_trend(rng, n, p):
    y, x = gaussian(rng, n, p)
    x[:, 0] = np.arange(n)
    return np.sort(y), x


PROBLEMS = {
    maker.__name__: maker
    for maker in (
        gaussian,
        half_zero,
        mostly_constant,
        integers,
        dummies,
        rare_dummy,
        duplicate_rows,
        perfect_fit,
        perfect_but_outliers,
        scaled_columns,
        cauchy,
        heteroskedastic,
        nearly_collinear,
        sorted_trend,
    )
}
