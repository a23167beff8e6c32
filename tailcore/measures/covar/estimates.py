"""The coefficients of a CoVaR fit, and the paths that follow from them."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...base.arguments import Flags, Floats, Indices, listing
from ...base.errors import InputError
from ...base.tails import Tail, turned
from ...data.intake.panel import Data
from ...data.market_values import known_sizes
from ...regression.sample import CONSTANT
from .equations import BASELINE, MEDIAN, SYSTEM, VAR, Equation, describe_levels, unit_equations
from .inputs import Inputs
from .model import Model, class_order, impact

# Paths are built a few institutions at a time, so that temporaries stay in cache.
UNITS_PER_BLOCK = 16


@dataclass(frozen=True, eq=False)
class Estimates:
    """The regressions of all institutions at one level. Every array has a row an institution.

    `coefficients` and `terms` are keyed by equation. A term that is not in a fit has the coefficient 0 if it is
    a state variable, and NaN if it is an empty class. The last three fields are those of the system's equation.
    For the upper tail all are of the negated series; the methods that take a `tail` give the data's own signs.
    """

    inputs: Inputs
    model: Model
    tau: float
    own_tau: float
    nobs: Indices
    cuts: Floats
    coefficients: dict[str, Floats]
    terms: dict[str, Flags]
    covariance: Floats
    objective: Floats
    constant_objective: Floats

    @property
    def names(self) -> pd.Index:
        return self.inputs.returns.columns

    @property
    def first_slope(self) -> int:
        return 1 + len(self.inputs.state_names)

    @property
    def term_names(self) -> list[Hashable]:
        return [CONSTANT, *self.inputs.state_names, *self.model.slope_names]

    @property
    def slopes(self) -> Floats:
        return self.coefficients[SYSTEM][:, self.first_slope :]

    def title(self) -> str:
        baseline = ", from a median baseline" if BASELINE in self.coefficients else ""
        levels = describe_levels(self.tau, self.own_tau)
        return f"{self.model.name.capitalize()} CoVaR at {levels}{baseline}: {self.inputs.describe()}"

    def position(self, institution: Hashable) -> int:
        if not isinstance(institution, Hashable) or institution not in self.names:
            raise InputError(f"{institution!r} is not among the fitted institutions: {listing(self.names)}")
        return int(self.names.get_loc(institution))

    def changes_sign(self, equation: str) -> Flags:
        """By term, whether its coefficient does so with the series. A slope of one return on another does not."""
        return np.arange(self.coefficients[equation].shape[1]) < self.first_slope

    def term_order(self, count: int, tail: Tail) -> Indices:
        """Where the estimate for each of the first `count` of `term_names` is."""
        positions = np.arange(count)
        return np.concatenate([positions[: self.first_slope], positions[self.first_slope :][class_order(tail)]])

    def by_term(self, values: Floats, tail: Tail) -> pd.DataFrame:
        """A table of one equation's terms. The system's is the one with slopes, and has no own state."""
        count = values.shape[1]
        table = pd.DataFrame(values[:, self.term_order(count, tail)], self.names, self.term_names[:count])
        if count > self.first_slope and self.inputs.has_own_state:
            return table.iloc[:, np.delete(np.arange(count), self.inputs.own_terms)]
        return table

    def params(self, equation: str, tail: Tail) -> pd.DataFrame:
        return self.by_term(turned(self.coefficients[equation], tail, self.changes_sign(equation)), tail)

    def select(self, units: slice) -> "Estimates":
        """These institutions alone: all that a task has to carry."""
        arrays = ("nobs", "cuts", "covariance", "objective", "constant_objective")
        return replace(
            self,
            inputs=self.inputs.select(units),
            coefficients={name: values[units] for name, values in self.coefficients.items()},
            terms={name: values[units] for name, values in self.terms.items()},
            **{name: getattr(self, name)[units] for name in arrays},
        )

    def sizes(self, weights: Data | None) -> Floats | None:
        return None if weights is None else known_sizes(self.inputs.returns, weights).before.to_numpy()[:-1]

    def equations(self, unit: int) -> tuple[Flags, dict[str, Equation]]:
        terms = {name: used[unit] for name, used in self.terms.items()}
        return unit_equations(self.inputs, unit, self.cuts[unit], self.tau, self.own_tau, terms)

    def common_dates(self, a: int, b: int) -> Flags:
        rows = self.inputs.in_sample(slice(a, a + 1))[:, 0] & self.inputs.in_sample(slice(b, b + 1))[:, 0]
        if a == b or not rows.any():
            problem = "are the same institution" if a == b else "have no dates in common"
            raise InputError(f"{self.names[a]!r} and {self.names[b]!r} {problem}")
        return np.asarray(rows)

    def path(self, name: str) -> pd.DataFrame:
        values = np.empty(self.inputs.returns.values.shape[::-1])
        for units in self._blocks():
            values[units] = self.path_block(name, units)
        return pd.DataFrame(values.T, self.inputs.returns.index, self.names, copy=False)

    def unit_path(self, name: str, unit: int) -> Floats:
        return np.asarray(self.path_block(name, slice(unit, unit + 1))[0])

    def mean_path(self, name: str) -> Floats:
        return np.concatenate([pd.DataFrame(self.path_block(name, units).T).mean() for units in self._blocks()])

    def path_block(self, name: str, units: slice) -> Floats:
        """The path "var", "var_median", "covar" or "delta_covar", as institutions by dates."""
        first = self.first_slope

        def on_state(equation: str) -> Floats:
            coefficients = self.coefficients[equation][units]
            return np.asarray(coefficients[:, :1] + coefficients[:, 1:first] @ self.inputs.state.T)

        def through_slopes(level: str, equation: str) -> Floats:
            return impact(on_state(level), self.cuts[units], self.coefficients[equation][units, first:])

        if name in (VAR, MEDIAN):
            values = on_state(name)
        elif name == "covar":
            values = through_slopes(VAR, SYSTEM) + on_state(SYSTEM)
        elif BASELINE in self.coefficients:
            values = (
                through_slopes(VAR, SYSTEM) + on_state(SYSTEM) - through_slopes(MEDIAN, BASELINE) - on_state(BASELINE)
            )
        elif self.cuts.shape[1]:
            values = through_slopes(VAR, SYSTEM) - through_slopes(MEDIAN, SYSTEM)
        else:
            gap = self.slopes[units] * (self.coefficients[VAR][units] - self.coefficients[MEDIAN][units])
            values = gap[:, 1:] @ self.inputs.state.T
            values += gap[:, :1]
        values[~self.inputs.in_sample(units).T] = np.nan
        return values

    def _blocks(self) -> list[slice]:
        return [slice(first, first + UNITS_PER_BLOCK) for first in range(0, len(self.names), UNITS_PER_BLOCK)]
