"""What quantile and expectile regressions share: coefficients, and inference from their covariance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..base.arguments import Floats, confidence_level, listing
from ..base.errors import InputError
from ..data.intake.panel import Data, as_table
from ..data.intake.values import as_floats, check_finite
from ..inference.hypothesis import HypothesisTest, chi2_pvalue, student_quantile, wald_statistic
from ..inference.restrictions import parse_restriction
from ..plotting.canvas import Axes
from ..plotting.plottable import Plottable
from . import plots
from .formulas import regressors
from .sample import Labels


@dataclass(frozen=True, eq=False, repr=False)
class LinearFit(Plottable, ABC):
    objective: float
    _coefficients: Floats
    _residuals: Floats
    _sample: Labels

    @abstractmethod
    def _covariance(self) -> Floats: ...

    @abstractmethod
    def _covariance_name(self) -> str: ...

    def _degrees(self) -> int | None:
        """Of the covariance, where they are too few for the normal distribution."""
        return None

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return len(self._residuals)

    @cached_property
    def params(self) -> pd.Series:
        """The coefficients, ``const`` first."""
        return pd.Series(self._coefficients.copy(), index=self._sample.name_index(), name="coef", copy=False)

    @cached_property
    def resid(self) -> pd.Series:
        """Response minus fit; NaN in rows that were not used."""
        return self._sample.spread_out(self._residuals, "resid")

    @cached_property
    def cov_params(self) -> pd.DataFrame:
        """The asymptotic covariance of `params`; NaN, with a warning, where it is undefined."""
        return pd.DataFrame(self._covariance(), index=self.params.index, columns=self.params.index)

    @cached_property
    def bse(self) -> pd.Series:
        """Standard errors."""
        return pd.Series(np.sqrt(np.diag(self.cov_params)), index=self.params.index, name="se")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Normal intervals for the coefficients, in columns ``lower`` and ``upper``; with clusters, Student's.

        Parameters
        ----------
        level : float
            The coverage of the intervals.
        """
        upper, degrees = 0.5 + confidence_level(level) / 2, self._degrees()
        margin = (scipy.special.ndtri(upper) if degrees is None else student_quantile(degrees, upper)) * self.bse
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def wald(self, R: Any, value: Any = 0.0) -> HypothesisTest:
        """Test ``R @ params == value`` against the chi-squared distribution; with clusters, against F.

        `R` is a matrix with a column for each parameter, a single row, a dict from name to multiplier,
        or one or more names.

        Parameters
        ----------
        R : array, dict or names
            The restrictions.
        value : float or array
            What the restricted combinations equal under the null.
        """
        matrix, target, null = parse_restriction(R, value, self._sample.names())
        statistic = wald_statistic(self._coefficients, self.cov_params.to_numpy(), matrix, target)
        count, degrees = len(matrix), self._degrees()
        law = f"chi-squared({count})" if degrees is None else f"{count} F({count}, {degrees})"
        method = f"Wald test, {law}, from {self._covariance_name()}"
        if np.isnan(statistic):
            method += "; undefined, because the residuals are too few or too tied for a covariance"
        return HypothesisTest(float(statistic), float(self._pvalue(statistic, count)), null, method)

    def predict(self, X: Data) -> pd.Series:
        """The fit at each row of `X`, which holds no constant. Named columns may be in any order."""
        sample = self._sample
        x = as_table(X, "X") if sample.formula is None else regressors(sample.formula, X)
        names = sample.names()[sample.intercept :]
        if isinstance(x, pd.Series) and len(names) > 1:
            x = x.to_frame().T
        if isinstance(x, pd.DataFrame) and sample.x_names is not None:
            absent = [name for name in names if name not in x.columns]
            if absent:
                raise InputError(f"X has no column {listing(absent)}")
            x = x[names]
        values = as_floats(x, "X")
        if values.ndim == 1:
            values = values[:, None] if len(names) == 1 else values[None, :]
        if values.ndim != 2 or values.shape[1] != len(names):
            raise InputError(f"X must have the {len(names)} columns of the fit, but its shape is {values.shape}")
        index = x.index if isinstance(x, pd.DataFrame | pd.Series) else pd.RangeIndex(len(values))
        check_finite(values, "X", index, names)
        constant = self._coefficients[0] if sample.intercept else 0.0
        return pd.Series(constant + values @ self._coefficients[sample.intercept :], index=index, name="predicted")

    def _pvalue(self, statistic: Any, count: int) -> Any:
        degrees = self._degrees()
        return (
            chi2_pvalue(statistic, count) if degrees is None else scipy.special.fdtrc(count, degrees, statistic / count)
        )

    def _table(self) -> pd.DataFrame:
        z = self.params / self.bse
        table = pd.DataFrame({"coef": self.params, "se": self.bse, "z": z, "p": self._pvalue(z.to_numpy() ** 2, 1)})
        return table.join(self.conf_int())

    def _terms(self) -> str:
        terms = listing(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"{self.nobs:,} observations: {terms}"

    def _plot_coefficients(self, ax: Axes | None) -> Axes:
        return plots.coefficients(ax, self.params, self.conf_int())
