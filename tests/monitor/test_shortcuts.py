"""What the monitor computes by a shorter way is what the public functions and pandas give."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tailcore as tc
from tailcore.measures.fall.result import reliability_of
from tailcore.monitor.joint_paths import JointPaths
from tailcore.monitor.record import RECENT, keep_record
from tailcore.monitor.watch.peers import Peers
from tailcore.monitor.watch.rules import below_high, log_prices


@pytest.fixture(scope="module")
def market():
    """With holidays, a firm that leaves, one that is too young for a forecast, and gaps in the system."""
    panel, rng = tc.simulate_panel(6, 1200, late_share=0, rng=0), np.random.default_rng(0)
    returns = panel.returns.mask(rng.uniform(size=panel.returns.shape) < 0.05)
    returns.iloc[700:, 1] = returns.iloc[:-100, 2] = np.nan
    return returns, panel.system.mask(rng.uniform(size=len(returns)) < 0.02)


def test_peers_have_the_quantiles_of_pandas(market):
    values = market[0].round(2)
    watched = (values.shift() > -0.01).to_numpy()
    peers, table = Peers(values.to_numpy(), watched), values.where(watched)
    assert set(peers.count[:, 0]) >= {0, 1, 2, 3}
    assert_allclose(peers.median[:, 0], table.T.quantile(0.5), rtol=0, atol=1e-15)
    for level in (0, 0.1, 0.9, 1):
        assert_allclose(peers.quantile(level)[:, 0], table.T.quantile(level), rtol=0, atol=1e-15)


def test_the_years_high_is_a_median_of_three_closes(market):
    level = log_prices(market[0])
    high = level.rolling(3, min_periods=1).median().rolling(250, min_periods=1).max()
    pd.testing.assert_frame_equal(below_high(level), (level - high).clip(upper=0), check_exact=True)


@pytest.mark.parametrize("has_system", [True, False])
def test_the_record_is_that_of_the_backtests(market, has_system):
    returns, system = market
    with warnings.catch_warnings(action="ignore", category=tc.TailcoreWarning):
        risk = tc.forecast_risk(returns, min_obs=250)
        joint = tc.forecast_covar(returns, system if has_system else None, min_obs=250)
    record = keep_record(returns, risk, JointPaths.of(joint, returns.columns), seed=3)
    for measure, forecast in (("var", risk), ("covar", joint)):
        for scope, last in (("recent", RECENT), ("all", None)):
            whole, counts = forecast.backtest(last), record.backtests[measure, scope]
            pd.testing.assert_frame_equal(counts, whole.in_words()[counts.columns], check_dtype=False)
            assert vars(record.pooled[measure, scope]) == vars(whole.pooled())
    assert vars(record.mes_test) == pytest.approx(vars(joint.backtest_mes(rng=3).pooled()))


def test_the_chances_record_is_that_of_their_backtest(market):
    danger = tc.forecast_fall(market[0], fall=0.1, min_obs=50)
    pd.testing.assert_frame_equal(reliability_of(danger), danger.backtest().reliability)
