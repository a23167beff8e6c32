"""How near the recursions are to the machine's limits, and how their time grows with the dates."""

import numpy as np
import pytest

import tailcore as tc
from tailcore.filters import volatility
from tailcore.filters.autoregressive import specify
from tailcore_ext.volatility import fit_margin, fit_pair

from . import data
from .race import best_time, distance_from_limits, duration

PASSES = 500


@pytest.mark.parametrize("model", ["GJR-GARCH", "DCC"])
def test_pass_of_a_likelihood(benchmark, record, us_returns, model):
    """With its gradient and curvature. A search that may take no step makes just one such pass from each start."""
    bank, market = (volatility.fit_margin(us_returns[name].to_numpy()).residuals for name in ("JPM", "SP500"))
    if model == "DCC":
        series, starts = (bank, market), np.tile(volatility.PAIR_STARTS[0], (PASSES, 1))
        benchmark(fit_pair, bank, market, 0.7, volatility.PAIR_CONSTRAINTS, starts, 0)
    else:
        series, starts = (bank,), np.tile(volatility.MARGIN_STARTS[0], (PASSES, 1))
        benchmark(fit_margin, bank, 1.0, volatility.MARGIN_CONSTRAINTS, starts, 0)
    seconds = benchmark.stats.stats.min / PASSES
    record(f"a pass of the {model} likelihood: {distance_from_limits(seconds, series)}")


def test_search_of_care(benchmark, record, us_returns):
    """At a given theta: a grid of 32 persistences, and about ten more near the best."""
    returns = us_returns["JPM"].to_numpy()
    specification = specify(expectile=True, tau=0.01, model="sav", theta=0.003, demean=None, persistence=None)
    benchmark(specification.fit, returns, np.array([[0, len(returns), 0, 1]], np.intp))
    record(f"CARE's search at one theta: {distance_from_limits(benchmark.stats.stats.min, [returns])}")


@pytest.mark.parametrize("model", ["auto", "student", "asymmetric"])
def test_growth_with_dates(benchmark, record, model):
    short, long = data.bank_panel(32, 5000), data.bank_panel(32, 50_000)
    benchmark.pedantic(lambda: tc.forecast_covar(long.returns, long.system, model=model), rounds=3)
    seconds = best_time(lambda: tc.forecast_covar(short.returns, short.system, model=model))
    record(
        f"forecast_covar, {model}, of 32 banks: {duration(seconds)} for 5,000 dates, and "
        f"{benchmark.stats.stats.min / seconds:.1f} times that for 50,000 (target: at most 20)"
    )
