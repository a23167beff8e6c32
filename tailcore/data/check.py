"""Finds what would distort a tail estimate. It reports, and repairs nothing."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..arguments import Floats
from .align import describe_spacing, typical_spacing
from .panel import Data, as_panel
from .plausibility import looks_like_prices, repeated_prices
from .returns import unit_of

ZERO_SHARE = 0.15
# A jump is a log return of at least this size, and this many times those of its neighbours.
JUMP_SIZE, JUMP_RATIO, NEIGHBOURS = 0.25, 12, 20
REVERSAL_SIZE, REVERSAL_WITHIN = 0.15, 5
SPLITS = np.array([1.5, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20])

Finding = tuple[int, str, str]


def check_panel(returns: Data) -> pd.DataFrame:
    """List suspect data: a row for each finding, with ``institution``, ``date``, ``problem`` and ``detail``.

    The problems are: stale run, dead tail, many zeros, reversed jump, possible split, possible unit change,
    isolated jump, looks like prices, no data, other frequency, and no common dates. A real crash can look like a
    jump, so look before you delete.

    Examples
    --------
    >>> returns = tc.simulate_panel(2, 500, rng=0).returns
    >>> returns.iloc[100, 1] = np.log(1 / 2)
    >>> tc.check_panel(returns)[["institution", "problem"]].to_numpy().tolist()
    [['FIRM2', 'possible split']]
    """
    panel = as_panel(returns, "returns")
    prices = np.array([looks_like_prices(column) for column in panel.values.T])
    unit = unit_of(panel.values[:, ~prices]) if not prices.all() else 1.0
    present, spacing = ~np.isnan(panel.values), typical_spacing(panel.index)
    company = present.sum(axis=1)
    findings = []
    for j, name in enumerate(panel.columns):
        rows = np.flatnonzero(present[:, j])
        if not len(rows):
            findings.append((name, panel.index[0], "no data", "every return is missing"))
            continue
        values = panel.values[rows, j]
        found = (
            [(0, "looks like prices", "never negative, and each value close to the last")]
            if prices[j]
            else [*_zeros(values), *_jumps(values / unit)]
        )
        own = typical_spacing(panel.index[rows])
        if own and spacing and own >= 3 * spacing:
            found.append(
                (
                    0,
                    "other frequency",
                    f"a value {describe_spacing(own)}, in a panel with one {describe_spacing(spacing)}",
                )
            )
        if company[rows].max() == 1 and company.sum() > len(rows):
            found.append((0, "no common dates", "it shares no date with any other series"))
        findings += [
            (name, panel.index[rows[position]], problem, detail) for position, problem, detail in sorted(found)
        ]
    return pd.DataFrame(findings, columns=["institution", "date", "problem", "detail"])


def _zeros(values: Floats) -> Iterator[Finding]:
    zero, alive = values == 0, len(values)
    for first, last in repeated_prices(values):
        if last == len(values):
            alive = first
            yield first, "dead tail", f"the price never moves again, for {last - first:,} dates"
        else:
            yield first, "stale run", f"{last - first:,} zero returns in a row"
    if alive >= 20 and zero[:alive].mean() > ZERO_SHARE:
        yield int(zero.argmax()), "many zeros", f"{zero[:alive].mean():.0%} of returns are zero"


def _jumps(values: Floats) -> Iterator[Finding]:
    with np.errstate(divide="ignore", invalid="ignore"):
        # The returns may be logarithmic or simple, so a move is tried as both.
        readings = np.array([values, np.log1p(values)])
    explained = -1
    for t in np.flatnonzero(np.abs(values) >= REVERSAL_SIZE).tolist():
        before, after = np.abs(values[max(0, t - NEIGHBOURS) : t]), np.abs(values[t + 1 : t + 1 + NEIGHBOURS])
        usual = max((np.median(side) for side in (before, after) if len(side) >= 5), default=np.inf)
        if t == explained or abs(values[t]) < JUMP_RATIO * 1.5 * usual:
            continue
        later = readings[:, t + 1 : t + 1 + REVERSAL_WITHIN]
        with np.errstate(invalid="ignore"):
            undone = (np.abs(later + readings[:, t, None]) < 0.15 * np.abs(readings[:, t, None])).any(axis=0)
        if undone.any():
            explained = t + 1 + int(undone.argmax())
            yield t, "reversed jump", f"a return of {values[t]:.2f}, undone after {explained - t} date(s)"
        elif abs(values[t]) >= JUMP_SIZE:
            yield t, *_kind_of_shift(readings[:, t], usual)


def _kind_of_shift(readings: Any, usual: float) -> tuple[str, str]:
    sizes, move = np.abs(readings[np.isfinite(readings)]), f"a return of {readings[0]:.2f}"
    tolerance = min(max(0.02, 4 * usual), 0.1)
    if abs(readings[0]) > np.log(30) or (np.abs(sizes[:, None] - np.log([100, 1000])) < 0.15).any():
        return "possible unit change", f"{move}: the price changes many times over"
    misses = np.abs(sizes[:, None] - np.log(SPLITS)).min(axis=0)
    if misses.min() < tolerance:
        return "possible split", f"{move}: the price changes by a factor near {SPLITS[misses.argmin()]:g}"
    return "isolated jump", f"{move} far beyond those around it: a split, a bad price or real news"
