"""Joint draws of a scenario, for sums over institutions.

The own moves of a draw are those of one past date, so institutions of a kind fall together as they have done. Each
institution's are replaced, rank for rank, by the quantiles of its law. The seed is fixed, so an answer repeats.
"""

import numpy as np

from ...base.arguments import Floats, Indices
from ...inference.hypothesis import student_quantile
from .dependence import summed_scores
from .history import History
from .law import OWN_DEGREES, Law

DATES = 1000  # each gives a draw and its mirror image
SEED = 0


def joint_draws(history: History, law: Law, row: int, horizon: int, shocked: Indices, wanted: Indices) -> Floats:
    """Draws by the `wanted` series, of a law with one case."""
    random = np.random.default_rng(SEED)
    series = np.concatenate([shocked, wanted])
    own_moves = _past_own_moves(history, row, horizon, series, law.loadings[0, series], random)
    own_moves = own_moves[len(shocked) :] - law.passed_on[0][:, wanted].T @ own_moves[: len(shocked)]
    levels = (np.arange(DATES) + 0.5) / DATES
    ranked = np.empty(own_moves.shape)
    np.put_along_axis(ranked, own_moves.argsort(axis=1), student_quantile(OWN_DEGREES, levels)[None], axis=1)

    weights, levels = law.weights[0], random.permutation(levels)
    common, growth = (np.interp(levels, weights.cumsum() - weights / 2, part[0]) for part in (law.common, law.growth))
    centre, slope, own = (part[0, wanted, None] for part in (law.centre, law.slope, law.own))
    shared, apart = centre + slope * common, own * growth * ranked
    return np.hstack([shared + apart, shared - apart]).T


def _past_own_moves(
    history: History, row: int, horizon: int, series: Indices, loadings: Floats, random: np.random.Generator
) -> Floats:
    """Series by `DATES`, a short history being repeated. Where a series has no value, its own move is drawn."""
    scores, present = summed_scores(history, max(row - DATES, 0), row, horizon)
    dates = np.resize(np.flatnonzero(present[:, series].any(axis=1)), DATES)
    scores, present = scores.T[series][:, dates], present.T[series][:, dates]
    own = np.sqrt(1 - loadings**2)
    # The common move is drawn from its law given the date. With its mean, the own moves would cancel in every sum.
    precision = 1 + (loadings / own) ** 2 @ present
    common = (loadings / own**2) @ scores / precision + random.standard_normal(DATES) / np.sqrt(precision)
    own_moves: Floats = (scores - loadings[:, None] * common) / own[:, None]
    own_moves[~present] = random.standard_normal(int((~present).sum()))
    return own_moves
