"""Quantile regressions of many responses on one design."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tailcore_ext.quantile import Status, fit_responses

from ...base.arguments import probability
from ...base.errors import InputError
from ...base.parallel import concatenate, run, split
from ...base.results import Summary, report_skipped, summarise
from ...data.intake.foreign import has_row_labels
from ...data.intake.panel import Data, as_table
from ...data.intake.values import LARGEST_VALUE, as_floats, check_finite, check_unique_columns
from ...plotting import charts
from ...plotting.canvas import Axes
from ...plotting.plottable import Plottable, one_column
from ..sample import join, prepare
from .bootstrap import refit_work
from .estimate import warn_if_thin

REASONS = {
    Status.TOO_FEW_ROWS: "it has fewer values than there are parameters",
    Status.COLLINEAR: "X is collinear on its rows",
    Status.OUT_OF_RANGE: "it is too small to work with; rescale it",
}


@dataclass(frozen=True, eq=False, repr=False)
class QuantileFits(Plottable):
    """Quantile regressions of many responses on one design.

    Attributes
    ----------
    tau : float
        The quantile.
    params : DataFrame
        The coefficients, a row a response.
    objective, nobs : Series
        Each response's minimised check loss, and its rows.
    skipped : dict
        The reason for each response that could not be fitted.
    """

    tau: float
    params: pd.DataFrame
    objective: pd.Series
    nobs: pd.Series
    skipped: dict[Hashable, str]

    def summary(self) -> Summary:
        """The spread of each coefficient over the responses."""
        title = f"Quantile regressions of {len(self.params):,} responses at tau = {self.tau:g}"
        return summarise(title, self.params.describe().drop("count").T, skipped=self.skipped)

    def __repr__(self) -> str:
        return f"<QuantileFits at tau = {self.tau:g}: {len(self.params):,} responses>"

    def _plot_ranking(self, ax: Axes | None, term: Hashable | None = None) -> Axes:
        term = one_column(self.params, term, self.params.columns[-1])
        return charts.ranking(ax, self.params[term].sort_values(), f"Coefficients at tau = {self.tau:g}", str(term))


def quantreg_many(
    Y: Data,
    X: Data | None,
    tau: float,
    *,
    intercept: bool = True,
    weights: Data | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> QuantileFits:
    """`quantreg` of each column of `Y` on the same `X`, which is prepared once. Each uses the rows that it has.

    Parameters
    ----------
    Y : DataFrame or array
        A column a response.
    X, tau, intercept, weights
        As in `quantreg`.
    n_jobs : int, optional
        Workers, as in joblib. They never change the result.
    progress : bool
        Show a progress bar.

    Returns
    -------
    QuantileFits

    Examples
    --------
    >>> x = np.arange(50.0)
    >>> tc.quantreg_many(pd.DataFrame({"a": 2 * x, "b": 1 - x}), x, 0.5).params["x1"].round(9).to_dict()
    {'a': 2.0, 'b': -1.0}
    """
    tau, table = probability(tau, "tau"), as_table(Y, "Y")
    table = table.to_frame() if isinstance(table, pd.Series) else table
    values = as_floats(table, "Y")
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.size:
        raise InputError(f"Y must have a column a response, but its shape is {values.shape}")
    names = table.columns if isinstance(table, pd.DataFrame) else pd.RangeIndex(values.shape[1])
    check_unique_columns(names, "Y")
    rows = pd.Series(0.0, table.index) if has_row_labels(table) else np.zeros(len(values))
    flat = values.ravel("K")
    if not np.vdot(flat, flat) < LARGEST_VALUE**2:  # which clears complete data in a third of the time
        check_finite(values, "Y", getattr(rows, "index", range(len(values))), names)
    sample = prepare(join(rows, X, weights, intercept))
    values = values if sample.usable is None else values[sample.usable]
    parts = split(len(names), refit_work(*values[:, :1].shape) * sample.parameters, n_jobs, progress)
    chunks = run(
        fit_responses, [(sample.design, values[:, part], sample.weights, tau) for part in parts], n_jobs, progress
    )
    status, coefficients, objective, nobs, _ = concatenate(chunks)
    fitted = status == Status.SOLVED
    skipped = {names[j]: REASONS.get(status[j], "its optimum could not be certified") for j in np.flatnonzero(~fitted)}
    report_skipped(skipped, len(names))
    if skipped:
        coefficients, objective, nobs, names = coefficients[fitted], objective[fitted], nobs[fitted], names[fitted]
    warn_if_thin(int(nobs.min()), [tau], sample.parameters)
    return QuantileFits(
        tau=tau,
        params=pd.DataFrame(coefficients, names, sample.name_index(), copy=False),
        objective=pd.Series(objective, names, name="objective", copy=False),
        nobs=pd.Series(nobs, names, name="nobs", copy=False),
        skipped=skipped,
    )
