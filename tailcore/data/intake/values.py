"""The last step of intake: the values become floats, and are checked."""

from typing import Any

import numpy as np
import pandas as pd

from ...base.arguments import Floats, listing
from ...base.errors import InputError
from .foreign import from_other_library
from .labels import label_text

# Beyond this, squares overflow in the kernels.
LARGEST_VALUE = 1e100


def as_floats(data: Any, name: str) -> Floats:
    """The numbers in `data`, with NaN for anything missing. May share memory with it."""
    if type(data) is np.ndarray and data.dtype == np.float64 and data.ndim and data.flags.aligned:
        return data
    data = data if isinstance(data, pd.DataFrame) else from_other_library(data)
    if isinstance(data, pd.DataFrame | pd.Series):
        values = data.to_numpy()
        if values.dtype.kind in "fiub":
            return np.asarray(values, dtype=np.float64)
        frame = data.to_frame() if isinstance(data, pd.Series) else data
        columns = [_column_floats(frame.iloc[:, j], name) for j in range(frame.shape[1])]
        return np.array(columns, dtype=np.float64).T.reshape(data.shape)
    try:
        values = np.asarray(data)
        if values.dtype.kind not in "fiubO" or values.ndim == 0:
            raise TypeError
        if values.dtype.kind == "O":
            refuse_text(values, name)
            values = np.where(pd.isna(values), np.nan, values)
        floats = np.require(values, np.float64, "A")
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a DataFrame, a Series or an array of real numbers") from None
    return np.where(np.ma.getmaskarray(data), np.nan, floats) if isinstance(data, np.ma.MaskedArray) else floats


def refuse_text(data: Any, name: str) -> None:
    """NumPy and scikit-learn would read a code like "10" as a number."""
    if isinstance(data, pd.DataFrame):
        for j in (j for j, dtype in enumerate(data.dtypes) if dtype.kind in "OSU"):
            refuse_text(data.iloc[:, j], name)
    elif (cells := np.asarray(data)).dtype.kind in "OSU" and cells.ndim:
        for place, value in np.ndenumerate(cells.astype(object)):
            if isinstance(value, str | bytes):
                column = place[1] if cells.ndim > 1 else getattr(data, "name", None)
                subject = name if column is None else f"{name}: column {column!r}"
                raise InputError(f"{subject} is not numeric: it holds {value!r} in row {place[0]}")


def _column_floats(column: pd.Series, name: str) -> Floats:
    if column.dtype.kind not in "fiub":
        for label, value in column.dropna().items():
            if isinstance(value, str | bytes | complex) or not hasattr(value, "__float__"):
                raise InputError(
                    f"{name}: column {column.name!r} is not numeric: it holds {value!r} at {label_text(label)}"
                )
        column = column.astype(object)
    return np.asarray(column.to_numpy(dtype=np.float64, na_value=np.nan))


def check_finite(values: Floats, name: str, index: Any, columns: Any) -> None:
    """Refuse infinite and absurdly large entries of a matrix; NaN is allowed."""
    if not values.size:
        return
    if np.fmax.reduce(values, axis=None) > LARGEST_VALUE or np.fmin.reduce(values, axis=None) < -LARGEST_VALUE:
        row, column = np.argwhere(np.abs(values) > LARGEST_VALUE)[0]
        value = values[row, column]
        problem = "an infinite value" if np.isinf(value) else f"a value too large to work with ({value:g})"
        raise InputError(f"{name} has {problem} in column {columns[column]!r} at {label_text(index[row])}")


def check_unique_columns(columns: pd.Index, name: str) -> None:
    if not columns.is_unique:
        raise InputError(f"{name} has more than one column named {listing(columns[columns.duplicated()].unique())}")
