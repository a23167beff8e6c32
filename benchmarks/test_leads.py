"""All pairs of 500 banks on 5,000 days. A peer that loops does a sample of the pairs."""

import numpy as np
import pytest
import statsmodels.api as sm
from threadpoolctl import threadpool_limits

import tailcore as tc

from . import data
from .race import distance_from_limits, duration, timed

BANKS, DAYS, TAU, LAGS = 500, 5000, 0.05, 5
PAIRS = [(k, 7 * k + 1) for k in range(60)]


def with_links(net):
    assert net.density < 1
    return net


@pytest.mark.parametrize(("peer", "target"), [("statsmodels", 100), ("a NumPy loop", 20)])
def test_granger(race, peer, target):
    returns = data.bank_panel(BANKS, DAYS).returns.to_numpy()

    def by_statsmodels(receiver, source):
        x = np.column_stack([np.ones(DAYS - 1), returns[:-1, receiver], returns[:-1, source]])
        return sm.OLS(returns[1:, receiver], x).fit(cov_type="HC3").tvalues[2] ** 2

    def by_numpy(receiver, source):
        x, y = np.array([np.ones(DAYS - 1), returns[:-1, receiver], returns[:-1, source]]), returns[1:, receiver]
        solved = np.linalg.inv(x @ x.T) @ x
        slopes = solved @ y
        scores = solved[2] * (y - slopes @ x) / (1 - np.einsum("jt,jt->t", x, solved))
        return slopes[2] ** 2 / (scores @ scores)

    test = by_statsmodels if peer == "statsmodels" else by_numpy
    outcome = race(
        f"a Granger test against {peer}",
        lambda: with_links(tc.granger_network(returns)),
        {peer: timed(lambda: [test(*pair) for pair in PAIRS])},
        lambda ours, theirs: np.allclose([ours.statistic.iloc[pair] for pair in PAIRS], theirs, rtol=1e-8),
        target=target,
        per=BANKS * (BANKS - 1),
        rivals_per=len(PAIRS),
        heats=3,
    )
    outcome.notes.append(distance_from_limits(outcome.seconds, returns.T[:2]))


@pytest.mark.parametrize(("peer", "target"), [("a NumPy loop", 20), ("matrix products", None)])
def test_cross_quantilogram(race, peer, target):
    returns = data.bank_panel(BANKS, DAYS).returns.to_numpy()
    hits = np.ascontiguousarray((returns < np.quantile(returns, TAU, axis=0)).T) - TAU

    def by_loop():
        pairs = ((hits[i, k:], hits[j, :-k]) for k in range(1, LAGS + 1) for i, j in PAIRS)
        return [u @ v / np.sqrt((u @ u) * (v @ v)) for u, v in pairs]

    def by_matrices():
        u = (returns < np.quantile(returns, TAU, axis=0)) - TAU
        norms = [(np.linalg.norm(u[k:], axis=0), np.linalg.norm(u[:-k], axis=0)) for k in range(1, LAGS + 1)]
        tables = [u[k:].T @ u[:-k] / np.outer(*norm) for k, norm in enumerate(norms, 1)]
        return [table[pair] for table in tables for pair in PAIRS]

    def agree(ours, theirs):
        return np.allclose([table.iloc[pair] for table in ours.values() for pair in PAIRS], theirs, atol=1e-12)

    rival, pairs = (by_loop, len(PAIRS)) if peer == "a NumPy loop" else (by_matrices, BANKS**2)
    race(
        f"a cross-quantilogram against {peer}",
        lambda: tc.cross_quantilogram(returns, tau=TAU, lags=LAGS).estimate,
        {peer: timed(rival)},
        agree,
        target=target,
        per=BANKS**2,
        rivals_per=pairs,
    )


def test_cross_quantilogram_bands(benchmark, record):
    found = tc.cross_quantilogram(data.bank_panel(BANKS, DAYS).returns)
    with threadpool_limits(1):
        benchmark.pedantic(lambda: found.bootstrap(199, rng=0, n_jobs=2).conf_int(), rounds=1)
    record(f"199 draws of the cross-quantilograms of 500 banks, two threads: {duration(benchmark.stats.stats.min)}")
