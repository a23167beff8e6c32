import numpy as np
import pytest
from scipy import stats

from tailcore.evaluation.pooled import bunch_size, pooled_breaches
from tailcore.inference.intervals import rank_intervals
from tailcore.inference.resampling import Plan


@pytest.mark.parametrize("copies", [1, 20])
def test_copies_of_one_firm_count_as_one(copies):
    hits = copies * (np.arange(4000) % 40 == 0)
    pooled = pooled_breaches(int(hits.sum()), 100.0 * copies, bunch_size(hits, hits))
    np.testing.assert_allclose(
        np.array([pooled.lower, pooled.upper]) / copies, stats.poisson.interval(0.95, 100), atol=1
    )


def test_it_holds_its_level_where_a_binomial_test_does_not():
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(400):
        returns = 0.8 * rng.normal(size=(1000, 1)) + 0.6 * rng.normal(size=(1000, 15))
        right, cautious = ((returns < stats.norm.ppf(tau)).sum(axis=1) for tau in (0.025, 0.008))
        ours = [pooled_breaches(int(hits.sum()), 375.0, bunch_size(hits, hits)).pvalue for hits in (right, cautious)]
        pvalues.append([*ours, stats.binomtest(int(right.sum()), 15_000, 0.025).pvalue])
    size, power, binomial = (np.array(pvalues) < 0.05).mean(axis=0)
    assert 0.02 < size < 0.08
    assert power > 0.95
    assert binomial > 0.3


def test_a_giant_ranks_above_dwarfs_however_wide_its_own_interval():
    estimates = -np.repeat([1e5, 1.0], [2, 100])
    draws = estimates * np.exp(0.6 * np.random.default_rng(0).normal(size=(499, 102)))
    best, worst = rank_intervals(estimates, draws, Plan(499, "block", 10, 1000, 0), 0.95)
    assert (best.tolist(), worst.tolist()) == ([1] * 2 + [3] * 100, [2] * 2 + [102] * 100)
