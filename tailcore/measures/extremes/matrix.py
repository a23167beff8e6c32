"""The co-crash matrix: pairs that share all their dates go through the block kernel, the rest one by one."""

from collections import defaultdict
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from tailcore_ext.extremes import PAIR_BLOCK, joint_ranks, sort_columns

from ...base.arguments import Floats, Indices
from ...base.parallel import run
from .dependence import JointMeasure

# Independent series have their joint rank near sqrt(n m), give or take sqrt(n) / 2. Few pairs lie further out.
DEVIATIONS = 4


def pair_values(measure: JointMeasure, n_jobs: int | None) -> tuple[Floats, Indices]:
    """The estimates and the numbers of common dates, as symmetric matrices. An estimate on the diagonal is 1."""
    values, m = measure.panel.values, measure.m
    rows, count = values.shape
    # A pair's estimate is zero until it is done.
    estimate, nobs = np.eye(count), np.zeros((count, count), dtype=int)
    order, ends, sizes = sort_columns(values, int(np.sqrt(rows) * (np.sqrt(m + 1) + DEVIATIONS / 2)))
    calendars = defaultdict(list)
    for j in np.flatnonzero((2 * m <= sizes) & (measure.p is None)):
        calendars[np.isnan(values[:, j]).tobytes() if sizes[j] < rows else b""].append(j)
    for members in (np.array(group) for group in calendars.values() if len(group) > 1):
        size, square = int(sizes[members[0]]), _cells(members, members)
        nobs[square] = size
        _fill(estimate, measure, members, order[_span(members)], ends[_span(members)], size, n_jobs)
        deep = members[~estimate[square].all(axis=1)]
        if len(deep) and order.shape[1] < size:
            whole = sort_columns(np.asfortranarray(values[:, deep]))
            _fill(estimate, measure, deep, whole.order, whole.ends, size, n_jobs)
    if not estimate.all():
        rest = measure.subset(estimate[tuple(measure.sets.T)] == 0)
        found, dates = rest.along([m], n_jobs)
        for sides in (tuple(rest.sets.T), tuple(rest.sets.T[::-1])):
            estimate[sides], nobs[sides] = found[:, 0], dates
    np.fill_diagonal(nobs, sizes)
    return estimate, nobs


def _fill(
    estimate: Floats, measure: JointMeasure, members: Indices, order: Any, ends: Any, size: int, n_jobs: int | None
) -> None:
    """Enter the pairs of `members` that their orders reach, leaving out series that are constant so far."""
    varying = np.flatnonzero(ends[:, : size - 1].any(axis=1))
    blocks = [varying[first : first + PAIR_BLOCK] for first in range(0, len(varying), PAIR_BLOCK)]
    sortings = [[np.ascontiguousarray(array[_span(block), :size]) for array in (order, ends)] for block in blocks]
    tiles = list(combinations_with_replacement(range(len(blocks)), 2))
    tasks = [(*sortings[i], *sortings[j], len(measure.panel.values), measure.m, i == j) for i, j in tiles]
    by_doubled_rank = np.append(0, measure.formula([(np.arange(1, 2 * size + 1) / 2, 1, size)], measure.m))
    for (i, j), doubled_ranks in zip(tiles, run(joint_ranks, tasks, n_jobs), strict=True):
        tile = by_doubled_rank.take(doubled_ranks)
        left, right = members[blocks[i]], members[blocks[j]]
        if i == j:
            estimate[_cells(left, left)] = tile + tile.T
            estimate[left, left] = 1
        else:
            estimate[_cells(left, right)], estimate[_cells(right, left)] = tile, tile.T


def _span(ascending: Indices) -> Any:
    """A slice if the positions are adjacent, as indexing by one is many times faster."""
    return slice(ascending[0], ascending[-1] + 1) if ascending[-1] - ascending[0] < len(ascending) else ascending


def _cells(rows: Indices, columns: Indices) -> Any:
    cells = _span(rows), _span(columns)
    return cells if any(isinstance(side, slice) for side in cells) else np.ix_(rows, columns)
