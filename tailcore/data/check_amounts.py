"""Finds what is suspect in market values and debt."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..base.arguments import Flags, Floats
from ..base.errors import InputError
from .calendar import Calendar
from .intake.align import OTHER_FREQUENCY, last_known
from .intake.labels import label_text
from .intake.panel import Panel
from .intake.plausibility import repeated_prices
from .market_values import new_values

VALUE, DEBT = "market value", "debt"
UNIT_CHANGE, FAR_APART, STALE_VALUE = "possible unit change in", "debt far from market value", f"stale {VALUE}"
# The problems that either kind of amount may have.
UNIT_CHANGES = {subject: f"{UNIT_CHANGE} {subject}" for subject in (VALUE, DEBT)}
NEGATIVES = {subject: f"negative {subject}" for subject in (VALUE, DEBT)}
JUMPS = {subject: f"jump in {subject}" for subject in (VALUE, DEBT)}
# The argument in which each problem lies. Any other lies in the returns.
ARGUMENT_OF = {
    **dict.fromkeys((UNIT_CHANGES[VALUE], NEGATIVES[VALUE], JUMPS[VALUE], STALE_VALUE), "weights"),
    **dict.fromkeys((UNIT_CHANGES[DEBT], NEGATIVES[DEBT], JUMPS[DEBT], FAR_APART), "debt"),
}

# These limits decide what is listed, and change no value.
# A jump is by more than this factor: in one institution, and in many on one date.
FACTORS = {VALUE: (1.8, 1.25), DEBT: (2.0, 2.0)}
# Many is this share of the institutions, and at least several.
MANY, SEVERAL = 0.25, 3
# No merger or new issue changes an amount by this factor, so a larger change is one of unit.
UNIT_FACTOR = 30
# Debt over market value: no institution stays outside the first range, and no typical one outside the second.
EVER_POSSIBLE, TYPICALLY_POSSIBLE = (0.02, 2000), (0.05, 100)

# The institution's position, the date, the problem and its detail.
Finding = tuple[int, Any, str, str]


def without_negatives(amounts: pd.DataFrame | pd.Series | None) -> pd.DataFrame | pd.Series | None:
    return None if amounts is None else amounts.mask(amounts < 0)


def negative_runs(amounts: Panel, subject: str) -> Iterator[Finding]:
    for j in np.flatnonzero((amounts.values < 0).any(axis=0)).tolist():
        rows = np.flatnonzero(~np.isnan(amounts.values[:, j]))
        edges = np.flatnonzero(np.diff(amounts.values[rows, j] < 0, prepend=False, append=False))
        for first, last in edges.reshape(-1, 2):
            detail = f"{amounts.values[rows[first], j]:,.6g}"
            if last - first > 1:
                detail += f", and {last - first - 1:,} more up to {label_text(amounts.index[rows[last - 1]])}"
            yield j, amounts.index[rows[first]], NEGATIVES[subject], detail


def unexplained_moves(amounts: Panel, returns: Panel, subject: str) -> Iterator[Finding]:
    """Jumps that the price does not share, and market values that stand still. `returns` are decimals."""
    prices = np.full(amounts.values.shape, np.nan)
    with suppress(InputError):  # amounts from other years are not used, so they need no check
        if 0 < OTHER_FREQUENCY * Calendar.of(amounts.index).spacing <= Calendar.of(returns.index).spacing:
            amounts = replace(returns, values=last_known(amounts, returns, subject, 0))
        prices = last_known(replace(returns, values=np.nancumsum(returns.values, axis=0)), amounts, "returns", 0)
    growth, beyond = (np.full(prices.shape, np.nan, order="F") for _ in range(2))
    for j in range(len(amounts.columns)):
        rows = np.flatnonzero((amounts.values[:, j] > 0) & ~np.isnan(prices[:, j]))
        # A repeated value is the earlier report, so a change is set against the price's since that report.
        news = rows[new_values(amounts.values[rows, j])]
        growth[rows[1:], j] = beyond[rows[1:], j] = 0
        growth[news[1:], j] = beyond[news[1:], j] = np.diff(np.log(amounts.values[news, j]))
        if subject != VALUE:
            continue
        beyond[news[1:], j] -= np.diff(prices[news, j])
        own, price = growth[rows[1:], j], np.diff(prices[rows, j])
        if 2 * np.count_nonzero(own) > len(own):
            for first, last in repeated_prices(own):
                if 2 * np.count_nonzero(price[first:last]) > last - first:
                    detail = f"unchanged on {last - first:,} dates, while the price moves"
                    yield j, amounts.index[rows[first + 1]], STALE_VALUE, detail
    unexplained = np.minimum(np.abs(growth), np.abs(beyond))
    alone, together = (unexplained > np.log(factor) for factor in FACTORS[subject])
    counts = together.sum(axis=1)
    shared = counts >= np.maximum(MANY * (~np.isnan(growth)).sum(axis=1), SEVERAL)
    for t, j in np.argwhere(alone | (together & shared[:, None])).tolist():
        detail = f"it changes by a factor of {np.exp(growth[t, j]):,.3g}"
        if subject == VALUE:
            detail += ", unlike the price"
        if shared[t]:
            detail += f"; {counts[t]:,} institutions jump on this date"
        if shared[t] or abs(growth[t, j]) > np.log(UNIT_FACTOR):
            yield j, amounts.index[t], UNIT_CHANGES[subject], detail
        else:
            yield j, amounts.index[t], JUMPS[subject], f"{detail}: new shares, a merger or a bad value"


def far_apart(values: Floats, debt: Floats) -> tuple[Flags, Floats]:
    """Whose debt cannot be in the unit of its market value, and each one's median ratio of the two."""
    ratios = pd.DataFrame(np.where(debt > 0, debt, np.nan) / np.where(values > 0, values, np.nan))
    typical, (lowest, highest) = ratios.median(), TYPICALLY_POSSIBLE
    wrong = (ratios.max() < EVER_POSSIBLE[0]) | (ratios.min() > EVER_POSSIBLE[1])
    if typical.count() >= SEVERAL and not lowest <= typical.median() <= highest:
        wrong |= typical.notna()
    return wrong.to_numpy(), typical.to_numpy()
