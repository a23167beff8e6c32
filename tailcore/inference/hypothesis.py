"""The one type of test result, and the Wald test."""

from __future__ import annotations

from dataclasses import dataclass, replace
from threading import Lock
from typing import Any, Literal, TypeAlias

import numpy as np
import scipy

from ..base.arguments import Floats
from ..base.results import Summary, summarise
from ..base.tails import Tail, turned

Alternative: TypeAlias = Literal["two-sided", "less", "greater"]

# A smaller eigenvalue of a correlation matrix is rounding error: the matrix is singular, and the test undefined.
SMALLEST_EIGENVALUE = 1e-14

# Up to SciPy 1.12, Student's quantile keeps its state in static Fortran, where two threads can spin for ever.
_ONE_AT_A_TIME = Lock()


def student_quantile(degrees: Any, probability: Any) -> Any:
    with _ONE_AT_A_TIME:
        return scipy.special.stdtrit(degrees, probability)


@dataclass(frozen=True)
class HypothesisTest:
    """The outcome of a test.

    Attributes
    ----------
    statistic, pvalue : float
        NaN when the test is undefined; `method` then says why.
    null : str
        The hypothesis that a small p-value speaks against.
    method : str
        How the p-value was obtained.
    """

    statistic: float
    pvalue: float
    null: str
    method: str

    def summary(self) -> Summary:
        """The null, the statistic and the p-value, in words."""
        return summarise(
            f"Null: {self.null}", f"Statistic {self.statistic:.4g}, p-value {self.pvalue:.4g}", self.method
        )

    def __repr__(self) -> str:
        return self.summary()

    def _turned(self, tail: Tail) -> HypothesisTest:
        """In the signs of the data, for a statistic that has the sign of a return."""
        return replace(self, statistic=turned(self.statistic, tail))

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def sided_pvalue(statistic: float, tail: float, alternative: Alternative) -> float:
    """`tail` is the probability beyond the statistic, on its own side of a symmetric law."""
    if alternative == "two-sided":
        return 2 * tail
    return tail if (statistic < 0) == (alternative == "less") else 1 - tail


def sides(alternative: Alternative) -> str:
    return "Two-sided" if alternative == "two-sided" else "One-sided"


def quadratic_form(deviation: Floats, covariance: Floats) -> Floats:
    """d' inv(V) d over any leading axes; NaN where V is missing or singular."""
    scale = np.sqrt(np.abs(np.diagonal(covariance, axis1=-2, axis2=-1)))
    usable = np.asarray(np.isfinite(covariance).all(axis=(-2, -1)) & (scale > 0).all(axis=-1))
    scale = np.where(usable[..., None], scale, 1.0)
    correlation = covariance / scale[..., :, None] / scale[..., None, :]
    values, vectors = np.linalg.eigh(np.where(usable[..., None, None], correlation, 0.0))
    values = np.where(values > SMALLEST_EIGENVALUE, values, np.nan)
    rotated = np.einsum("...i,...ij->...j", deviation / scale, vectors)
    return np.asarray((rotated**2 / values).sum(axis=-1))


def wald_statistic(params: Floats, covariance: Floats, restriction: Floats, value: Floats | float = 0.0) -> Floats:
    """The Wald statistic of `restriction @ params == value`, over any leading axes."""
    return quadratic_form(params @ restriction.T - value, restriction @ covariance @ restriction.T)


def chi2_pvalue(statistic: Floats, degrees: int) -> Floats:
    return np.asarray(scipy.special.chdtrc(degrees, statistic))
