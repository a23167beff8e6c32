"""Many responses on one design: in lockstep up to 24 columns and 2,500 rows, and one by one beyond."""

import numpy as np
import pytest

import tailcore as tc
from tailcore_ext.quantile import fit_responses, prepare_design
from tests.awkward import PROBLEMS, check_loss, gaussian, highs_objective

pytestmark = [pytest.mark.kernel, pytest.mark.filterwarnings("ignore:few observations")]


def shuffled(name, n, p, count):
    """One awkward response, and copies of it in other orders and units."""
    rng = np.random.default_rng([n, p, len(name)])
    y, x = PROBLEMS[name](rng, n, p)
    return np.column_stack([y, *(rng.permutation(y) * 10.0 ** rng.integers(-30, 30) for _ in range(count - 1))]), x


@pytest.mark.parametrize("name", PROBLEMS)
def test_each_response_gets_the_fit_that_it_has_alone(name, vector_path):
    for n, p, tau in ((23, 1, 0.5), (90, 2, 0.05), (200, 7, 0.75), (1500, 10, 0.02)):
        responses, x = shuffled(name, n, p, 18)
        fits = tc.quantreg_many(responses, x, tau)
        for j in (0, 9, 17):
            alone, size = tc.quantreg(responses[:, j], x, tau), np.abs(responses[:, j]).max()
            assert fits.objective[j] == pytest.approx(alone.objective, rel=1e-10, abs=1e-12 * size)
            gap = (fits.params.loc[j] - alone.params).to_numpy()
            np.testing.assert_allclose(gap[0] + x @ gap[1:], 0, atol=1e-8 * size)


@pytest.mark.parametrize(("n", "p"), [(90, 2), (90, 8), (513, 2), (700, 23), (700, 24), (2600, 2)])
def test_gaps_and_weights(n, p, vector_path):
    rng = np.random.default_rng(n + p)
    (y, x), weights = gaussian(rng, n, p), rng.integers(0, 4, n) * rng.lognormal(size=n)
    responses = np.where(rng.random((n, 4)) < 0.2, np.nan, y[:, None] + rng.standard_t(2, (n, 4)))
    fits = tc.quantreg_many(responses, x, 0.3, weights=weights)
    for j, response in enumerate(responses.T):
        rows = ~np.isnan(response)
        design = np.column_stack([np.ones(n), x])[rows]
        best = pytest.approx(highs_objective(response[rows], design, 0.3, weights[rows]), rel=1e-9)
        assert fits.objective[j] == best
        assert check_loss(response[rows] - design @ fits.params.loc[j], 0.3, weights[rows]) == best


@pytest.mark.parametrize("name", ["gaussian", "integers"])
def test_no_response_changes_a_bit_of_another(name, vector_path):
    responses, x = shuffled(name, 90, 2, 90)
    responses[:5, 35] = np.nan
    together = tc.quantreg_many(responses, x, 0.5).params.to_numpy()
    np.testing.assert_array_equal(tc.quantreg_many(responses[:, ::-1], x, 0.5).params, together[::-1])
    np.testing.assert_array_equal(tc.quantreg_many(responses[:, 21], x, 0.5).params, together[21:22])


def test_responses_that_cannot_be_fitted_are_skipped():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.normal(size=90), np.arange(90) < 10])
    responses = np.where(rng.random((90, 30)) < 0.15, np.nan, rng.integers(0, 5, (90, 30)) + x[:, :1])
    responses[:10, 3], responses[2:, 7] = np.nan, np.nan
    with pytest.warns(tc.TailcoreWarning, match="2 of 30"):
        fits = tc.quantreg_many(responses, x, 0.4, n_jobs=2)
    assert fits.skipped == {3: "X is collinear on its rows", 7: "it has fewer values than there are parameters"}
    for j, params in fits.params.iterrows():
        rows = ~np.isnan(responses[:, j])
        y, design = responses[rows, j], np.column_stack([np.ones(90), x])[rows]
        best = pytest.approx(highs_objective(y, design, 0.4), rel=1e-9)
        assert (fits.objective[j], check_loss(y - design @ params, 0.4), fits.nobs[j]) == (best, best, rows.sum())


@pytest.mark.parametrize(("n", "p"), [(90, 2), (700, 10), (700, 24)])
def test_few_responses_need_the_solver(n, p, vector_path):
    """A poor proposal gives the same answer, so only a count shows that the proposer does the work."""
    rng, count = np.random.default_rng(0), 200
    design = prepare_design(rng.normal(size=(n, p)), True)
    fallbacks = np.count_nonzero(~fit_responses(design, rng.standard_t(4, (n, count)), None, 0.1).in_lockstep)
    if vector_path == "standard" or p >= 24:  # no lanes, or too wide for them
        assert fallbacks == count
    else:
        assert fallbacks <= 0.05 * count
