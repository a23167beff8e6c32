import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import tailcore as tc

from . import data, peers
from .race import best_time


def race_one_fit(race, job, y, x, tau, names, method="auto", **options):
    problems = [peers.problem(y, x, tau)]
    return race(
        f"{job}, tau {tau}",
        lambda: tc.quantreg(y, x, tau, method=method),
        peers.rivals(problems, names),
        lambda fit, theirs: peers.same_minima(problems, [fit.params], theirs),
        **options,
    )


@pytest.mark.parametrize("tau", [0.05, 0.5])
def test_real_fit(race, us_regression, tau):
    y, x = (part.to_numpy() for part in us_regression)
    race_one_fit(race, "one fit, 4,687 x 11", y, x, tau, peers.ALL, target=28, data=(y, x))


@pytest.mark.parametrize("tau", [0.05, 0.5])
def test_real_fit_by_interior_point(race, us_regression, tau):
    y, x = (part.to_numpy() for part in us_regression)
    race_one_fit(race, "interior point, 4,687 x 11", y, x, tau, peers.PLAIN_INTERIOR, "interior", target=3)


@pytest.mark.parametrize("tau", [0.05, 0.5])
def test_short_fit(race, tau):
    y, x = data.regression(1000, 8)
    race_one_fit(race, "one fit, 1,000 x 8", y, x, tau, peers.ALL, target=8, data=(y, x))


@pytest.mark.parametrize("tau", [0.05, 0.5])
def test_long_fit(race, tau):
    y, x = data.regression(1_000_000, 10)
    outcome = race_one_fit(
        race, "one fit, 1,000,000 x 10", y, x, tau, peers.PREPROCESSED, target=10, heats=3, data=(y, x)
    )
    share = data.peak_bytes(lambda: tc.quantreg(y, x, tau)) / (x.nbytes + y.nbytes)
    outcome.notes.append(f"peak memory {share:.2f}x the data (target: under 3x)")


@pytest.mark.parametrize("tau", [0.05, 0.5])
def test_rolling(race, us_regression, tau):
    y, x = us_regression
    count = len(y) - 999
    sampled = list(range(0, count, 150))
    problems = [peers.problem(y.iloc[k : k + 1000], x.iloc[k : k + 1000], tau) for k in sampled]
    race(
        f"rolling window of 1,000 x 11, a window, tau {tau}",
        lambda: tc.rolling_quantreg(y, x, tau, window=1000),
        peers.rivals(problems),
        lambda fit, theirs: peers.same_minima(problems, fit.params.to_numpy()[sampled], theirs),
        target=300 if tau == 0.05 else 150,
        data=(y.iloc[:1000], x.iloc[:1000]),
        per=count,
        rivals_per=len(sampled),
    )


def test_wide_fit(race):
    y, x = data.regression(5000, 100)
    race_one_fit(race, "one fit, 5,000 x 100", y, x, 0.5, peers.PLAIN_INTERIOR + peers.PREPROCESSED, target=3)


def test_very_wide_fit(race):
    y, x = data.regression(1000, 200)
    outcome = race_one_fit(race, "one fit, 1,000 x 200", y, x, 0.5, peers.PLAIN_INTERIOR, target=6, data=(y, x))
    with threadpool_limits(1):
        products = outcome.seconds / best_time(lambda: x.T @ x, 0.1)
    outcome.notes.append(f"as long as {products:.1f} products X'X in BLAS; each step of an interior point needs one")


def test_process(race, us_regression):
    if not peers.r_process():
        pytest.skip("needs R with quantreg")
    y, x = (part.to_numpy() for part in us_regression)
    taus = np.arange(1, 100) / 100
    problems = [peers.problem(y, x, tau) for tau in taus]
    race(
        "quantile_process, 4,687 x 11, a level of 99",
        lambda: tc.quantile_process(y, x, taus),
        peers.process_rivals(problems),
        lambda fits, theirs: peers.same_minima(problems, fits.params.to_numpy(), theirs, peers.PFNB_SHORTFALL),
        target=15,
        per=len(taus),
        rivals_per=len(taus),
        data=(y, x),
    )


def test_small_fit_with_its_coefficients(race):
    y, x = data.regression(90, 3)
    problems = [peers.problem(y, x, 0.5)]
    race(
        "one fit, 90 x 3, with .params",
        lambda: tc.quantreg(y, x, 0.5).params,
        peers.rivals(problems),
        lambda params, theirs: peers.same_minima(problems, [params.to_numpy()], theirs),
        target=1,
    )


def test_many_responses(race):
    y, x = data.regression(90, 3)
    responses = y[:, None] + np.random.default_rng(0).normal(size=(90, 5000))
    problems = [peers.problem(each, x, 0.5) for each in responses.T[:50]]
    race(
        "quantreg_many, 5,000 responses of 90 x 3",
        lambda: tc.quantreg_many(responses, x, 0.5),
        peers.rivals(problems),
        lambda fits, theirs: peers.same_minima(problems, fits.params.to_numpy()[:50], theirs),
        target=60,
        rivals_per=50 / 5000,
        data=(responses,),
    )
