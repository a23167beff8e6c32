"""Regressions written as formulas, through formulaic."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from ..base.errors import InputError, require
from ..data.intake.foreign import from_other_library

INTERCEPT = "Intercept"


def from_formula(formula: str, data: Any, intercept: bool) -> tuple[pd.DataFrame, pd.DataFrame, bool, Any]:
    """The response; the regressors; whether there is a constant; and what makes the same regressors from new data."""
    formulaic, table = require("formulaic", "formulas", "A formula"), _table(data)
    if "~" not in formula:
        raise InputError(f"y must be data, or a formula like 'y ~ x', not {formula!r}")
    with _explained(f"the formula {formula!r}"):
        y, x = formulaic.model_matrix(formula + " - 1" * (not intercept), table.reset_index(drop=True), context={})
        return _on_rows(y, table), _on_rows(x, table), INTERCEPT in x.columns, x.model_spec


def regressors(recipe: Any, data: Any) -> pd.DataFrame:
    table = _table(data)
    for factor, (kind, state) in recipe.encoder_state.items():
        column = str(factor).removeprefix("C(").split(",")[0].removesuffix(")")
        if kind.value == "categorical" and column in table:
            unseen = table[column].dropna()[lambda values, state=state: ~values.isin(state["categories"])]
            if len(unseen):
                raise InputError(f"X: column {column!r} has {unseen.iloc[0]!r}, which the fit has not seen")
    with _explained("X"):
        return _on_rows(recipe.get_model_matrix(table.reset_index(drop=True)), table)


def _table(data: Any) -> pd.DataFrame:
    table = from_other_library(data)
    if not isinstance(table, pd.DataFrame):
        raise InputError("with a formula, X must be the table that holds its columns")
    return table


def _on_rows(matrix: Any, table: pd.DataFrame) -> pd.DataFrame:
    """Rows that formulaic dropped come back as missing."""
    columns = pd.DataFrame(matrix.to_numpy(dtype=float), matrix.index, matrix.columns)
    return columns.drop(columns=INTERCEPT, errors="ignore").reindex(range(len(table))).set_axis(table.index)


@contextmanager
def _explained(subject: str) -> Iterator[None]:
    try:
        yield
    except Warning:
        raise
    except Exception as error:  # a formula is code, and may fail in any way
        raise InputError(f"{subject} cannot be used: {str(error).splitlines()[0]}") from None
