import numpy as np
import pytest
from sklearn.linear_model import QuantileRegressor
from statsmodels.tsa.api import VAR
from threadpoolctl import threadpool_limits

import tailcore as tc

from . import peers
from .race import duration, timed

TAU = 0.05


def lasso_problem(rows):
    returns = 100 * tc.simulate_panel(50, rows, late_share=0, rng=0).returns.to_numpy()
    return returns[:, 0].copy(), returns[:, 1:].copy()


def lasso_rivals(y, x, penalties):
    n, p = x.shape

    def added_rows(penalty):
        extra = penalty * np.eye(p + 1)[1:]
        design = np.vstack([np.column_stack([np.ones(n), x]), extra, -extra])
        return peers.SOLVERS["pyqreg2 ipm"](np.asfortranarray(design), np.append(y, np.zeros(2 * p)), TAU)

    def by_sklearn(penalty):
        fit = QuantileRegressor(quantile=TAU, alpha=penalty / n).fit(x, y)
        return np.append(fit.intercept_, fit.coef_)

    solvers = {"pyqreg2": added_rows, "scikit-learn": by_sklearn}
    return {name: timed(lambda solve=solve: list(map(solve, penalties))) for name, solve in solvers.items()}


def same_objectives(y, x, penalties, fits, theirs):
    residuals = [y - b[0] - x @ b[1:] for b in theirs]
    reached = [
        u @ (TAU - (u < 0)) + a * np.abs(b[1:]).sum() for u, a, b in zip(residuals, penalties, theirs, strict=True)
    ]
    return np.allclose([fit.objective for fit in fits], reached, rtol=1e-5)


@pytest.mark.parametrize("rows", [63, 250])
def test_one_penalty(race, rows):
    y, x = lasso_problem(rows)
    penalty = tc.quantile_lasso_path(y, x, TAU).penalties[0] / 5
    race(
        f"the lasso at one penalty, {rows} x 49",
        lambda: tc.quantreg(y, x, TAU, penalty=penalty),
        lasso_rivals(y, x, [penalty]),
        lambda fit, theirs: same_objectives(y, x, [penalty], [fit], theirs),
        target=10,
    )


def test_whole_path(race):
    y, x = lasso_problem(63)
    grid = tc.quantile_lasso_path(y, x, TAU).penalties[0] * np.geomspace(1, 0.01, 25)
    race(
        "the whole lasso path, 63 x 49",
        lambda: tc.quantile_lasso_path(y, x, TAU),
        lasso_rivals(y, x, grid),
        lambda path, theirs: same_objectives(y, x, grid, map(path.at, grid), theirs),
        target=60,
    )


def total(moving_average, moments):
    shares = ((moving_average @ moments) ** 2).sum(axis=0) / np.diag(moments)
    return 100 * (1 - np.mean(np.diag(shares) / shares.sum(axis=1)))


@pytest.mark.parametrize("tau", [None, TAU, 0.5])
def test_connectedness_window(race, tau):
    series, starts = 100 * tc.simulate_panel(20, 699, late_share=0, rng=0).returns.to_numpy(), [0, 250, 499]

    def by_statsmodels(start):
        fit = VAR(series[start : start + 200]).fit(2)
        return total(fit.ma_rep(9), fit.sigma_u)

    def equations(start):
        y = series[start : start + 200]
        return np.column_stack([np.ones(198), y[1:-1], y[:-2]]), y[2:]

    def from_coefficients(start, b):
        (x, y), companion = equations(start), np.eye(40, k=-20)
        companion[:20], residuals = b[:, 1:], y - x @ b.T
        return total(
            np.array([np.linalg.matrix_power(companion, h)[:20, :20] for h in range(10)]), residuals.T @ residuals
        )

    def agree(ours, theirs):
        found = theirs if tau is None else list(map(from_coefficients, starts, np.reshape(theirs, (3, 20, 41))))
        return np.allclose(ours.total.iloc[starts], found, rtol=1e-4)

    problems = [peers.problem(each, x[:, 1:], tau) for x, y in map(equations, starts) for each in y.T]
    race(
        f"a connectedness window, 200 x 20, 2 lags, {f'tau {tau}' if tau else 'at the mean'}",
        lambda: tc.rolling_connectedness(series, window=200, lags=2, tau=tau),
        peers.rivals(problems) if tau else {"statsmodels": timed(lambda: list(map(by_statsmodels, starts)))},
        agree,
        target=50 if tau else 30,
        per=500,
        rivals_per=3,
        heats=2,
    )


def test_risk_meter(benchmark, record):
    returns = tc.simulate_panel(100, 2582, late_share=0, rng=0).returns
    with threadpool_limits(1):
        benchmark.pedantic(lambda: tc.rolling_tail_network(returns, window=63, n_jobs=2), rounds=1)
    record(f"the risk meter of 100 institutions on 2,520 windows, two threads: {duration(benchmark.stats.stats.min)}")
