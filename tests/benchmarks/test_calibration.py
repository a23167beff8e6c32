"""A small seeded version of `make calibration`. Rates are pooled, so that few runs can still fail."""

from benchmarks.calibration import covar, extremes, forecast, leads, rankings, spillover
from benchmarks.calibration.runner import OURS, rates


def pooled(table, kind, method):
    return table.xs((kind, method), level=(0, 2)).mean(axis=None)


def test_covar_inference_holds_its_level_where_the_papers_does_not():
    table = rates(covar.experiment, [{"n": 1000, "tau": 0.05}], runs=50, n_jobs=1)
    assert 0.02 <= pooled(table, "size", OURS) <= 0.08
    assert 0.92 <= pooled(table, "coverage", OURS) <= 0.98
    assert pooled(table, "power", OURS) > 0.8
    assert pooled(table, "size", covar.KS) > 0.3
    assert pooled(table, "size", covar.SANDWICH) > 0.1


def test_spillover_blocks_cover_where_maximum_entropy_does_not():
    table = rates(spillover.experiment, [{"n": 1000, "tau": 0.5}], runs=40, n_jobs=1)
    entropy, _, ours = spillover.METHODS
    assert 0.92 <= pooled(table, "coverage", ours) <= 0.98
    assert pooled(table, "coverage", entropy) < 0.8


def test_extreme_value_inference_holds_its_level():
    table = rates(extremes.experiment, [{"n": 1000, "tau": 0.05}], runs=50, n_jobs=1)
    assert 0.02 <= pooled(table, "size", OURS) <= 0.08
    assert 0.92 <= pooled(table, "coverage", OURS) <= 0.98
    assert pooled(table, "power", OURS) > 0.5


def test_forecast_intervals_cover_and_their_checks_hold_their_level():
    table = rates(forecast.experiment, [{"n": 1000, "shocks": "factor"}], runs=30, n_jobs=1)
    assert 0.9 <= pooled(table, "coverage", f"{OURS}, auto") <= 0.995
    table = rates(forecast.check_experiment, [{"n": 2000}], runs=30, n_jobs=1)
    assert 0.02 <= pooled(table, "size", forecast.ASYMPTOTIC) <= 0.08
    assert pooled(table, "power", forecast.ASYMPTOTIC) > 0.6


def test_episodes_cover_where_dates_do_not():
    table = rates(rankings.experiment, [{"n": 2500, "firms": 10}], runs=80, n_jobs=1)
    assert 0.9 <= pooled(table, "coverage", rankings.OURS) <= 0.995
    assert pooled(table, "size", rankings.OURS) <= 0.08
    assert pooled(table, "coverage", rankings.DATES) < 0.5


def test_leads_hold_their_level_where_the_textbook_test_does_not():
    table = rates(leads.experiment, [{"n": 1000, "volatility": "wild"}], runs=40, n_jobs=1)
    assert 0.02 <= pooled(table, "size", leads.ROBUST) <= 0.08
    assert pooled(table, "size", leads.TEXTBOOK) > 0.1
    assert 0.9 <= pooled(table, "coverage", OURS) <= 0.995
