"""Exact quantile regression."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal, TypeAlias, overload

import pandas as pd

from tailcore_ext.quantile import Method, Status, fit_quantiles

from ...base.arguments import Indices, one_of, probabilities, probability
from ...base.errors import ConvergenceError, InputError, warn
from ...base.limits import check_kept
from ...base.parallel import run
from ...data.intake.panel import Data
from ..lasso import LassoFit, Penalty, lasso_problem
from ..sample import Sample, join, prepare
from .clusters import cluster_codes
from .levels import QuantileProcess
from .result import ESTIMATORS, Covariance, QuantileFit

MethodName: TypeAlias = Literal["auto", "simplex", "interior"]

# The simplex measures faster at every size, and falls back on the interior point by itself.
METHODS = {"auto": Method.SIMPLEX, "simplex": Method.SIMPLEX, "interior": Method.INTERIOR}
# With fewer observations expected beyond the quantile, a fit brings a warning.
FEWEST_IN_TAIL = 10
# Fixed, so that the warm starts, and with them the choice among tied optima, do not depend on n_jobs.
LEVELS_PER_TASK = 16
# So that 100 * (1 - 0.9) counts as 10. Only a warning depends on it.
ROUNDING = 1e-9


@overload
def quantreg(
    y: Data | str,
    X: Data | None,
    tau: float,
    *,
    intercept: bool = ...,
    weights: Data | None = ...,
    method: MethodName = ...,
    cov: Covariance = ...,
    clusters: Any = ...,
) -> QuantileFit: ...
@overload
def quantreg(
    y: Data | str,
    X: Data | None,
    tau: float,
    *,
    intercept: bool = ...,
    weights: Data | None = ...,
    method: MethodName = ...,
    cov: Covariance = ...,
    clusters: Any = ...,
    penalty: Penalty,
) -> QuantileFit | LassoFit: ...
def quantreg(
    y: Data | str,
    X: Data | None,
    tau: float,
    *,
    intercept: bool = True,
    weights: Data | None = None,
    method: MethodName = "auto",
    cov: Covariance = "kernel",
    clusters: Any = None,
    penalty: Penalty = 0.0,
) -> QuantileFit | LassoFit:
    """Linear quantile regression: the exact minimum of ``sum(w * (tau - (u < 0)) * u)``, ``u = y - X b``.

    Parameters
    ----------
    y : Series, array or str
        The response; or a formula such as ``"y ~ x * C(sector)"``, whose columns are in `X`.
    X : DataFrame, Series, array or None
        Regressors, without a constant. pandas arguments are joined on their index, and rows with a
        missing value are left out.
    tau : float
        The quantile, in (0, 1).
    intercept : bool
        Add a first parameter, ``const``.
    weights : Series or array, optional
        Non-negative row weights. Covariances treat them as R does: as multipliers of rows, not as counts.
    method : {"auto", "simplex", "interior"}
        Both solvers end on a vertex with a checked certificate; "auto" takes the faster.
    cov : {"kernel", "silverman", "nid"}
        The covariance estimator.
    clusters : Series or array, optional
        A label a row. The covariance is then the cluster sandwich, whatever `cov`.
    penalty : float, or an array, Series or dict with one for each column of `X`
        Adds ``sum(penalty * abs(b))``, the lasso. The constant is free, and so is a column with 0. Columns are taken
        as given, and may then be collinear or outnumber the rows.

    Returns
    -------
    QuantileFit, or with a penalty LassoFit
        Coefficients in units of `y` per unit of each regressor.

    Raises
    ------
    InputError
        For infinite values, too few rows, or collinear columns, which it names.
    ConvergenceError
        If no solver could certify the optimum.

    Examples
    --------
    >>> x = np.arange(101.0)
    >>> y = 1 + 2 * x + np.where(x % 5 == 0, 30, 0)  # a line, with outliers
    >>> tc.quantreg(y, x, 0.5).params.round(9).to_dict()
    {'const': 1.0, 'x1': 2.0}
    """
    if not isinstance(tau, float) and pd.api.types.is_list_like(tau):
        raise InputError("tau must be one level; for several, use quantile_process(y, X, taus)")
    tau = probability(tau, "tau")
    if not (isinstance(penalty, float | int) and penalty == 0):
        one_of(method, "method", METHODS)
        one_of(cov, "cov", ESTIMATORS)
        problem = lasso_problem(join(y, X, weights, intercept), tau, penalty, "penalty")
        if problem.costs.any():
            if clusters is not None:
                raise InputError("clusters cannot be used with a penalty: a penalised fit has no standard errors")
            return problem.fit(penalty)
    sample = _checked_sample(y, X, intercept, weights, method, cov, [tau])
    return fit_levels(sample, [tau], method, cov, None if clusters is None else cluster_codes(clusters, sample))[0]


def quantile_process(
    y: Data | str,
    X: Data | None,
    taus: Iterable[float],
    *,
    intercept: bool = True,
    weights: Data | None = None,
    method: MethodName = "auto",
    cov: Covariance = "kernel",
    clusters: Any = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> QuantileProcess:
    """`quantreg` at each of `taus`. The design is prepared once for all of them.

    Parameters
    ----------
    y, X, intercept, weights, method, cov, clusters
        As in `quantreg`.
    taus : sequence of float
        The quantiles, each in (0, 1).
    n_jobs : int, optional
        Workers, as in joblib. They never change the result.
    progress : bool
        Show a progress bar.

    Returns
    -------
    QuantileProcess
        A mapping from level to `QuantileFit`, in the order given, with a table ``params``.

    Examples
    --------
    >>> process = tc.quantile_process(np.arange(101.0), None, [0.25, 0.75])
    >>> process.params["const"].round(9).to_dict()
    {0.25: 25.0, 0.75: 75.0}
    """
    levels = probabilities(taus, "taus")
    sample = _checked_sample(y, X, intercept, weights, method, cov, levels)
    rows = len(sample.y)
    check_kept(2 * len(levels) * rows, f"the fits at {len(levels):,} taus on {rows:,} rows", "take fewer taus")
    ascending, codes = sorted(levels), None if clusters is None else cluster_codes(clusters, sample)
    tasks = [
        (sample, ascending[first : first + LEVELS_PER_TASK], method, cov, codes)
        for first in range(0, len(levels), LEVELS_PER_TASK)
    ]
    fits = {fit.tau: fit for chunk in run(fit_levels, tasks, n_jobs, progress, "quantiles") for fit in chunk}
    return QuantileProcess({tau: fits[tau] for tau in levels})


def fit_levels(
    sample: Sample, taus: list[float], method: str, cov: str, clusters: Indices | None = None
) -> list[QuantileFit]:
    fits, cov = [], cov if clusters is None else "cluster"
    solutions = fit_quantiles(sample.design, sample.y, sample.weights, taus, METHODS[method])
    for tau, solution in zip(taus, solutions, strict=True):
        if solution.status != Status.SOLVED:
            raise ConvergenceError(
                f"the fit at tau = {tau:g} could not be certified as optimal; "
                "look for extreme values or weights, or nearly collinear columns"
            )
        fits.append(
            QuantileFit(
                solution.objective,
                solution.coefficients,
                solution.residuals,
                sample,
                tau=tau,
                cov=cov,
                _clusters=clusters,
            )
        )
    return fits


def is_thin(nobs: Any, tau: float, parameters: int) -> Any:
    """Whether too few observations are expected beyond the quantile for the estimate to mean much."""
    return nobs * min(tau, 1 - tau) < max(FEWEST_IN_TAIL, parameters) - ROUNDING


def warn_if_thin(nobs: int, taus: Iterable[float], parameters: int, subject: str = "") -> None:
    tau = min(taus, key=lambda level: min(level, 1 - level))
    if is_thin(nobs, tau, parameters):
        demand = f", for {parameters} parameters" if parameters > 1 else ""
        warn(
            f"few observations beyond the quantile{subject}: about {nobs * min(tau, 1 - tau):.3g} of {nobs:,} "
            f"at tau = {tau:g}{demand}; "
            "estimates and standard errors are unreliable"
        )


def _checked_sample(
    y: Data, x: Data | None, intercept: bool, weights: Data | None, method: str, cov: str, taus: list[float]
) -> Sample:
    one_of(method, "method", METHODS)
    one_of(cov, "cov", ESTIMATORS)
    sample = prepare(join(y, x, weights, intercept))
    warn_if_thin(sample.design.n, taus, sample.design.p)
    return sample
