"""The equations of a spillover system on bootstrap draws.

With one instrument for each source, the first stage's fits span the same space as the instruments in every draw. So
the quantile regression can be on the instruments themselves, a design that no draw changes, and the first stage only
turns its coefficients into those of the sources. That takes cross products, which all equations share.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailcore_ext.quantile import prepare_design, resampled_fits, resampled_products

from ...base.arguments import Flags, Floats
from ...base.parallel import TASKS_PER_WORKER, run, split
from ...inference.resampling import Plan
from ...regression.quantile.bootstrap import draw_work, refit_work
from .estimates import Estimates
from .system import System, Term

# These change speed only: other draws are fitted stage by stage.
WEAKEST_CORRELATION = 1e-4  # of the instruments with any mix of the sources; with less, the fits may be collinear
MOST_PRODUCTS = 50_000_000  # of all draws, which bounds their memory


@dataclass(frozen=True, eq=False)
class FirstStages:
    """The constant and all `terms` are orthonormal columns times `triangle`, so that `products` lose no digits."""

    terms: list[Term]
    triangle: Floats
    products: Floats  # of those columns, by draw

    def of_draws(self, part: slice) -> Self:
        return replace(self, products=self.products[part])

    def conversion(self, instruments: list[Term], regressors: list[Term]) -> Floats:
        """From coefficients on Z to those on the fits of X: inv(Z'WX) Z'WZ by draw, or NaN if that is ill defined."""
        (z, z_triangle), (x, x_triangle) = (
            np.linalg.qr(self.triangle[:, [0, *(1 + self.terms.index(term) for term in terms)]])
            for terms in (instruments, regressors)
        )
        with_instruments = z.T @ self.products
        cross = with_instruments @ x
        inverse, is_regular = np.full(cross.shape, np.nan), np.linalg.det(cross) != 0
        inverse[is_regular] = np.linalg.inv(cross[is_regular])
        inverse[np.abs(inverse).max(axis=(1, 2)) > 1 / WEAKEST_CORRELATION] = np.nan
        return np.asarray(np.linalg.inv(x_triangle) @ inverse @ (with_instruments @ (z @ z_triangle)))


def draw_all(estimates: Estimates, plan: Plan, n_jobs: int | None, progress: bool) -> tuple[Floats, Flags]:
    """Coefficients by draw, level, receiver and parameter; and which of them a draw does not identify."""
    levels, count, parameters = estimates.values.shape
    stages = _first_stages(estimates.system, plan, n_jobs)
    work = refit_work(plan.n, parameters) if stages is None else draw_work(plan, plan.n, parameters)
    parts = split(plan.n_boot, (1 + levels) * work, n_jobs if count < TASKS_PER_WORKER else 1)
    places = [(receiver, part) for receiver in range(count) for part in parts]
    tasks = [
        (estimates.system, receiver, estimates.levels, plan, part, None if stages is None else stages.of_draws(part))
        for receiver, part in places
    ]
    draws = np.empty((plan.n_boot, levels, count, parameters))
    unidentified = np.empty(draws.shape, dtype=bool)
    outcomes = run(_draw_equation, tasks, n_jobs, progress, "bootstrap")
    for (receiver, part), outcome in zip(places, outcomes, strict=True):
        draws[part, :, receiver], unidentified[part, :, receiver] = outcome
    return draws, unidentified


def _first_stages(system: System, plan: Plan, n_jobs: int | None) -> FirstStages | None:
    """None where the draws have no design in common."""
    terms = [(column, 0) for column in range(system.data.shape[1])] + [(unit, 1) for unit in range(len(system.units))]
    per_draw = (1 + len(terms)) ** 2
    if system.lags > 1 or plan.scheme == "meboot" or plan.n_boot * per_draw > MOST_PRODUCTS:
        return None
    design = prepare_design(system.columns(terms), True)
    if design is None:
        return None
    columns, lower = design.factors()
    parts = split(plan.n_boot, plan.n * per_draw / 2, n_jobs)
    products = run(resampled_products, [(columns, plan.resampler(), part.start, part.stop) for part in parts], n_jobs)
    return FirstStages(terms, lower.T, np.concatenate(products))


def _draw_equation(
    system: System, receiver: int, taus: Floats, plan: Plan, part: slice, stages: FirstStages | None
) -> tuple[Floats, Flags]:
    replicates = np.arange(part.start, part.stop, dtype=np.intp)
    values = np.full((len(replicates), len(taus), len(system.parameter_names)), np.nan)
    if stages is not None:
        values[:] = _on_instruments(system, receiver, taus, plan, part, stages)
    unidentified, left = np.zeros(values.shape, dtype=bool), np.isnan(values).any(axis=(1, 2))
    if left.any():
        fits = system.fit(receiver, taus, plan, replicates[left])
        values[left], unidentified[left] = fits.draws, fits.unidentified
    return values, unidentified


def _on_instruments(
    system: System, receiver: int, taus: Floats, plan: Plan, part: slice, stages: FirstStages
) -> Floats | float:
    """NaN for the draws that this cannot settle."""
    exogenous, sources, instruments = system.terms(receiver)
    lagged, in_both = instruments[: len(sources)], instruments[len(sources) :]
    design = prepare_design(system.columns(exogenous + lagged), True)
    if design is None:
        return np.nan
    y, draws = system.columns([(receiver, 0)]).ravel(), plan.draws(part, reused=True)
    fits = [resampled_fits(design, y, weights=None, dates=None, tau=tau, draws=draws) for tau in taus]
    values = np.stack([np.where(fit.unidentified, np.nan, fit.coefficients) for fit in fits], axis=2)
    converted = np.r_[: 1 + len(in_both), 1 + len(exogenous) : design.p]
    values[:, converted] = stages.conversion(in_both + lagged, in_both + sources) @ values[:, converted]
    return np.asarray(system.arrange(receiver, values.swapaxes(1, 2)))
