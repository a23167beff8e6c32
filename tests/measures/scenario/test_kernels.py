"""The compiled loops, and the moments behind a scenario, against plain NumPy."""

import numpy as np
import pytest
from scipy import stats

import tailcore as tc
from tailcore.measures.scenario import dependence, replay
from tailcore.measures.scenario.history import SIZE_RULE
from tailcore.measures.scenario.law import LEVELS
from tailcore_ext.forecasts import mixture_quantiles, moving_sizes

from .worlds import LOADINGS, world


def plain_sizes(returns, rule):
    recent, usual, scores, seen = [np.nan], [np.nan], [], []
    for t, value in enumerate(returns):
        scale = (1 - rule.usual_share) * recent[-1] + rule.usual_share * usual[-1]
        scores.append(np.clip(value / scale, -rule.largest_score, rule.largest_score))
        known = returns[: t + 1][~np.isnan(returns[: t + 1])]
        if not np.isnan(value) and (len(known) <= 10 or known[-11:].any()):
            seen.append(np.fmin(rule.per_move * abs(value), rule.largest_size * scale))
        fast, medium, slow = (
            np.average(seen, weights=decay ** np.arange(len(seen))[::-1]) if np.count_nonzero(known) >= 10 else np.nan
            for decay in (rule.fast_decay, rule.medium_decay, rule.slow_decay)
        )
        recent.append(rule.fast_share * fast + (1 - rule.fast_share) * medium)
        usual.append(slow)
    return recent, usual, scores


@pytest.mark.kernel
def test_moving_sizes_are_fading_means_that_step_over_gaps_stale_runs_and_wild_prices():
    returns = np.asfortranarray(np.random.default_rng(0).standard_t(3, (200, 4)))
    returns[:30, 0] = returns[90:95, 0] = returns[:, 3] = np.nan
    returns[:15, 1] = returns[100:140, 1] = 0
    returns[60, 2] = -1e6
    found = moving_sizes(returns, SIZE_RULE)
    for j, column in enumerate(returns.T):
        for compiled, plain in zip(found, plain_sizes(column, SIZE_RULE), strict=True):
            np.testing.assert_allclose(compiled[:, j], plain, rtol=1e-12)


@pytest.mark.kernel
@pytest.mark.parametrize("start", [0.0, 1e4])
def test_mixture_quantiles_have_their_probability_below_them(start):
    random = np.random.default_rng(1)
    weights, common = random.dirichlet(np.full(9, 0.3), 4), 5 * random.standard_normal((4, 9))
    growth, slopes = random.uniform(1, 3, (4, 9)), random.standard_normal((4, 6))
    own = 10 ** random.uniform(-2, 1, (4, 6))
    found = mixture_quantiles(weights, common, growth, slopes, own, LEVELS, np.full((4, 6, 5), start))
    centres, spreads = slopes[:, :, None] * common[:, None], own[:, :, None] * growth[:, None]
    below = stats.t.cdf((found[..., None] - centres[:, :, None]) / spreads[:, :, None], 4)
    np.testing.assert_allclose(
        np.einsum("cnlg,cg->cnl", below, weights), np.broadcast_to(LEVELS, found.shape), atol=1e-7
    )


def test_loadings_and_links_find_the_truth_even_for_a_late_listing():
    returns, system, _ = world(1600)
    returns.iloc[:1000, 1] = np.nan
    history, rows = tc.forecast_joint(returns, system)._history, np.array([1600])
    found = dependence.dependence_at(history, rows, np.array([[4]]), history.is_live(rows), 1, recent_share=0)
    np.testing.assert_allclose(found.loadings[0, :12], LOADINGS, atol=0.07)
    assert found.links[0, 0, 5] == pytest.approx(0.6, abs=0.1)
    assert np.abs(np.delete(found.links[0, 0], [4, 5])).max() < 0.2


def test_the_baseline_is_least_squares_on_the_shared_dates_of_the_year_before():
    returns = world(900, wild=True)[0]
    returns.iloc[500:700:3, 7] = np.nan
    history = tc.forecast_joint(returns)._history
    crashes = replay.past_crashes(history, 5, 600, 8)["several"]
    assert len(crashes.rows) > 2
    for row, shocked, found in zip(
        crashes.rows, crashes.shocked, replay.baseline_quantiles(history, crashes), strict=True
    ):
        moves = returns.iloc[row : row + 5, shocked].sum()
        for j in {0, 7} - {*shocked}:
            year = returns.iloc[row - 250 : row, [j, *shocked]].dropna().to_numpy()
            slopes = np.linalg.lstsq(year[:, 1:], year[:, 0], rcond=None)[0]
            spread = np.sqrt(5) * np.quantile(year[:, 0] - year[:, 1:] @ slopes, LEVELS)
            np.testing.assert_allclose(found[j], moves @ slopes + spread, atol=1e-10)
