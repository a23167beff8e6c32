import pytest

import tailcore as tc

from . import data, peers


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
    race_one_fit(race, "one fit, 4,687 x 11", y, x, tau, peers.ALL, target=15, data=(y, x))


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
        race, "one fit, 1,000,000 x 10", y, x, tau, peers.PREPROCESSED, target=5, heats=3, data=(y, x)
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
        target=100,
        data=(y.iloc[:1000], x.iloc[:1000]),
        per=count,
        rivals_per=len(sampled),
    )
