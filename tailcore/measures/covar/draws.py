"""Refits of every stage of CoVaR on resampled dates."""

from dataclasses import dataclass

import numpy as np

from tailcore_ext.quantile import CoVaRPaths, resampled_fits
from tailcore_ext.resampling import DrawTable

from ...base.arguments import Flags, Floats
from ...base.parallel import TASKS_PER_WORKER, run, split
from ...inference.intervals import block_variance
from ...inference.resampling import Plan
from ...regression.quantile.bootstrap import draw_work
from .equations import BASELINE, MEDIAN, SYSTEM, VAR
from .estimates import Estimates

# A long block has this many times the root of the dates, if the sample holds so many of them. Both move the intervals.
LONG_BLOCK, FEWEST_LONG_BLOCKS = 3, 3
FEWEST_DRAWS = 3  # two are always perfectly correlated
ROUNDING = 1e-9  # a fit passes through some returns, and those are not beyond it


@dataclass(frozen=True, eq=False)
class UnitDraws:
    """One institution's draws by equation, a row a draw. A failed draw is NaN in all of them.

    A coefficient that a draw does not identify holds its full-sample value, so that paths can still be built.
    """

    coefficients: dict[str, Floats]
    unidentified: dict[str, Flags]
    means: Floats  # of delta CoVaR, over the institution's own dates

    def identified(self, equation: str) -> Floats:
        return np.where(self.unidentified[equation], np.nan, self.coefficients[equation])


def delta_covar_paths(coefficients: dict[str, Floats], state: Floats, cuts: Floats) -> CoVaRPaths:
    """Delta CoVaR at these rows of the state, for each row of coefficients."""
    first = 1 + state.shape[1]
    system, normal = coefficients[SYSTEM], coefficients.get(BASELINE, coefficients[SYSTEM])
    # An empty class has no slope in any draw; leaving it at zero keeps the dates that the estimate has.
    slopes = [np.where(np.isnan(part[:, :1]), np.nan, np.nan_to_num(part[:, first:])) for part in (system, normal)]
    shift = system[:, :first] - normal[:, :first] if BASELINE in coefficients else None
    return CoVaRPaths(
        state,
        cuts,
        high=coefficients[VAR],
        low=coefficients[MEDIAN],
        high_slopes=slopes[0],
        low_slopes=slopes[1],
        shift=shift,
    )


def persistence_allowance(estimates: Estimates, unit: int, draws: UnitDraws, plan: Plan) -> float:
    """How much wider intervals for delta CoVaR must be, for spells of volatility that outlast the blocks.

    Returns beyond the VaR, or its mirror image about the median, vary more over long blocks than over the plan's
    if there are such spells. The excess counts as far as the draws of delta CoVaR follow those of the VaR.
    """
    rows, cause, _, state = estimates.inputs.of_unit(unit)
    longest = int(min(LONG_BLOCK * len(cause) ** 0.5, len(cause) / FEWEST_LONG_BLOCKS))
    drawn = ~np.isnan(draws.means)
    if plan.scheme == "pairs" or plan.block_length >= longest or drawn.sum() < FEWEST_DRAWS:
        return 1.0
    var, median = (estimates.unit_path(name, unit)[rows] for name in (VAR, MEDIAN))
    beyond = (np.abs(cause - median) > np.abs(var - median) * (1 + ROUNDING)).astype(float)
    long, short = (block_variance(beyond, length) for length in (longest, plan.block_length))
    moments = np.cov(draws.means[drawn], (draws.coefficients[VAR][drawn] @ np.append(1, state.mean(axis=0))))
    spread = np.sqrt(moments[0, 0]) * np.sqrt(moments[1, 1])
    if not (long > short > 0 and spread > 0):
        return 1.0
    return float(np.sqrt(1 + abs(moments[0, 1]) / spread * (long / short - 1)))


def draw_all(estimates: Estimates, plan: Plan, n_jobs: int | None, progress: bool) -> list[UnitDraws]:
    count = len(estimates.names)
    work = sum(draw_work(plan, plan.n, terms.shape[1]) for terms in estimates.terms.values())
    # Draws are split only as far as short tasks and busy workers need.
    parts = split(plan.n_boot, work, n_jobs if count < TASKS_PER_WORKER else 1)
    # A task has several institutions, which share its table of draws.
    groups = split(count, work * plan.n_boot / len(parts), n_jobs, progress)
    tasks = [(estimates.select(group), plan, part) for group in groups for part in parts]
    chunks = run(_draw_units, tasks, n_jobs, progress, "bootstrap")
    by_group = (chunks[k : k + len(parts)] for k in range(0, len(chunks), len(parts)))
    return [_join(pieces) for group in by_group for pieces in zip(*group, strict=True)]


def _draw_units(estimates: Estimates, plan: Plan, part: slice) -> list[UnitDraws]:
    draws = plan.draws(part, reused=True)
    return [_draw_unit(estimates, unit, draws) for unit in range(len(estimates.names))]


def _draw_unit(estimates: Estimates, unit: int, draws: DrawTable) -> UnitDraws:
    rows, equations = estimates.equations(unit)
    dates = np.flatnonzero(rows)
    coefficients, unidentified = {}, {}
    for name, equation in equations.items():
        design = equation.sample().design
        fits = resampled_fits(design, equation.y, weights=None, dates=dates, tau=equation.tau, draws=draws)
        coefficients[name] = equation.widen(fits.coefficients, estimates.coefficients[name][unit])
        unidentified[name] = equation.widen(fits.unidentified, True)
    failed = np.any([np.isnan(values[:, 0]) for values in coefficients.values()], axis=0)
    for values in coefficients.values():
        values[failed] = np.nan
    defined = ~np.isnan(estimates.unit_path("delta_covar", unit))
    means = delta_covar_paths(coefficients, estimates.inputs.state[defined], estimates.cuts[unit]).means()
    return UnitDraws(coefficients, unidentified, means)


def _join(chunks: tuple[UnitDraws, ...]) -> UnitDraws:
    names = chunks[0].coefficients
    return UnitDraws(
        {name: np.concatenate([chunk.coefficients[name] for chunk in chunks]) for name in names},
        {name: np.concatenate([chunk.unidentified[name] for chunk in chunks]) for name in names},
        np.concatenate([chunk.means for chunk in chunks]),
    )
