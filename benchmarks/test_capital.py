import numpy as np
import pytest
from arch import arch_model
from frds.algorithms import GJRGARCHModel_DCC, _garch
from frds.measures import LRMES

import tailcore as tc
from tailcore.filters.volatility import fit_margin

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


def correlation_loglik(fit, bank, market, a, b):
    """The DCC's own part of the likelihood, on the margins of `fit`."""
    means = fit.params.loc[0, "mu"], fit.market_params["mu"]
    shocks = (np.column_stack([bank, market]) - means) / np.column_stack([fit.volatility, fit.market_volatility])
    moments = level = np.corrcoef(shocks.T)
    total = 0.0
    for z in shocks:
        rho = moments[0, 1] / np.sqrt(moments[0, 0] * moments[1, 1])
        total -= (np.log(1 - rho**2) + (z @ z - 2 * rho * z[0] * z[1]) / (1 - rho**2) - z @ z) / 2
        moments = (1 - a - b) * level + a * np.outer(z, z) + b * moments
    return total


def test_dcc(race, pair):
    bank, market = (100 * series for series in pair)

    def agree(ours, theirs):
        found = ours.params.loc[0, ["a", "b"]].tolist(), [theirs.a, theirs.b]
        if np.allclose(*found, atol=0.01):
            return True
        own, other = (correlation_loglik(ours, bank, market, *each) for each in found)
        assert own > other, "frds found a higher likelihood"
        pytest.skip(f"frds stops {own - other:.1f} short of the highest log-likelihood")

    rival = {"frds": timed(lambda: GJRGARCHModel_DCC(bank, market).fit())}
    race("DCC fit with both margins, 4,688 days", lambda: tc.dcc(bank, market), rival, agree, target=20, heats=3)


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
