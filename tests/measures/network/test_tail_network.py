import pickle

import numpy as np
import pandas as pd
import pytest

import tailcore as tc
from tailcore.cli import main

pytestmark = pytest.mark.kernel


def chain(n=1500):
    """A moves B and B moves C; D stands alone."""
    shocks = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (n, 4)), pd.bdate_range("2010-01-01", periods=n))
    a, b, c, d = (shocks[j] for j in range(4))
    return pd.DataFrame({"A": a, "B": 0.8 * a + b, "C": 0.8 * (0.8 * a + b) + c, "D": d})


def test_a_common_neighbour_is_no_link():
    net = tc.tail_network(chain())
    boot = net.bootstrap(30, rng=0)
    assert set(boot.edges.query("frequency > 0.9").index) == {("A", "B"), ("B", "A"), ("B", "C"), ("C", "B")}
    assert net.adjacency.loc["C", "B"] == pytest.approx(0.8, abs=0.15)
    assert net.totals.loc["B", "to"] == pytest.approx(net.adjacency["B"].abs().sum())
    assert net.between(list("xxyy")).loc["y", "x"] == pytest.approx(net.adjacency.iloc[2:, :2].abs().sum().sum() / 2)
    pd.testing.assert_frame_equal(
        pickle.loads(pickle.dumps(net)).bootstrap(30, rng=0, n_jobs=2).frequency, boot.frequency
    )


@pytest.mark.parametrize("criterion", ["bic", "hbic", "gacv"])
def test_each_equation_is_the_choice_of_its_path(panel, criterion):
    returns, state = panel.returns[-120:], panel.state[-120:]
    net = tc.tail_network(returns, state, criterion=criterion, standardise=False, min_obs=100)
    for name in returns:
        fit = tc.quantile_lasso_path(returns[name], returns.drop(columns=name).join(state.shift()), 0.05).select(
            criterion
        )
        np.testing.assert_allclose(net.params.loc[name].drop(name), fit.params, atol=1e-12)
        assert net.penalty[name] == pytest.approx(fit.penalty, rel=1e-9)


def test_units_move_only_the_penalty(panel):
    returns = panel.returns.dropna()
    one, other = tc.tail_network(returns, panel.state), tc.tail_network(100 * returns, panel.state * [1e3, 1, 1e-3])
    np.testing.assert_allclose(one.adjacency, other.adjacency, atol=1e-9)
    assert other.meter == pytest.approx(100 * one.meter)


def test_windows_are_networks_of_those_alive_and_never_look_ahead():
    returns = chain(300)
    returns.iloc[:100, 0], returns.iloc[200:, 3] = np.nan, np.nan
    rolling = tc.rolling_tail_network(returns, window=63, keep=True)
    for row, names in ((80, "BCD"), (180, "ABCD"), (290, "ABC")):
        with pytest.warns(tc.TailcoreWarning, match="only 63 dates, so min_obs is lowered to that from 250"):
            date, net = returns.index[row], tc.tail_network(returns[list(names)][row - 62 : row + 1], criterion="gacv")
        np.testing.assert_array_equal(rolling.penalty.loc[date].dropna(), net.penalty)
        np.testing.assert_array_equal(rolling.adjacency.loc[date].loc[list(names), list(names)], net.adjacency)
    early = tc.rolling_tail_network(returns[:198], window=63, n_jobs=2)
    np.testing.assert_array_equal(early.meter, rolling.meter[: len(early.meter)])
    with pytest.raises(tc.InputError, match="keep=True"):
        early.adjacency.head()


def test_a_window_that_fails_is_counted():
    returns = chain(300)
    returns.iloc[100:150] = np.nan
    with pytest.warns(tc.TailcoreWarning, match="windows are NaN"):
        rolling = tc.rolling_tail_network(returns, window=63, step=10)
    assert rolling.n_failed == rolling.meter.isna().sum() == 10


def test_the_command(tmp_path):
    tc.write_tables({"returns": chain(400)}, tmp_path)
    arguments = ["--returns", "--window", "100", "--step", "50", "--bootstrap", "9", "--out", str(tmp_path)]
    assert main(["network", str(tmp_path / "returns.csv"), *arguments]) == 0
    np.testing.assert_allclose(
        pd.read_csv(tmp_path / "adjacency.csv", index_col=0), tc.tail_network(chain(400)).adjacency
    )
    assert len(pd.read_csv(tmp_path / "indices.csv").dropna()) == 7
