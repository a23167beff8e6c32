"""Expectile regression."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tailcore_ext.quantile import Status, fit_expectile

from ..base.arguments import Floats, probability
from ..base.errors import ConvergenceError
from ..base.results import Summary, summarise
from ..data.intake.panel import Data
from .linear_fit import LinearFit
from .sample import Sample, join, prepare


@dataclass(frozen=True, eq=False, repr=False)
class ExpectileFit(LinearFit):
    """A fitted expectile regression.

    Attributes
    ----------
    theta : float
        The expectile level.
    objective : float
        The minimum of the asymmetric squares, a sum.
    """

    _sample: Sample
    theta: float

    def summary(self) -> Summary:
        """The coefficients with their standard errors, p-values and intervals."""
        return summarise(
            f"Expectile regression at theta = {self.theta:g}: {self.nobs:,} observations, "
            f"objective {self.objective:.6g}",
            self._table(),
            f"Standard errors from {self._covariance_name()}, for independent observations;",
            "normal p-values and 95% intervals.",
        )

    def __repr__(self) -> str:
        return f"<ExpectileFit at theta = {self.theta:g}, {self._terms()}>"

    def _covariance_name(self) -> str:
        return "the Newey-Powell sandwich"

    def _covariance(self) -> Floats:
        q, lower = self._sample.design.factors()
        weights = np.abs(self.theta - (self._residuals < 0))
        scores = np.linalg.solve(lower.T, np.linalg.solve(q.T * weights @ q, q.T * (weights * self._residuals)))
        return np.asarray(scores @ scores.T)


def expectile_regression(y: Data, X: Data | None, theta: float, *, intercept: bool = True) -> ExpectileFit:
    """Asymmetric least squares: the minimum of ``sum(abs(theta - (u < 0)) * u**2)``, ``u = y - X b``.

    Parameters
    ----------
    y, X, intercept
        As in `quantreg`.
    theta : float
        The expectile, in (0, 1). At 0.5 this is least squares.

    Returns
    -------
    ExpectileFit
        Coefficients in units of `y` per unit of each regressor.

    Examples
    --------
    >>> tc.expectile_regression([0.0, 1.0], None, 0.2).params.round(9).to_dict()
    {'const': 0.2}
    """
    theta = probability(theta, "theta")
    sample = prepare(join(y, X, None, intercept))
    status, coefficients, residuals = fit_expectile(sample.design, sample.y, theta)
    if status != Status.SOLVED:
        raise ConvergenceError(f"the fit at theta = {theta:g} did not converge")
    objective = float(np.sum(np.abs(theta - (residuals < 0)) * residuals**2))
    return ExpectileFit(objective, coefficients, residuals, sample, theta)
