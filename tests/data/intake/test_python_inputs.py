"""Objects that mean the same panel, and panels that cannot be returns."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import tailcore as tc

PANEL = tc.simulate_panel(3, 600, late_share=0, rng=0)
RETURNS, SYSTEM = PANEL.returns.rename_axis(index="date", columns=None), PANEL.system.rename_axis("date")
PRICES = 50 * np.exp(RETURNS.cumsum())

FORMS = {
    "a date column": lambda table: table.reset_index(),
    "ISO text in a column": lambda table: table.set_axis(table.index.strftime("%Y-%m-%d")).reset_index(),
    "compact dates": lambda table: table.set_axis(table.index.strftime("%Y%m%d").astype(int)).reset_index(),
    "ISO text": lambda table: table.set_axis(table.index.strftime("%Y-%m-%d")),
    "text and dates": lambda table: table.set_axis(pd.Index(["1900-01-01", *table.index], dtype=object)[1:]).rename(
        index={table.index[3]: str(table.index[3].date())}
    ),
    "date objects": lambda table: table.set_axis(table.index.date),
    "periods": lambda table: table.to_period("D"),
    "London": lambda table: table.tz_localize("Europe/London"),
    "Tokyo": lambda table: table.tz_localize("Asia/Tokyo"),
    "closing times": lambda table: table.set_axis(table.index + pd.Timedelta(hours=16)),
    "long": lambda table: table.reset_index().melt("date", var_name="ticker"),
    "stacked": lambda table: table.stack(),
    "stacked by name": lambda table: table.stack().swaplevel().to_frame("ret"),
    "Polars": lambda table: pl.from_pandas(table.reset_index()),
    "lazy Polars, descending": lambda table: pl.from_pandas(table.reset_index()).reverse().lazy(),
    "Arrow": lambda table: pa.Table.from_pandas(table.reset_index()),
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_answer(form):
    expected = tc.covar(RETURNS, SYSTEM, PANEL.state).params
    state = PANEL.state.rename_axis(index="date", columns=None)
    for arguments in (
        (form(RETURNS), SYSTEM.tz_localize("America/New_York"), state),
        (RETURNS, form(SYSTEM.to_frame()), form(state)),
    ):
        pd.testing.assert_frame_equal(tc.covar(*arguments).params, expected, check_names=False)
    weights = PANEL.weights.rename_axis(index="date", columns=None)
    np.testing.assert_array_equal(tc.system_returns(RETURNS, form(weights)), tc.system_returns(RETURNS, weights))
    np.testing.assert_array_equal(
        tc.quantreg(SYSTEM, form(RETURNS), 0.5).params, tc.quantreg(SYSTEM, RETURNS, 0.5).params
    )


def test_a_polars_column_is_matched_to_the_rows_as_given():
    table = pl.from_pandas(RETURNS.join(SYSTEM).reset_index()).reverse()
    fit = tc.covar(table.drop("SYSTEM"), table["SYSTEM"])
    pd.testing.assert_frame_equal(fit.params, tc.covar(RETURNS, SYSTEM).params, check_names=False)
    assert list(tc.quantreg(table["SYSTEM"], table.select("FIRM2"), 0.5).params.index) == ["const", "FIRM2"]


def test_a_column_of_a_frame_with_a_date_column_is_matched_by_its_row_numbers():
    table = RETURNS.join(SYSTEM)[::-1].reset_index()
    fit = tc.covar(table.drop(columns="SYSTEM"), table["SYSTEM"])
    pd.testing.assert_frame_equal(fit.params, tc.covar(RETURNS, SYSTEM).params, check_names=False)


def test_a_frame_joined_from_several_zones_gets_a_row_a_day():
    zones = dict(zip(PRICES, ("America/New_York", "Europe/London", "Asia/Tokyo"), strict=True))
    joined = pd.concat([PRICES[name].tz_localize(zone) for name, zone in zones.items()], axis=1, sort=True)
    returns = tc.to_returns(joined)
    assert list(returns.index) == list(RETURNS.index[1:])
    np.testing.assert_allclose(returns, RETURNS[1:], atol=1e-14)


def test_midnights_moved_to_utc_are_not_joined_to_the_day_before():
    with pytest.raises(tc.InputError, match="time zone UTC"):
        tc.covar(RETURNS, SYSTEM.tz_localize("Asia/Tokyo").tz_convert("UTC"))


@pytest.mark.parametrize("by_ticker", [False, True])
def test_a_yfinance_download_gives_the_returns_of_its_close(by_ticker):
    fields = {"Close": PRICES, "High": PRICES + 1, "Low": PRICES - 1, "Open": PRICES + 2, "Volume": PRICES * 0}
    download = pd.concat(fields, axis=1, names=["Price", "Ticker"])
    returns = tc.to_returns(download.swaplevel(axis=1) if by_ticker else download)
    pd.testing.assert_frame_equal(returns, RETURNS[1:], check_names=False, check_freq=False)


MEASURES = {
    "covar": lambda table: tc.covar(table, SYSTEM),
    "rolling_covar": lambda table: tc.rolling_covar(table, SYSTEM, window=500, step=50),
    "covar_network": tc.covar_network,
    "care": tc.care,
    "caviar": tc.caviar,
    "tail_risk": tc.tail_risk,
    "tail_beta": lambda table: tc.tail_beta(table, SYSTEM),
    "co_crash": tc.co_crash,
    "mes": lambda table: tc.mes(table, SYSTEM),
    "dcc": lambda table: tc.dcc(table, SYSTEM),
    "forecast_risk": lambda table: tc.forecast_risk(table, min_obs=300),
    "forecast_covar": lambda table: tc.forecast_covar(table, SYSTEM, min_obs=300),
    "backtest": lambda table: tc.backtest(table, -0.03, 0.05, rng=0),
    "system_returns": tc.system_returns,
}
SPOILT = {
    "FIRM2 looks like prices.*to_returns": PRICES["FIRM2"],
    "FIRM2 looks like gross returns.*to_returns": 1 + RETURNS["FIRM2"],
    "FIRM2 looks like percent": 100 * RETURNS["FIRM2"],
    "FIRM2 never moves again.*drop_stale": RETURNS["FIRM2"].mask(np.arange(600) >= 500, 0),
    "FIRM2 has long runs": RETURNS["FIRM2"].mask((np.arange(600) - 101) // 30 == 0, 0),
}


@pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning")
@pytest.mark.parametrize("message", SPOILT)
@pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)
def test_every_measure_warns(measure, message):
    with pytest.warns(tc.TailcoreWarning, match=message):
        measure(RETURNS.assign(FIRM2=SPOILT[message]))


@pytest.mark.parametrize("measure", [tc.covar, tc.mes, tc.tail_beta])
def test_percent_beside_decimals(measure):
    with pytest.warns(tc.TailcoreWarning, match=r"returns \(FIRM1.* looks like percent"):
        measure(100 * RETURNS, SYSTEM)
    with pytest.warns(tc.TailcoreWarning, match=r"\(SYSTEM\) looks like percent"):
        measure(RETURNS, 100 * SYSTEM)
    measure(100 * RETURNS, 100 * SYSTEM)


def test_the_survey_finds_every_run_and_no_other():
    rng = np.random.default_rng(0)
    for _ in range(200):
        returns = rng.choice([0, np.nan, -0.01], 60, p=[0.65, 0.15, 0.2])
        returns[0] = 0.01
        text = "".join("0" if value == 0 else "1" for value in returns[~np.isnan(returns)])
        with warnings.catch_warnings(record=True, action="always") as raised:
            tc.system_returns(returns)
        assert bool(raised) == ("0" * 10 in text or text.endswith("0" * 5))


def test_drop_stale_is_like_missing_prices():
    frozen, missing = PRICES.copy(), PRICES.copy()
    for rows, column in ((slice(101, 130), 0), (slice(500, None), 1)):
        frozen.iloc[rows, column], missing.iloc[rows, column] = PRICES.iloc[rows.start - 1, column], np.nan
    pd.testing.assert_frame_equal(tc.to_returns(frozen, drop_stale=True), tc.to_returns(missing))


@pytest.mark.parametrize(
    "measure",
    [tc.co_crash, tc.covar_network, tc.spillover, lambda wide: tc.rolling_co_crash(wide, window=20, m=2)],
)
def test_a_transposed_panel_is_refused(measure):
    with pytest.raises(tc.InputError, match=r"40,000 institutions, and the limit .* looks transposed"):
        measure(np.random.default_rng(0).normal(0, 0.01, (30, 40_000)))
