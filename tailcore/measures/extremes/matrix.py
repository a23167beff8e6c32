"""The co-crash matrix: pairs that share all their dates go through the block kernel, the rest one by one."""

from collections import defaultdict

import numpy as np

from tailcore_ext import ordering, pairs

from ...arguments import Floats, Indices
from ...parallel import run, split
from .dependence import JointMeasure


def pair_values(measure: JointMeasure, n_jobs: int | None) -> tuple[Floats, Indices]:
    """The estimates and the numbers of common dates, as symmetric matrices. An estimate on the diagonal is 1."""
    values, count = measure.panel.values, len(measure.panel.columns)
    estimate, nobs = np.zeros((count, count)), np.zeros((count, count), dtype=int)
    order, ends, sizes = ordering.sort_columns(values)
    calendars = defaultdict(list)
    for j in np.flatnonzero((2 * measure.m <= sizes) & (sizes <= pairs.MAX_ROWS) & (measure.p is None)):
        if values[order[j, 0], j] < values[order[j, sizes[j] - 1], j]:
            calendars[order[j, sizes[j] :].tobytes()].append(j)
    for members in (np.array(group) for group in calendars.values() if len(group) > 1):
        size = int(sizes[members[0]])
        ranks, blocks = pairs.rank_table(ends, members, size), -(-len(members) // pairs.BLOCK)
        parts = split(blocks, 2.0 * len(members) * size, n_jobs)
        tasks = [(order, ranks, members, measure.m, part.start, part.stop) for part in parts]
        whole = len(members) == count
        matrix = estimate if whole else np.zeros((len(members), len(members)))
        for part, block in zip(parts, run(pairs.joint_ranks, tasks, n_jobs), strict=True):
            later = slice(part.start * pairs.BLOCK, len(block))
            block = np.where(block > 0, measure.formula([(block, 1, size)], measure.m), 0)
            matrix[: len(block), later] += block
            matrix[later, : len(block)] += block.T
        where = ... if whole else np.ix_(members, members)
        estimate[where], nobs[where] = matrix, size
    if len(calendars) != 1 or not nobs.all():
        rest = measure.subset(nobs[tuple(measure.sets.T)] == 0)
        found, dates = rest.along([measure.m], n_jobs)
        for sides in (tuple(rest.sets.T), tuple(rest.sets.T[::-1])):
            estimate[sides], nobs[sides] = found[:, 0], dates
    np.fill_diagonal(estimate, 1)
    np.fill_diagonal(nobs, sizes)
    return estimate, nobs
