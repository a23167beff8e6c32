"""The result of a quantile regression."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from tailcore_ext import regression
from tailcore_ext.sandwich import Estimator
from tailcore_ext.solver import Method

from ..arguments import Floats, Seed, confidence_level, listing
from ..data.panel import Data, as_floats, check_finite
from ..errors import InputError, warn
from ..results import ByLevel, Summary, summarise
from .hypothesis import HypothesisTest, chi2_pvalue, wald_statistic
from .quantile_bootstrap import QuantileBootstrap, bootstrap_regression
from .resampling import ALL_SCHEMES, BlockLength, SchemeName, make_plan
from .restrictions import parse_restriction
from .sample import Sample

Covariance: TypeAlias = Literal["kernel", "silverman", "nid"]

ESTIMATORS = {"kernel": Estimator.KERNEL, "silverman": Estimator.SILVERMAN, "nid": Estimator.NID}
COVARIANCE_NAMES = {
    "kernel": "Powell's kernel sandwich with the Hall-Sheather bandwidth",
    "silverman": "the kernel sandwich with Silverman's bandwidth",
    "nid": "the Hendricks-Koenker sandwich",
}
NO_DENSITY = "the residuals are too few or too tied for a density at the quantile"


@dataclass(frozen=True, eq=False, repr=False)
class QuantileFit:
    """A fitted quantile regression. The covariance is computed when first needed.

    Attributes
    ----------
    tau : float
    objective : float
        The minimum of the weighted check loss, a sum.
    cov : str
        The estimator behind `bse`, `cov_params`, `conf_int` and `wald`.
    """

    tau: float
    objective: float
    cov: Covariance
    _coefficients: Floats
    _residuals: Floats
    _sample: Sample

    @property
    def nobs(self) -> int:
        """The number of rows used."""
        return len(self._residuals)

    @cached_property
    def params(self) -> pd.Series:
        """The coefficients, ``const`` first."""
        return pd.Series(self._coefficients, index=self._sample.names(), name="coef", copy=True)

    @cached_property
    def resid(self) -> pd.Series:
        """Response minus fit: exactly 0 on the fitted plane, and NaN in rows that were not used."""
        return self._sample.spread_out(self._residuals, "resid")

    @cached_property
    def pseudo_r2(self) -> float:
        """One minus the objective over that of a constant alone; NaN for a constant response."""
        sample = self._sample
        constant = regression.prepare(np.empty((self.nobs, 0)), True)[1]
        assert constant is not None
        baseline = regression.fit(constant, sample.y, sample.weights, [self.tau], Method.SIMPLEX)[0][3]
        return 1 - self.objective / baseline if baseline > 0 else np.nan

    @cached_property
    def cov_params(self) -> pd.DataFrame:
        """The asymptotic covariance of `params`; NaN, with a warning, where it is undefined."""
        sample = self._sample
        matrix = regression.covariance(
            sample.design, sample.y, sample.weights, self._residuals, self.tau, ESTIMATORS[self.cov]
        )
        if np.isnan(matrix).any():
            warn(f"the {self.cov!r} covariance is undefined: {NO_DENSITY}")
        return pd.DataFrame(matrix, index=self.params.index, columns=self.params.index)

    @cached_property
    def bse(self) -> pd.Series:
        """Standard errors."""
        return pd.Series(np.sqrt(np.diag(self.cov_params)), index=self.params.index, name="se")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Normal intervals for the coefficients, in columns ``lower`` and ``upper``."""
        margin = ndtri(0.5 + confidence_level(level) / 2) * self.bse
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def wald(self, R: Any, value: Any = 0.0) -> HypothesisTest:
        """Test ``R @ params == value`` against the chi-squared distribution.

        `R` is a matrix with a column for each parameter, a single row, a dict from name to multiplier,
        or one or more names.
        """
        matrix, target, null = parse_restriction(R, value, self._sample.names())
        statistic = wald_statistic(self._coefficients, self.cov_params.to_numpy(), matrix, target)
        method = f"Wald test, chi-squared({len(matrix)}), from {COVARIANCE_NAMES[self.cov]}"
        if np.isnan(statistic):
            method += f"; undefined, because {NO_DENSITY}"
        return HypothesisTest(float(statistic), float(chi2_pvalue(statistic, len(matrix))), null, method)

    def predict(self, X: Data) -> pd.Series:
        """The fitted quantile at each row of `X`, which holds no constant. Named columns may be in any order."""
        return predict(self._sample, self._coefficients, X)

    def bootstrap(
        self,
        n_boot: int = 999,
        *,
        scheme: SchemeName = "block",
        block_length: BlockLength = None,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool = False,
    ) -> QuantileBootstrap:
        """Refit on resampled rows, for inference that allows for dependence over time.

        Parameters
        ----------
        n_boot : int
        scheme : {"block", "moving", "stationary", "pairs", "meboot"}
            See `bootstrap_indices` and `meboot`.
        block_length : int or "auto", optional
            Default: ``round(nobs ** (1 / 3))``. "auto" is `optimal_block_length` of the residuals.
        rng : int or Generator, optional
        n_jobs : int, optional
        progress : bool

        Examples
        --------
        >>> panel = tc.simulate_panel(2, 1000, rng=0)
        >>> boot = tc.quantreg(panel.system, panel.returns["FIRM1"], 0.05).bootstrap(199, rng=0)
        >>> boot.draws.shape, boot.wald("FIRM1").pvalue < 0.01
        ((199, 2), True)
        """
        plan = make_plan(
            self.nobs,
            n_boot,
            scheme,
            block_length,
            rng,
            self._residuals,
            values_per_draw=len(self.params),
            schemes=ALL_SCHEMES,
        )
        return bootstrap_regression(self._sample, self.tau, self.params, plan, n_jobs, progress)

    def summary(self) -> Summary:
        """The coefficients with their standard errors, p-values and intervals."""
        z = self.params / self.bse
        table = pd.DataFrame({"coef": self.params, "se": self.bse, "z": z, "p": 2 * ndtr(-z.abs())})
        return summarise(
            f"Quantile regression at tau = {self.tau:g}: {self.nobs:,} observations, "
            f"objective {self.objective:.6g}, pseudo-R2 {self.pseudo_r2:.3f}",
            table.join(self.conf_int()),
            f"Standard errors from {COVARIANCE_NAMES[self.cov]}; normal p-values and 95% intervals.",
            "They assume independent observations, and many of them beyond the quantile; bootstrap() does not.",
        )

    def __repr__(self) -> str:
        terms = listing(f"{name}={value:.4g}" for name, value in self.params.items())
        return f"<QuantileFit at tau = {self.tau:g}, {self.nobs:,} observations: {terms}>"


class QuantileProcess(ByLevel[QuantileFit]):
    """Quantile regressions of one sample, by level."""

    @property
    def params(self) -> pd.DataFrame:
        """The coefficients, a row a level."""
        return pd.DataFrame([fit.params for fit in self.values()], index=pd.Index(list(self), name="tau"))

    def summary(self) -> Summary:
        return summarise("Quantile regression coefficients by level", self.params)


def predict(sample: Sample, coefficients: Floats, x: Data) -> pd.Series:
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
    constant = coefficients[0] if sample.intercept else 0.0
    return pd.Series(constant + values @ coefficients[sample.intercept :], index=index, name="predicted")
