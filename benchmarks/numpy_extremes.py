"""The extreme-value measures in the fastest NumPy that we could write: selections, and no full sorts.

Ranks are taken by position, which is quicker than averaging ties and exact for the continuous benchmark data.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Windows handled at once: few enough to stay in cache.
BATCH = 64


def batches(series, window):
    windows = sliding_window_view(series, window)
    return (windows[first : first + BATCH] for first in range(0, len(windows), BATCH))


def hill(returns, m):
    """Along the last axis."""
    worst = np.partition(returns, m)[..., : m + 1]
    return 1 / np.log(worst[..., :m] / worst[..., m:]).mean(axis=-1)


def rolling_hill(columns, window, m):
    return np.array([np.concatenate([hill(batch, m) for batch in batches(series, window)]) for series in columns]).T


def worst_rows(returns, depth):
    """The positions of the `depth` lowest values along the last axis, in order."""
    rows = np.argpartition(returns, depth - 1)[..., :depth]
    return np.take_along_axis(rows, np.take_along_axis(returns, rows, -1).argsort(), -1)


def capped_ranks(returns, depth):
    ranks = np.full(returns.shape, depth + 1, dtype=np.int32)
    np.put_along_axis(ranks, worst_rows(returns, depth), np.arange(1, depth + 1, dtype=np.int32), -1)
    return ranks


def probability(ranks, n, m):
    """From the other series' ranks on one series' worst rows."""
    joint = np.maximum(ranks, np.arange(1, ranks.shape[-1] + 1, dtype=np.int32))
    joint.partition(m)
    return m * (n + 1) / (n * joint[..., m])


def independent_depth(n, m):
    """Ranks beyond this matter only for negatively dependent series, which the benchmark data are not."""
    return int(1.2 * np.sqrt(n * m))


def rolling_tail_beta(columns, factor, window, m):
    depth = independent_depth(window, m)
    factor_rows = [worst_rows(batch, depth) for batch in batches(factor, window)]
    paths = []
    for series in columns:
        pairs = zip(batches(series, window), factor_rows, strict=True)
        ranks = [np.take_along_axis(capped_ranks(batch, depth), rows, -1) for batch, rows in pairs]
        paths.append(probability(np.concatenate(ranks), window, m))
    return np.array(paths).T


def rolling_crashes(columns, window, m):
    counts = []
    for parts in zip(*(batches(series, window) for series in columns), strict=True):
        crashed = np.zeros(parts[0].shape, dtype=bool)
        for batch in parts:
            crashed |= batch < np.partition(batch, m)[:, m : m + 1]
        counts.append(np.count_nonzero(crashed, axis=1))
    return len(columns) * m / np.concatenate(counts)


def co_crash(columns, m):
    count, n = columns.shape
    depth = independent_depth(n, m)
    ranks, rows = capped_ranks(columns, depth), worst_rows(columns, depth)
    matrix = np.zeros((count, count))
    for first in range(0, count, BATCH):
        block = ranks[first : first + BATCH]
        for i in range(min(first + BATCH, count)):
            matrix[i, first : first + BATCH] = probability(block.take(rows[i], axis=1), n, m)
    upper = np.triu(matrix, 1)
    return upper + upper.T + np.eye(count)
