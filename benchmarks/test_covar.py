import numpy as np

import tailcore as tc

from . import data, peers
from .race import timed

# The peers' time is proportional to the number of banks, so they fit this many and are scaled up.
PEER_BANKS = 10


def three_fits(returns, system, state, tau):
    return [
        peers.problem(returns, state, tau),
        peers.problem(returns, state, 0.5),
        peers.problem(system, np.column_stack([state, returns]), tau),
    ]


def test_panel(race):
    panel = data.bank_panel(500, 5000)
    names, state = panel.returns.columns[:PEER_BANKS], panel.state.iloc[:-1]
    problems = [each for name in names for each in three_fits(panel.returns[name][1:], panel.system[1:], state, 0.05)]

    def ours():
        fit = tc.covar(panel.returns, panel.system, panel.state)
        return fit, fit.delta_covar

    def agree(answer, theirs):
        tables = (answer[0].var_params, answer[0].var_median_params, answer[0].params)
        return peers.same_minima(problems, [table.loc[name] for name in names for table in tables], theirs)

    job = "covar, 500 x 5,000 x 9, with delta CoVaR paths"
    race(job, ours, peers.rivals(problems), agree, target=12, rivals_per=PEER_BANKS / 500)


def test_two_threads(race):
    panel = data.bank_panel(500, 5000)
    race(
        "covar, 500 x 5,000 x 9, two threads",
        lambda: tc.covar(panel.returns, panel.system, panel.state, n_jobs=2),
        {"one thread": timed(lambda: tc.covar(panel.returns, panel.system, panel.state, n_jobs=1))},
        lambda two, one: two.params.equals(one.params),
        target=1.7,
        heats=10,
    )
