"""Short NumPy versions of what the kernels compute."""

import numpy as np
from scipy import stats
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.stats import iqr, norm


def kernel_sandwich(design, residuals, tau, rule):
    n = len(residuals)
    if rule == "silverman":
        width = 0.9 * min(residuals.std(ddof=1), iqr(residuals)) * n**-0.2
    else:
        z = norm.ppf(tau)
        b = n ** (-1 / 3) * norm.ppf(0.975) ** (2 / 3) * (1.5 * norm.pdf(z) ** 2 / (2 * z**2 + 1)) ** (1 / 3)
        while not b < tau < 1 - b:
            b /= 2
        width = (norm.ppf(tau + b) - norm.ppf(tau - b)) * min(residuals.std(ddof=1), iqr(residuals) / 1.34)
    bread = np.linalg.inv(design.T * (norm.pdf(residuals / width) / width) @ design)
    return tau * (1 - tau) * bread @ design.T @ design @ bread


def expectile(values, theta):
    return stats.expectile(values, theta)


def sav_path(params, y, start):
    """m[0] = start; m[t] = b0 + b1 m[t-1] + b2 |y[t-1]|, or with b2 on gains and b3 on losses."""
    drive = params[0] + params[2] * np.maximum(y[:-1], 0) + params[-1] * np.maximum(-y[:-1], 0)
    return lfilter([1.0], [1.0, -params[1]], np.concatenate([[start], drive]))


def random_start_fit(y, level, squares, rng, slopes=1):
    """The papers' recipe: 1,000 random vectors, then quasi-Newton runs from the best ten. Returns (loss, path)."""
    scale = y.std()
    y = y / scale
    start = expectile(y[:300], level) if squares else np.quantile(y[:300], level)
    terms = np.array([np.abs(y[:-1])] if slopes == 1 else [np.maximum(y[:-1], 0), np.maximum(-y[:-1], 0)])
    drive = np.full(len(y), start)

    def loss(params):
        drive[1:] = params[0] + params[2:] @ terms
        u = y - lfilter([1.0], [1.0, -params[1]], drive)
        weighted = u * (level - (u < 0))
        return weighted @ np.abs(u) if squares else weighted.sum()

    vectors = rng.random((1000, 2 + slopes)) * [-1, 1, *[-1] * slopes]
    best = vectors[np.argsort([loss(vector) for vector in vectors])[:10]]
    with np.errstate(all="ignore"):
        result = min(
            (minimize(loss, vector, method="BFGS") for vector in best),
            key=lambda run: np.nan_to_num(run.fun, nan=np.inf),
        )
    return result.fun * scale ** (1 + squares), scale * sav_path(result.x, y, start)


def linear_garch(rng, n, omega=0.0004, persistence=0.88, reaction=0.1):
    """Taylor's model with normal shocks, whose quantiles and expectiles follow the SAV recursion."""
    shocks, sigma = rng.normal(size=n), np.full(n, 0.01)
    for t in range(1, n):
        sigma[t] = omega + (persistence + reaction * abs(shocks[t - 1])) * sigma[t - 1]
    return sigma * shocks, sigma


def hill(returns, m):
    losses = -np.sort(returns[~np.isnan(returns)])
    if 2 * m > len(losses) or not losses[0] * (1 - 1e-10) > losses[m] > 0:
        return np.nan
    return 1 / np.log(losses[:m] / losses[m]).mean()


def _common(returns, m):
    common = returns[~np.isnan(returns).any(axis=1)]
    return common if 2 * m <= len(common) and np.ptp(common, axis=0).all() else None


def joint_probability(returns, m, p=None):
    if (common := _common(returns, m)) is None:
        return np.nan
    n = len(common)
    minima = np.sort((1 / (1 - stats.rankdata(-common, axis=0) / (n + 1))).min(axis=1))[::-1]
    index = 1 if p is None else 1 / np.log(minima[:m] / minima[m]).mean()
    return m / n * minima[m] ** index * (p or 1) ** (index - 1)


def crashes(returns, m):
    if (common := _common(returns, m)) is None:
        return np.nan
    return common.shape[1] * m / ((common < np.sort(common, axis=0)[m]).any(axis=1).sum() or np.nan)
