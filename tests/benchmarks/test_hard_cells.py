"""The cells of the calibration study where plain percentile intervals fall short."""

import numpy as np
import pytest

import tailcore as tc
from benchmarks.calibration.runner import covers
from benchmarks.calibration.worlds import WILD, garch, garch_quantile
from tailcore.inference.intervals import block_variance


def test_the_variance_of_long_blocks_approaches_the_long_run_variance():
    noise = np.random.default_rng(0).normal(size=200_001)
    moving = noise[1:] + 0.5 * noise[:-1]
    assert block_variance(moving, 1) == pytest.approx(moving.var(ddof=1))
    assert block_variance(moving, 100) == pytest.approx(1.5**2, rel=0.06)


def stretches(returns, system):
    """By bank, the width of the interval over that of the draws' own percentiles."""
    boot = tc.covar(returns, system).bootstrap(199, rng=0)
    table = boot.ranking().sort_index()
    return (table["upper"] - table["lower"]) / boot.draws.quantile([0.025, 0.975]).diff().iloc[1]


def test_lasting_volatility_widens_delta_covar_and_nothing_else_does():
    rng = np.random.default_rng(0)
    shocks, noise = rng.normal(size=(2, 4000, 6))
    spells = np.exp(0.5 * rng.normal(size=(20, 6))).repeat(200, axis=0)
    calm, lasting = (stretches(returns, returns + 0.3 * noise) for returns in (shocks, spells * shocks))
    assert 1 < calm.median() < 1.15
    assert lasting.min() > 1.5


def test_delta_covar_covers_under_wild_volatility():
    rng = np.random.default_rng(1)
    returns = garch(rng, 2000, 200, WILD)
    fit = tc.covar(returns, returns + 0.3 * rng.normal(size=returns.shape))
    boot = fit.bootstrap(99, rng=0)
    table, truth = boot.ranking(), garch_quantile(0.05, WILD)
    assert covers(*boot.draws.quantile([0.025, 0.975]).to_numpy(), truth) < 0.8
    assert covers(table["lower"], table["upper"], truth) > 0.88


@pytest.mark.filterwarnings("ignore:under 20 tail observations")
def test_ten_extremes_cover():
    """Pareto losses of index 3, whose quantiles and tail means have closed forms."""
    rng = np.random.default_rng(2)
    returns = -0.01 * rng.random((1000, 400)) ** (-1 / 3) * rng.choice([1, -1], (1000, 400))
    bounds = tc.tail_risk(returns, m=10, p=0.001).bootstrap(199, rng=0).conf_int().loc["var_0.001"]
    assert 0.92 <= covers(bounds["lower"], bounds["upper"], -0.01 * 500 ** (1 / 3)) <= 0.99
    own = [tc.mes(each, each, tau=0.01).bootstrap(199, rng=0).conf_int().iloc[0] for each in returns.T[:200]]
    assert 0.92 <= covers(*np.transpose(own), -0.015 * 50 ** (1 / 3)) <= 0.99
