import numpy as np
import pytest
from scipy.stats import trim_mean
from threadpoolctl import threadpool_limits

import tailcore as tc

from . import peers
from .markets import DATA, market
from .race import best_time, in_passes, timed

PEER_DRAWS = 6


@pytest.mark.parametrize("tau", [0.05, 0.5])
def test_draw(race, us_regression, tau):
    y, x = (part.to_numpy() for part in us_regression)
    fit = tc.quantreg(y, x, tau)
    problems = [peers.problem(y[rows], x[rows], tau) for rows in tc.bootstrap_indices(len(y), PEER_DRAWS, rng=0)]
    race(
        f"bootstrap draw of 4,687 x 11, tau {tau}",
        lambda: fit.bootstrap(999, rng=0),
        peers.rivals(problems),
        lambda boot, theirs: peers.same_minima(problems, boot.draws.to_numpy()[:PEER_DRAWS], theirs),
        target=140 if tau == 0.05 else 80,
        data=(y, x),
        per=999,
        rivals_per=PEER_DRAWS,
    )


@pytest.mark.parametrize("measure", ["CoVaR", "CoVaR with a state", "tail beta", "spillovers"])
def test_draws_of_a_panel(record, measure):
    """A pass reads once all that one institution's draw depends on, for each regression in it."""
    if not DATA.is_dir():
        pytest.skip("the real data are absent")
    returns, system = market("us_wide")
    if measure == "spillovers":
        count = 8
        fit, columns = tc.spillover(tc.care(returns.iloc[:, :count]).demeaned_es), 3 * (count + 2)
    else:
        returns = returns.iloc[:, ::10]
        count = returns.shape[1]
        if measure == "tail beta":
            fit, columns = tc.tail_beta(returns, system), 2
        else:
            state = tc.read_panel(DATA / "us_state.csv") if "state" in measure else None
            fit = tc.covar(returns, system, state, model="asymmetric")
            returns, columns = fit.delta_covar, 3 * fit.params.shape[1] - 1
    values = np.ones(int(returns.count().mean()) * columns)
    with threadpool_limits(1):
        seconds = best_time(lambda: fit.bootstrap(999, rng=0, n_jobs=1)) / (999 * count)
        passes = in_passes(seconds, values)
    record(
        f"{measure}, a draw of one institution: {1e6 * seconds:.1f} us, as long as {passes:.1f} passes over its data"
    )


def numpy_meboot(x, n_boot, rng):
    n, order = len(x), np.argsort(x, kind="stable")
    padded = np.pad(x[order], 1, mode="edge")
    knots = (padded[:-1] + padded[1:]) / 2
    means = (knots[:-1] + knots[1:]) / 2
    knots[[0, -1]] += trim_mean(np.abs(np.diff(x)), 0.1) * np.array([-1, 1])
    widths = np.diff(knots)
    values = rng.random((n_boot, n))
    values *= n
    interval = values.astype(np.intp)
    values -= interval
    values *= widths.take(interval)
    values += (means - widths / 2).take(interval)
    values.sort(axis=1)
    return values.take(np.argsort(order), axis=1)


def test_meboot(race, us_returns):
    x = us_returns["JPM"].to_numpy()

    def agree(ours, theirs):
        """The streams differ, so compare the replicates' means, within six standard errors."""
        return (np.abs(ours.mean(0) - theirs.mean(0)) <= 6 * np.sqrt((ours.var(0) + theirs.var(0)) / 999) + 1e-12).all()

    rival = {"NumPy": timed(lambda: numpy_meboot(x, 999, np.random.default_rng(0)))}
    race("meboot, 999 replicates of 4,688", lambda: tc.meboot(x, 999, rng=0), rival, agree, target=3, heats=20)
