import numpy as np
import pytest
from arch import arch_model
from frds.algorithms import GJRGARCHModel_DCC, _garch
from frds.measures import LRMES

import tailcore as tc
from tailcore.stats.volatility import fit_margin

from .race import timed


@pytest.fixture
def pair(us_returns):
    assert _garch.USE_CPP_EXTENSION, "frds runs without its compiled code; install it from source"
    return us_returns["JPM"].to_numpy(), us_returns["SP500"].to_numpy()


def test_garch(race, pair):
    returns = 100 * pair[0]
    race(
        "GJR-GARCH fit, 4,688 days",
        lambda: fit_margin(returns),
        {"arch": timed(lambda: arch_model(returns, o=1).fit(disp="off"))},
        lambda ours, theirs: abs(ours.loglik - theirs.loglikelihood) < 1e-4,
        target=5,
    )


def test_dcc(race, pair):
    bank, market = (100 * series for series in pair)
    race(
        "DCC fit with both margins, 4,688 days",
        lambda: tc.dcc(bank, market),
        {"frds": timed(lambda: GJRGARCHModel_DCC(bank, market).fit())},
        lambda ours, theirs: np.allclose(ours.params.loc[0, ["a", "b"]], [theirs.a, theirs.b], atol=0.01),
        target=20,
        heats=3,
    )


def test_lrmes(race, pair):
    """frds's own default crisis. It takes simple returns, and its model differs a little, so 0.03 is agreement."""
    crisis = {"method": "simulated", "fall": 0.1, "horizon": 22, "n_paths": 10_000, "rng": 0}
    simple = [np.expm1(series) for series in pair]
    race(
        "fit and simulated LRMES, 10,000 paths of 22 days",
        lambda: tc.srisk(*pair, [1.0], [1.0], **crisis),
        {"frds": timed(lambda: LRMES(*simple).estimate(h=22, S=10_000, C=-0.1))},
        lambda ours, theirs: abs(abs(ours.lrmes.iloc[0, 0]) - abs(theirs)) < 0.03,
        target=20,
        heats=3,
    )
