import numpy as np
import pytest

import tailcore as tc


def test_a_ticker_named_na_survives(shared):
    table = tc.read_panel(shared / "inputs/clean.csv")
    assert list(table) == ["SP500", "JPM", "LEH", "NA"]
    assert table.loc["2008-09-15", "LEH"] == 0.21
    assert np.isnan(table.loc["2008-09-16", "LEH"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,A,A\n2020-01-01,1,2\n", "more than one column named 'A'"),
        ("Date,A\n2020-01-01,1\n2020-01-01,2\n", "more than one row for 2020-01-01"),
        ("Date,A\n01/02/2020,1\n", "row 2"),
        ("Date,A\n2020-01-01,1\n2020-01-02,x\n", "row 3, column 'A'"),
        ("Date,A\n2020-01-01,1,5\n", "first row"),
        ("", "prices.csv"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    (tmp_path / "prices.csv").write_text(text)
    with pytest.raises(tc.InputError, match=message):
        tc.read_panel(tmp_path / "prices.csv")
