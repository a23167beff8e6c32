import numpy as np
from threadpoolctl import threadpool_limits

import tailcore as tc

from . import data, peers
from .markets import market
from .race import in_passes

# The peers' time is proportional to the number of banks, so they fit about this many and are scaled up.
PEER_BANKS = 10


def three_fits(returns, system, state, tau):
    return [
        peers.problem(returns, state, tau),
        peers.problem(returns, state, 0.5),
        peers.problem(system, np.column_stack([state, returns]), tau),
    ]


def race_panel(race, job, returns, system, state):
    """The peers fit a sample of the banks, each on its own dates."""
    names, lagged = returns.columns[:: returns.shape[1] // PEER_BANKS], state.shift()
    present = returns.notna().mul(system.notna() & lagged.notna().all(axis=1), axis=0)
    problems = [
        each
        for name, rows in present[names].items()
        for each in three_fits(returns[name][rows], system[rows], lagged[rows], 0.05)
    ]

    def ours():
        fit = tc.covar(returns, system, state)
        return fit, fit.delta_covar

    def agree(answer, theirs):
        tables = (answer[0].var_params, answer[0].var_median_params, answer[0].params)
        return peers.same_minima(problems, [table.loc[name] for name in names for table in tables], theirs)

    share = present[names].sum().sum() / present.sum().sum()
    outcome = race(job, ours, peers.rivals(problems), agree, target=45, rivals_per=share, data=(returns, system, state))
    with threadpool_limits(1):
        passes = in_passes(outcome.seconds / (3 * returns.shape[1]), problems[0].design, problems[0].y)
    outcome.notes.append(f"or {passes:.1f} passes a regression over its own rows, of which its certificate is one")


def test_panel(race):
    panel = data.panel(190)
    job = f"covar, 190 x 4,688 x 9, on {'simulated' if isinstance(panel, tc.SimulatedPanel) else 'real'} data"
    race_panel(race, job, panel.returns, panel.system, panel.state)


def test_wide_panel(race, us_state):
    """Many of these banks have late listings, and stale prices that put their median on a plane of ties."""
    returns, system = market("us_wide")
    returns, system = (each.loc[us_state.index[0] : us_state.index[-1]] for each in (returns, system))
    state = us_state.ffill().reindex(returns.index, method="ffill")
    race_panel(race, f"covar, {returns.shape[1]} US banks x {len(returns):,} x 9", returns, system, state)


def test_rolling_covar(race, us_returns, us_state):
    banks, system = us_returns[["JPM", "AIG"]], us_returns["SP500"]
    state = us_state.reindex(us_returns.index).shift()
    windows = [(name, slice(first, first + 1000)) for name in banks for first in range(1, 3688, 700)]
    problems = [
        each for name, rows in windows for each in three_fits(banks[name][rows], system[rows], state[rows], 0.05)
    ]

    def agree(fit, theirs):
        for k, (name, rows) in enumerate(windows):
            var, median, outcome = theirs[3 * k : 3 * k + 3]
            expected = outcome[-1] * (problems[3 * k].design[-1] @ (var - median))
            if not np.isclose(fit.delta_covar.loc[banks.index[rows.stop - 1], name], expected, rtol=1e-3):
                return False
        return True

    race(
        "rolling_covar, window of 1,000, a bank and window",
        lambda: tc.rolling_covar(banks, system, us_state, window=1000),
        peers.rivals(problems),
        agree,
        target=50,
        per=2 * (len(banks) - 999),
        rivals_per=len(windows),
    )
