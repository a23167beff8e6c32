"""The data of a spillover system, and the variables of each of its equations."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tailcore_ext.quantile import TwoStageFits, fit_two_stages, prepare_design

from ...base.arguments import Floats, Indices, listing
from ...base.errors import InputError
from ...base.messages import Argument, Kind, Message, too_short
from ...base.results import reasons_in_words, report_skipped
from ...data.intake.align import lagged_state
from ...data.intake.panel import Data, Panel, as_panel
from ...data.intake.plausibility import check_pairs
from ...inference.resampling import Plan
from ...regression.collinearity import collinear_series
from ...regression.sample import CONSTANT

PERSISTENCE = "phi"
Term = tuple[int, int]  # a column of the data, and its lag
MAX_UNITS = 2000  # a limit: each level has the square of this in coefficients


@dataclass(frozen=True, eq=False)
class System:
    """`data` holds the units and then the controls, on their common dates; `rows` are those that have every lag."""

    data: Floats
    rows: Indices
    dates: pd.Index
    units: pd.Index
    controls: list[Hashable]
    lags: int
    textbook: bool

    def terms(self, receiver: int) -> tuple[list[Term], list[Term], list[Term]]:
        """The exogenous variables, the endogenous ones and the instruments of one equation."""
        others = [unit for unit in range(len(self.units)) if unit != receiver]
        exogenous = [(receiver, 1), *((len(self.units) + k, 0) for k in range(len(self.controls)))]
        instruments = [(unit, lag) for lag in range(1, self.lags + 1) for unit in others]
        if self.textbook:
            instruments += exogenous
        return exogenous, [(unit, 0) for unit in others], instruments

    def columns(self, terms: list[Term]) -> Floats:
        return np.column_stack([self.data[self.rows - lag, column] for column, lag in terms])

    def names(self, terms: list[Term]) -> list[Hashable]:
        labels = [*self.units, *self.controls]
        return [f"lag {lag} of {labels[column]}" if lag else labels[column] for column, lag in terms]

    def fit(
        self, receiver: int, taus: Floats, plan: Plan | None = None, replicates: Indices | None = None
    ) -> TwoStageFits:
        """One equation, with its coefficients in the order of `parameter_names`."""
        exogenous, endogenous, instruments = self.terms(receiver)
        terms = np.array([(receiver, 0), *exogenous, *endogenous, *instruments], dtype=np.intp)
        draws: dict[str, Any] = {}
        if plan is not None:
            draws = {"entropy_key": plan.key} if plan.scheme == "meboot" else {"resampler": plan.resampler()}
        status, estimates, values, flags = fit_two_stages(
            self.data, self.rows, terms, len(exogenous), len(endogenous), taus, replicates=replicates, **draws
        )
        return TwoStageFits(status, *(self.arrange(receiver, array) for array in (estimates, values, flags)))

    def arrange(self, receiver: int, array: Any) -> Any:
        """From the kernels' order, which is constant, own lag, controls, others. The receiver itself gets a zero."""
        first_source = 2 + len(self.controls)
        order = [0, *range(first_source, array.shape[-1]), *range(2, first_source), 1]
        return np.insert(array[..., order], 1 + receiver, 0, axis=-1)

    @property
    def parameter_names(self) -> list[Hashable]:
        return [CONSTANT, *self.units, *self.controls, PERSISTENCE]


def build_system(
    risk: Data, controls: Data | None, lags: int, textbook: bool, min_obs: int
) -> tuple[System, dict[Hashable, str]]:
    panel = as_panel(risk, "risk").flat()
    check_pairs(panel, MAX_UNITS, "spillover")
    extra, control_labels = lagged_state(controls, panel, 0, "controls")
    control_names = list(control_labels)
    names = pd.Index([CONSTANT, PERSISTENCE, *panel.columns, *control_names])
    if not names.is_unique:
        raise InputError(f"{listing(names[names.duplicated()])} names two of: const, phi, the units and the controls")

    total = len(panel.columns)
    counts = dict(zip(panel.columns, (~np.isnan(panel.values)).sum(axis=0), strict=True))
    skipped: dict[Hashable, str] = {
        name: too_short(f"{count} values, and ", Argument("min_obs"), f" is {min_obs}")
        for name, count in counts.items()
        if count < min_obs
    }
    if len(skipped) < total:
        skipped |= _collinear_units(panel.drop(skipped))
    if total - len(skipped) < 2:
        reasons = Message("; ", reasons_in_words(skipped)) if skipped else ""
        raise InputError(Argument("risk"), " needs at least two usable series", reasons)
    report_skipped(skipped, total)
    panel = panel.drop(skipped)

    data = np.column_stack([panel.values, extra])
    complete = ~np.isnan(data).any(axis=1)
    has_lags = (pd.Series(complete).rolling(lags + 1).sum() == lags + 1).to_numpy()
    needed = max(min_obs - lags, 2 * (data.shape[1] * lags + 2))
    if has_lags.sum() < needed:
        shortest = panel.columns[np.isnan(panel.values).sum(axis=0).argmax()]
        raise InputError(
            f"only {has_lags.sum()} dates have every series, control and lag, and {needed} are needed; "
            f"the shortest series is {shortest!r}",
            kind=Kind.TOO_SHORT,
        )
    rows = np.flatnonzero(has_lags[complete])
    system = System(
        data=np.asfortranarray(data[complete]),
        rows=rows,
        dates=panel.index[has_lags],
        units=panel.columns,
        controls=control_names,
        lags=lags,
        textbook=textbook,
    )
    return system, skipped


def _collinear_units(panel: Panel) -> dict[Hashable, str]:
    """The series that earlier ones, or a constant, explain on the common dates."""
    values = panel.values[~np.isnan(panel.values).any(axis=1)]
    if len(values) <= values.shape[1] or prepare_design(values, True) is not None:
        return {}
    return collinear_series(values, list(panel.columns))
