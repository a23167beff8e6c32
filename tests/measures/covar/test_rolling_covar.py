import numpy as np
import pandas as pd
import pytest

import tailcore as tc


@pytest.mark.filterwarnings("ignore:.*skipped")
@pytest.mark.parametrize(
    "options",
    [{}, {"model": "asymmetric", "direction": "exposure"}, {"model": "piecewise", "thresholds": [-0.01, 0, 0.01]}],
)
@pytest.mark.parametrize("expanding", [False, True])
def test_each_date_equals_covar_on_its_window(panel, options, expanding):
    rolling = tc.rolling_covar(
        panel.returns, panel.system, panel.state, window=500, step=3, expanding=expanding, **options
    )
    for date in rolling.covar.index[::29]:
        returns = panel.returns.loc[:date].iloc[0 if expanding else -500 :]
        fresh = tc.covar(returns, panel.system, panel.state.shift(), lag=0, **options)
        for field in ("var", "var_median", "covar", "delta_covar"):
            np.testing.assert_allclose(
                getattr(rolling, field).loc[date].dropna(), getattr(fresh, field).loc[date], rtol=1e-7
            )
        for name, slopes in rolling.slopes.items():
            np.testing.assert_allclose(slopes.loc[date].dropna(), fresh.params[name], rtol=1e-7)


def test_changing_later_data_changes_no_earlier_value(panel):
    def roll(factor, n_jobs):
        later = pd.Series(np.where(panel.returns.index > "2003-06-30", factor, 1.0), panel.returns.index)
        returns, state, weights = (part.mul(later, axis=0) for part in (panel.returns, panel.state, panel.weights))
        return tc.rolling_covar(returns, state=state, weights=weights, window=400, model="asymmetric", n_jobs=n_jobs)

    before, after = roll(1, 1).delta_covar, roll(3, 2).delta_covar
    pd.testing.assert_frame_equal(before.loc[:"2003-06-30"], after.loc[:"2003-06-30"], check_exact=True)
    assert (before.iloc[-1] != after.iloc[-1]).all()


def test_failed_windows_and_short_banks_are_reported(panel):
    returns = panel.returns.dropna(axis=1).assign(short=panel.returns["FIRM1"].iloc[:50])
    state = tc.period_dummies(panel.state, {"crisis": ("2002-01", "2002-06")})
    with pytest.warns(tc.TailcoreWarning) as caught:
        rolling = tc.rolling_covar(returns, panel.system, state, window=300)
    assert len(caught) == 2
    assert list(rolling.skipped) == ["short"]
    assert (rolling.n_failed == (state["crisis"].shift().fillna(0).rolling(300).sum() == 0).sum()).all()
    assert "Skipped short" in rolling.summary()
    with pytest.raises(tc.InputError, match="look ahead"):
        tc.rolling_covar(returns, window=300, model="piecewise")
