import numpy as np
import pandas as pd

import tailcore as tc


def test_a_large_table_keeps_every_digit_gap_and_name(tmp_path):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(700, 30)) * 10.0 ** rng.integers(-20, 20, (700, 30))
    values[rng.random(values.shape) < 0.1] = np.nan
    table = pd.DataFrame(values, pd.date_range("2020-01-01", periods=700, name="date"), [*"ab", "c,null", *range(27)])
    tc.write_tables({"large": table}, tmp_path)
    back = pd.read_csv(tmp_path / "large.csv", index_col=0, parse_dates=True, dtype=str).astype(float)
    np.testing.assert_array_equal(back, table)
    assert list(back.index) == list(table.index)
    assert [back.index.name, *back] == ["date", *map(str, table)]
