import numpy as np

import tailcore as tc
from tests.oracles import random_start_fit

from . import peers
from .race import timed


def calibrated_recipe(y, tau):
    """Bisection on theta around the random-start fit, until the count of hits is right."""
    rng, low, high = np.random.default_rng(0), 0.0, tau
    for _ in range(30):
        theta = (low + high) / 2
        loss, path = random_start_fit(y, theta, True, rng)
        excess = (y < path).sum() - round(tau * len(y))
        if excess == 0:
            break
        low, high = (low, theta) if excess > 0 else (theta, high)
    return theta, loss, path


def test_care(race, us_returns):
    y = us_returns["JPM"].to_numpy()

    def agree(fit, theirs):
        theta, loss, path = theirs
        at_their_theta = tc.care(y, theta=theta, demean=None).objective[0]
        return (y < fit.var[0]).sum() == (y < path).sum() and at_their_theta <= loss * (
            1 + 1e-9
        ) < 1.001 * at_their_theta

    rival = {"SciPy recipe": timed(lambda: calibrated_recipe(y, 0.01))}
    race("calibrated CARE, 4,688 days", lambda: tc.care(y, demean=None), rival, agree, target=50, heats=3)


def test_caviar(race, us_returns):
    y = us_returns["JPM"].to_numpy()
    race(
        "CAViaR, 4,688 days",
        lambda: tc.caviar(y, demean=None),
        {"SciPy recipe": timed(lambda: random_start_fit(y, 0.01, False, np.random.default_rng(0))[0])},
        lambda fit, loss: fit.objective[0] <= loss * (1 + 1e-9) < 1.001 * fit.objective[0],
        target=30,
    )


def test_spillover_bootstrap(race, us_returns):
    """The peers get their first stage for nothing, and fit one draw of every equation."""
    risk = tc.care(us_returns[["JPM", "BAC", "C", "GS", "AIG", "MET", "WFC", "SP500"]]).demeaned_es.dropna()
    net = tc.spillover(risk)
    rows = tc.bootstrap_indices(net.nobs, 1, rng=0)[0]
    today, lagged = risk.to_numpy()[1:][rows], risk.to_numpy()[:-1][rows]
    problems = {}
    for unit, name in enumerate(risk):
        instruments = np.column_stack([np.ones(len(rows)), np.delete(lagged, unit, 1)])
        fitted = instruments @ np.linalg.lstsq(instruments, np.delete(today, unit, 1), rcond=None)[0]
        for tau in net.taus:
            problems[tau, name] = peers.problem(today[:, unit], np.column_stack([fitted, lagged[:, unit]]), tau)
    listed = list(problems.values())
    race(
        "spillover bootstrap, 8 units x 3 states x 999 draws",
        lambda: net.bootstrap(999, rng=0),
        peers.rivals(listed),
        lambda boot, theirs: peers.same_minima(listed, [boot.draws.iloc[0][key] for key in problems], theirs),
        target=15,
        rivals_per=1 / 999,
        heats=2,
    )
