import numpy as np
from arch.bootstrap import CircularBlockBootstrap

import tailcore as tc

from . import data, numpy_extremes
from .race import timed

WINDOW, M = 1000, 50
# NumPy's time is proportional to the number of banks, so it does this many and is scaled up.
PEER_BANKS = 20


def columns(returns):
    return np.ascontiguousarray(returns.to_numpy().T)


def same(ours, theirs):
    return np.allclose(np.asarray(ours)[..., : theirs.shape[-1]], theirs, rtol=1e-10)


def test_rolling_hill(race):
    returns = data.bank_panel(500, 5000).returns
    some = columns(returns)[:PEER_BANKS]
    race(
        "rolling Hill, 500 x 5,000",
        lambda: tc.rolling_tail_risk(returns, window=WINDOW, m=M).alpha,
        {"NumPy": timed(lambda: numpy_extremes.rolling_hill(some, WINDOW, M))},
        same,
        target=50,
        rivals_per=PEER_BANKS / 500,
    )


def test_rolling_tail_beta(race):
    panel = data.bank_panel(500, 5000)
    some = columns(panel.returns)[:PEER_BANKS]
    race(
        "rolling tail beta, 500 x 5,000",
        lambda: tc.rolling_tail_beta(panel.returns, panel.system, window=WINDOW, m=M).estimate,
        {"NumPy": timed(lambda: numpy_extremes.rolling_tail_beta(some, panel.system.to_numpy(), WINDOW, M))},
        same,
        target=30,
        rivals_per=PEER_BANKS / 500,
        heats=3,
    )


def test_rolling_crashes(race):
    returns = data.bank_panel(500, 5000).returns.iloc[:, :100]
    every = columns(returns)
    race(
        "rolling expected crashes, 100 x 5,000",
        lambda: tc.rolling_expected_crashes(returns, window=WINDOW, m=M).estimate,
        {"NumPy": timed(lambda: numpy_extremes.rolling_crashes(every, WINDOW, M))},
        same,
        target=30,
        heats=3,
    )


def test_hill_draws(race, us_returns):
    returns = us_returns["JPM"].to_numpy()
    fit = tc.tail_risk(returns, m=100)
    blocks = CircularBlockBootstrap(17, returns, seed=0)
    race(
        "999 block draws of a Hill estimate",
        lambda: fit.bootstrap(999, block_length=17, rng=0),
        {"arch": timed(lambda: blocks.apply(lambda x: numpy_extremes.hill(x, 100), 999))},
        # The streams differ, so the two standard errors agree only within their own sampling error.
        lambda boot, draws: abs(boot.bse.iloc[0] / draws.std() - 1) < 0.15,
        target=8,
    )


def test_co_crash(race):
    returns = data.bank_panel(1000, 5000).returns
    every = columns(returns)
    outcome = race(
        "co-crash matrix, 1,000 x 5,000, m = 200",
        lambda: tc.co_crash(returns, m=200).estimate,
        {"NumPy": timed(lambda: numpy_extremes.co_crash(every, 200))},
        same,
        target=30,
        heats=10,
    )
    outcome.notes.append(
        f"peak memory {data.peak_bytes(lambda: tc.co_crash(returns, m=200)) / 1e6:.0f} MB (target: under 500)"
    )
