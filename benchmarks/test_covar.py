import numpy as np

import tailcore as tc

from . import data, peers

# The peers' time is proportional to the number of banks, so they fit this many and are scaled up.
PEER_BANKS = 10


def three_fits(returns, system, state, tau):
    return [
        peers.problem(returns, state, tau),
        peers.problem(returns, state, 0.5),
        peers.problem(system, np.column_stack([state, returns]), tau),
    ]


def test_panel(race):
    panel = data.panel(190)
    names, state = panel.returns.columns[:: 190 // PEER_BANKS], panel.state.iloc[:-1]
    problems = [each for name in names for each in three_fits(panel.returns[name][1:], panel.system[1:], state, 0.05)]

    def ours():
        fit = tc.covar(panel.returns, panel.system, panel.state)
        return fit, fit.delta_covar

    def agree(answer, theirs):
        tables = (answer[0].var_params, answer[0].var_median_params, answer[0].params)
        return peers.same_minima(problems, [table.loc[name] for name in names for table in tables], theirs)

    job = f"covar, 190 x 4,688 x 9, on {'simulated' if isinstance(panel, tc.SimulatedPanel) else 'real'} data"
    race(
        job,
        ours,
        peers.rivals(problems),
        agree,
        target=45,
        rivals_per=PEER_BANKS / 190,
        data=(panel.returns, panel.system, panel.state),
    )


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
