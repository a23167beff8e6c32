"""The lasso and its path, against HiGHS."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import tailcore as tc
from tests.awkward import PROBLEMS, check_loss, gaussian

pytestmark = pytest.mark.kernel


def highs(y, x, tau, costs, weights):
    """The objective at HiGHS's coefficients. Its tolerances are absolute, so it gets columns of one size."""
    design, n = np.column_stack([np.ones(len(y)), x]), len(y)
    sizes = np.abs(design).max(axis=0)
    sizes[sizes == 0] = 1
    costs = np.append(0, np.broadcast_to(costs, x.shape[1]))
    prices = np.concatenate([costs / sizes, costs / sizes, tau * weights, (1 - tau) * weights])
    equations = np.hstack([design / sizes, -design / sizes, np.eye(n), -np.eye(n)])
    parts = scipy.optimize.linprog(prices, A_eq=equations, b_eq=y).x[: 2 * len(sizes)].reshape(2, -1)
    b = (parts[0] - parts[1]) / sizes
    return check_loss(y - design @ b, tau, weights) + costs @ np.abs(b)


@pytest.mark.parametrize("shape", [(60, 4), (40, 25), (20, 45)])
@pytest.mark.parametrize("name", PROBLEMS)
def test_fits_and_paths_reach_the_minimum(name, shape):
    rng = np.random.default_rng([*shape, len(name)])
    y, x = PROBLEMS[name](rng, 4 * shape[1] + shape[0], shape[1])
    y, x = y[: shape[0]], np.column_stack([x, x[:, 0]])[: shape[0]]
    for tau, is_plain in ((0.05, True), (0.5, False), (0.8, False)):
        weights = np.ones(len(y)) if is_plain else rng.integers(0, 4, len(y)) * 1.5
        factors = np.ones(x.shape[1]) if is_plain else rng.choice([0, 1, 1, 1, 1, 1, 3], x.shape[1])
        factors[1] = 1
        path = tc.quantile_lasso_path(y, x, tau, weights=weights, factors=factors)
        assert (np.diff(path.penalties) < 0).all()
        assert path.penalties[-1] == 0
        for penalty in (path.penalties[0] or 1) * np.array([1.5, 0.4, 0.05]):
            best = highs(y, x, tau, penalty * factors, weights)
            for fit in (path.at(penalty), tc.quantreg(y, x, tau, weights=weights, penalty=penalty * factors)):
                b = fit.params.to_numpy()
                reached = check_loss(y - b[0] - x @ b[1:], tau, weights) + penalty * factors @ np.abs(b[1:])
                assert reached <= best * (1 + 1e-8) + 1e-11 * np.abs(y).sum()
                assert fit.objective == pytest.approx(reached, rel=1e-9, abs=1e-11 * np.abs(y).sum())


def test_zeros_are_exact_and_the_path_ends_without_a_penalty(vector_path):
    y, x = gaussian(np.random.default_rng(0), 700, 12)
    path = tc.quantile_lasso_path(y, x, 0.3)
    assert (path.params.iloc[0, 1:] == 0).all()
    assert (path.params.iloc[1, 1:] != 0).sum() == 1
    np.testing.assert_allclose(path.params.iloc[-1], tc.quantreg(y, x, 0.3).params, atol=1e-10)
    middle = path.penalties[40:42].mean()
    np.testing.assert_allclose(tc.quantreg(y, x, 0.3, penalty=middle).params, path.params.iloc[41], atol=1e-10)


@pytest.mark.parametrize("criterion", ["bic", "gacv"])
def test_selection_minimises_its_criterion_below_the_cap(criterion):
    y, x = gaussian(np.random.default_rng(1), 63, 49)
    path = tc.quantile_lasso_path(y, x, 0.25)
    residuals = y - path.params.to_numpy() @ np.column_stack([np.ones(63), x]).T
    df, loss = (np.abs(residuals) < 1e-9).sum(axis=1), np.array([check_loss(row, 0.25) for row in residuals])
    df, loss = df[: np.argmax(df > 15)], loss[: np.argmax(df > 15)]
    scores = np.log(loss / 63) + df * np.log(63) / 126 if criterion == "bic" else loss / (63 - df)
    np.testing.assert_array_equal(path.select(criterion).params, path.params.iloc[scores.argmin()])


def test_named_penalties_and_refusals():
    y, x = gaussian(np.random.default_rng(2), 100, 3)
    x = pd.DataFrame(x[:, :2], columns=["a", "b"])
    fit = tc.quantreg(y, x, 0.5, penalty={"b": 1e6, "a": 0})
    np.testing.assert_allclose(fit.params[:2], tc.quantreg(y, x["a"], 0.5).params)
    with pytest.raises(tc.InputError, match="no sandwich errors"):
        fit.conf_int()
    for penalty in (-1, np.nan, [1, 2, 3], {"a": 1}, "much"):
        with pytest.raises(tc.InputError, match="penalty"):
            tc.quantreg(y, x, 0.5, penalty=penalty)
