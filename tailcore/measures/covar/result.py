"""The result of a CoVaR estimation."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...arguments import Floats, Indices
from ...results import ByLevel, Summary, summarise
from ...stats.hypothesis import chi2_pvalue, wald_statistic
from ...stats.quantile_fit import COVARIANCE_NAMES
from ...stats.sample import CONSTANT
from .inputs import Inputs
from .model import HYPOTHESES, Model, group_by_restrictions, impact

UNITS_PER_BLOCK = 16


@dataclass(frozen=True, eq=False)
class Estimates:
    """The regressions of all institutions at one level, a row each."""

    nobs: Indices
    cuts: Floats
    var_params: Floats
    median_params: Floats
    params: Floats
    covariance: Floats
    objective: Floats
    constant_objective: Floats


@dataclass(frozen=True, eq=False, repr=False)
class CoVaRFit:
    """CoVaR of a panel at one level. Paths are returns, so a loss is negative.

    The four paths (dates by institutions, NaN outside each one's sample) are built when first read.

    Attributes
    ----------
    tau : float
    model, cov : str
    skipped : dict
        The reason for each institution that could not be fitted; those appear in no table.
    """

    tau: float
    model: str
    cov: str
    skipped: dict[Hashable, str]
    _inputs: Inputs
    _model: Model
    _estimates: Estimates

    @cached_property
    def var(self) -> pd.DataFrame:
        """Each institution's value at risk."""
        return self._path("var")

    @cached_property
    def var_median(self) -> pd.DataFrame:
        """Each institution's conditional median."""
        return self._path("var_median")

    @cached_property
    def covar(self) -> pd.DataFrame:
        """The system's value at risk when the institution is at its own."""
        return self._path("covar")

    @cached_property
    def delta_covar(self) -> pd.DataFrame:
        """The change in the system's value at risk as the institution moves from its median to its VaR."""
        return self._path("delta_covar")

    @cached_property
    def params(self) -> pd.DataFrame:
        """The system's regression: ``const``, the state, then the slopes on the institution's return."""
        return self._by_term(self._estimates.params)

    @cached_property
    def bse(self) -> pd.DataFrame:
        """Asymptotic standard errors of `params`."""
        return self._by_term(np.sqrt(np.diagonal(self._estimates.covariance, axis1=1, axis2=2)))

    @cached_property
    def var_params(self) -> pd.DataFrame:
        """The institution's regression on the state, at `tau`."""
        return self._by_term(self._estimates.var_params)

    @cached_property
    def var_median_params(self) -> pd.DataFrame:
        """The institution's regression on the state, at the median."""
        return self._by_term(self._estimates.median_params)

    @cached_property
    def thresholds(self) -> pd.DataFrame:
        """The returns at which the slope changes; column k is where the class of slope k ends."""
        return pd.DataFrame(self._estimates.cuts, self._names, self._model.slope_names[:-1], copy=True)

    @cached_property
    def objective(self) -> pd.Series:
        """The minimised check loss of the system's regression."""
        return pd.Series(self._estimates.objective, self._names, name="objective", copy=True)

    @cached_property
    def pseudo_r2(self) -> pd.Series:
        """One minus `objective` over that of a constant alone."""
        return (1 - self.objective / self._estimates.constant_objective).rename("pseudo_r2")

    @cached_property
    def nobs(self) -> pd.Series:
        """The dates in each institution's sample."""
        return pd.Series(self._estimates.nobs, self._names, name="nobs", copy=True)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Asymptotic Wald tests, as ``wald_`` and ``p_`` columns; NaN where the model has no such test.

        The nulls are ``independence``: all slopes are zero; ``loss``: the slopes on losses are zero;
        ``symmetry``: all slopes are equal. In the tail they reject true nulls too often.
        """
        estimates, first = self._estimates, self._first_slope
        table = {f"{kind}_{name}": np.full(len(self._names), np.nan) for name in HYPOTHESES for kind in ("wald", "p")}
        for units, estimated, matrices in group_by_restrictions(estimates.cuts, estimates.params[:, first:]):
            terms = first + np.flatnonzero(estimated)
            slopes, covariance = (
                estimates.params[np.ix_(units, terms)],
                estimates.covariance[np.ix_(units, terms, terms)],
            )
            for name, matrix in matrices.items():
                if len(matrix):
                    table[f"wald_{name}"][units] = statistic = wald_statistic(slopes, covariance, matrix)
                    table[f"p_{name}"][units] = chi2_pvalue(statistic, len(matrix))
        return pd.DataFrame(table, self._names)

    def ranking(self) -> pd.DataFrame:
        """Institutions by mean delta CoVaR, the most negative first, each over its own dates."""
        dates, in_sample = self._inputs.returns.index, self._inputs.in_sample()
        means = {f"mean_{name}": self._mean_path(name) for name in ("delta_covar", "covar", "var")}
        first, last = dates[in_sample.argmax(axis=0)], dates[-1 - in_sample[::-1].argmax(axis=0)]
        table = pd.DataFrame({**means, "nobs": self._estimates.nobs, "first": first, "last": last}, self._names)
        table.insert(0, "rank", table["mean_delta_covar"].rank(method="min", na_option="bottom").astype(int))
        return table.sort_values("rank", kind="stable").rename_axis("institution")

    def summary(self) -> Summary:
        """The ranking, with the slopes and the p-values of the Wald tests."""
        pvalues = self.tests.filter(like="p_").dropna(axis=1, how="all")
        slopes = self.params[self._model.slope_names]
        return summarise(
            self._title(),
            self.ranking()[["rank", "mean_delta_covar", "mean_var", "nobs"]].join([slopes, pvalues]),
            "Delta CoVaR and VaR are returns: a loss is negative.",
            f"P-values are from chi-squared Wald tests on {COVARIANCE_NAMES[self.cov]};",
            "in the tail they reject true nulls too often.",
            skipped=self.skipped,
        )

    def __repr__(self) -> str:
        counts = f"{len(self._names)} institutions, {len(self.skipped)} skipped"
        return f"<CoVaRFit: {self.model}, tau = {self.tau:g}, {counts}>"

    @property
    def _names(self) -> pd.Index:
        return self._inputs.returns.columns

    @property
    def _first_slope(self) -> int:
        return 1 + len(self._inputs.state_names)

    def _title(self) -> str:
        inputs = self._inputs
        state = f"{len(inputs.state_names)} state variables at lag {inputs.lag}" if inputs.state_names else "no state"
        return f"{self.model.capitalize()} CoVaR at tau = {self.tau:g} against {inputs.system_name}, with {state}"

    def _by_term(self, values: Floats) -> pd.DataFrame:
        terms = [CONSTANT, *self._inputs.state_names, *self._model.slope_names]
        return pd.DataFrame(values, self._names, terms[: values.shape[1]], copy=True)

    def _blocks(self) -> list[slice]:
        """Paths are built a few institutions at a time, so that temporaries stay in cache."""
        return [slice(first, first + UNITS_PER_BLOCK) for first in range(0, len(self._names), UNITS_PER_BLOCK)]

    def _path(self, name: str) -> pd.DataFrame:
        values = np.empty(self._inputs.returns.values.shape[::-1])
        for units in self._blocks():
            values[units] = self._path_block(name, units)
        return pd.DataFrame(values.T, self._inputs.returns.index, self._names, copy=False)

    def _mean_path(self, name: str) -> Floats:
        return np.concatenate([pd.DataFrame(self._path_block(name, units).T).mean() for units in self._blocks()])

    def _path_block(self, name: str, units: slice) -> Floats:
        """One of the four paths, as institutions by dates."""
        estimates, first = self._estimates, self._first_slope

        def on_state(coefficients: Floats) -> Floats:
            return np.asarray(coefficients[units, :1] + coefficients[units, 1:first] @ self._inputs.state.T)

        def on_system(coefficients: Floats) -> Floats:
            return impact(on_state(coefficients), estimates.cuts[units], estimates.params[units, first:])

        if name == "covar":
            values = on_state(estimates.params) + on_system(estimates.var_params)
        elif name == "delta_covar":
            values = on_system(estimates.var_params) - on_system(estimates.median_params)
        else:
            values = on_state(estimates.var_params if name == "var" else estimates.median_params)
        values[~self._inputs.in_sample(units).T] = np.nan
        return values


class CoVaRProcess(ByLevel[CoVaRFit]):
    """CoVaR of one panel, by level."""

    def summary(self) -> Summary:
        """Mean delta CoVaR of each institution at each level."""
        means = pd.DataFrame({tau: fit.ranking()["mean_delta_covar"] for tau, fit in self.items()})
        skipped = next(iter(self.values())).skipped
        return summarise("Mean delta CoVaR by level; a loss is negative", means, skipped=skipped)
