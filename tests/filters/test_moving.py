"""Moving figures, against pandas."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tailcore.filters.moving import by_columns, moving_deviation, moving_max, moving_mean, moving_sum, shifted

pytestmark = pytest.mark.kernel


def with_gaps(rows, columns=5):
    rng = np.random.default_rng(rows)
    values = np.where(rng.uniform(size=(rows, columns)) < 0.2, np.nan, rng.standard_t(3, (rows, columns)))
    values[: rows // 2, 0] = values[rows // 3 :, 1] = values[:, 2] = np.nan
    return values


@pytest.mark.parametrize("rows", [1, 7, 63, 200])
@pytest.mark.parametrize("window", [1, 2, 7, 21, 1000])
@pytest.mark.parametrize("order", ["C", "F"])
def test_moving_figures_are_those_of_pandas(rows, window, order):
    values, fewest = np.array(with_gaps(rows), order=order), max(window // 3, 1)
    rolling = pd.DataFrame(values).rolling(window, min_periods=fewest)
    assert_allclose(moving_sum(values, window, fewest), rolling.sum(), rtol=0, atol=1e-12)
    assert_allclose(moving_mean(values, window, fewest), rolling.mean(), rtol=0, atol=1e-12)
    assert_array_equal(moving_max(values, window), pd.DataFrame(values).rolling(window, min_periods=1).max())
    if fewest > 1:
        assert_allclose(moving_deviation(values, window, fewest), rolling.std(), rtol=1e-9)


def test_a_wild_value_leaves_no_rounding_and_a_constant_no_deviation():
    values = np.array([[0.1, 1e30, 0.3, *[0.0] * 10]]).T
    assert_array_equal(moving_sum(values, 4)[6:], 0)
    assert_array_equal(moving_deviation(np.full((30, 1), 0.1), 7, 2)[1:], 0)


@pytest.mark.parametrize("rows", [-9, -2, 0, 3, 7, 9])
def test_shifts(rows):
    assert_array_equal(shifted(with_gaps(7), rows), pd.DataFrame(with_gaps(7)).shift(rows))


def test_work_by_columns_is_that_on_the_whole():
    one, other = with_gaps(5000, 11), with_gaps(5001, 11)[1:]
    assert_array_equal(by_columns(np.fmax, one, other), np.fmax(one, other))
