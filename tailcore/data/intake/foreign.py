"""Tables of other libraries, in pandas."""

from typing import Any

import numpy as np
import pandas as pd

# In `attrs`: the table came without labels for its rows, so they are matched by position.
BY_POSITION = "tailcore_by_position"
PLAIN = (np.ndarray, list, tuple, dict, str, pd.DataFrame, pd.Series, type(None))


def from_other_library(data: Any) -> Any:
    """A table or column of Polars, Arrow and the like in pandas; anything else as it is."""
    if isinstance(data, PLAIN):
        return data
    import narwhals.stable.v2 as nw  # seldom needed

    table = nw.from_native(data, pass_through=True, allow_series=True)
    table = table.collect() if isinstance(table, nw.LazyFrame) else table

    def column(series: Any) -> pd.Series:
        values = pd.Series(
            series.to_numpy() if series.dtype.is_numeric() else series.to_list(), name=series.name or None
        )
        return values.astype(float) if series.dtype.is_decimal() else values

    if isinstance(table, nw.Series):
        converted = column(table)
    elif isinstance(table, nw.DataFrame):
        converted = pd.DataFrame({name: column(table.get_column(name)) for name in table.columns})
    else:
        return data
    converted.attrs[BY_POSITION] = True
    return converted


def has_row_labels(data: Any) -> bool:
    return isinstance(data, pd.DataFrame | pd.Series) and BY_POSITION not in data.attrs
