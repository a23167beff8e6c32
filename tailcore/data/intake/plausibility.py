"""Warns when what is passed as returns cannot be: prices, gross returns, mixed units, or repeats."""

from typing import Any

import numpy as np
import pandas as pd

from tailcore_ext.support import survey_returns

from ...base.arguments import Floats, listing
from ...base.errors import InputError, warn
from ...base.messages import Argument, ByReader, Message
from ...base.tails import Negated
from ..calendar import Calendar
from .labels import label_text
from .panel import Data, Panel, as_panel
from .twins import find_twins

# A market closed for a week, with its weekends filled in, repeats a price up to nine times.
STALE_RUN = 10
DEAD_TAIL = 5
# No decimal series moves this much on a typical date; and no two in one unit differ by this factor.
PERCENT_SIZE, UNIT_GAP = 0.15, 25
# The rest decide only what is warned of. A price typically moves by less than this share of itself, and a return
# by more; fewer values than these cannot show it.
PRICE_STEP, FEWEST_VALUES = 0.2, 5
# Gross returns lie this near 1, and move from date to date by over this share of their distance from it.
GROSS_WITHIN, GROSS_NOISE = 0.1, 0.5
# Rows closer than these days are daily, so that no vendor adds one.
SHORTEST_WEEK = 5


def as_returns(data: Data, name: str = "returns", prefix: str | None = None, beside: Panel | None = None) -> Panel:
    """`as_panel`, with a warning for each way in which the columns do not look like returns, or like those `beside`."""
    if isinstance(data, Negated):
        return as_returns(data.data, name, prefix, beside).negated()
    panel = as_panel(data, name, prefix).flat()
    found = survey_returns(panel.values, STALE_RUN, DEAD_TAIL)
    sizes, names = found.sizes, panel.columns
    if found.never_negative.any():
        levels = [j for j in np.flatnonzero(found.never_negative) if looks_like_prices(panel.values[:, j])]
        gross = [j for j in levels if _looks_gross(panel.values[:, j])]
        if prices := [j for j in levels if j not in gross]:
            warn(
                Argument(name),
                f": {listing(names[prices])} looks like prices, not returns",
                advice=ByReader(python="convert prices with to_returns"),
            )
        if gross:
            warn(
                Argument(name),
                f": {listing(names[gross])} looks like gross returns, which lie near 1",
                advice=ByReader(python="subtract 1, or make returns from prices with to_returns"),
            )
        sizes[levels] = np.nan
    if found.stale.any() or found.dead.any():
        kinds = [
            (names[found.dead], "never moves again after some date", "never move again after some date"),
            (names[found.stale], "has long runs of zero returns", "have long runs of zero returns"),
        ]
        problems = ", and ".join(
            f"{listing(who, 4)} {one if len(who) == 1 else several}" for who, one, several in kinds if len(who)
        )
        warn(
            Argument(name),
            f": {problems}; such dead or stale prices understate risk",
            advice=Message(
                ByReader(python="to_returns(prices, drop_stale=True)", command="--drop-stale"), " makes them missing"
            ),
        )
    large, small = sizes > PERCENT_SIZE, sizes <= PERCENT_SIZE
    if large.any() and small.any() and np.median(sizes[large]) > UNIT_GAP * np.median(sizes[small]):
        _warn_of_units(Message(Argument(name), f": {listing(names[large])}"), listing(names[small]))
    elif beside is not None:
        compare_units(panel, sizes, beside)
    warn_of_twins(panel)
    if extra_row := extra_last_row(panel):
        warn(Argument(name), f": the last row, {label_text(panel.index[-1])}, {extra_row}; drop it")
    return panel


def warn_of_twins(panel: Panel) -> None:
    name, names = panel.name, panel.columns
    if twins := find_twins(panel.values, throughout=True):
        pairs = listing((f"{names[first]} and {names[second]}" for first, second in twins), 4)
        warn(Argument(name), f": {pairs} are the same series, so it counts twice; keep one of them")


def extra_last_row(returns: Panel) -> str:
    """In words, if the last row is in the week or month of the one before: vendors add the day of the download."""
    dates = returns.index
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 3 or (dates[-2] - dates[-3]).days < SHORTEST_WEEK:
        return ""
    calendar = Calendar.of(dates)
    periods = calendar.periods(dates[-2:])
    if periods is None or periods.is_unique:
        return ""
    if (np.abs(returns.values[-1]) > 0).any():
        return f"lies in the same {calendar.word} as the row before, so its return is not that of {calendar.one}"
    return f"only repeats the prices of its {calendar.word}, which passes for a calm {calendar.word}"


def compare_units(panel: Panel, sizes: Floats, returns: Panel) -> None:
    """`sizes` are those of the panel's typical moves."""
    own, theirs = _middle(sizes), _middle(typical_sizes(returns))
    if max(own, theirs) > max(PERCENT_SIZE, UNIT_GAP * min(own, theirs)):
        texts = [Message(Argument(each.name), f" ({listing(each.columns, 3)})") for each in (panel, returns)]
        _warn_of_units(*(texts if own > theirs else texts[::-1]))


def typical_sizes(panel: Panel) -> Floats:
    return survey_returns(panel.values, 0, 0).sizes


def _middle(sizes: Floats) -> Any:
    known = np.sort(sizes[sizes > 0])
    return known[len(known) // 2] if len(known) else np.nan


def _warn_of_units(percent: str, decimals: str) -> None:
    warn(
        percent,
        " looks like percent, and ",
        decimals,
        " like decimals; use one unit for all",
        advice=ByReader(python="to_returns gives decimals"),
    )


def looks_like_prices(series: Floats) -> bool:
    """Never negative, and changing little from one date to the next."""
    values = series[~np.isnan(series)]
    if len(values) < FEWEST_VALUES or not 0 <= values.min() < values.max():
        return False
    values = values[values > 0]  # some vendors price the dead at zero
    return bool(len(values) >= FEWEST_VALUES and np.median(np.abs(np.diff(values))) < PRICE_STEP * np.median(values))


def _looks_gross(series: Floats) -> bool:
    values = series[series > 0]
    is_noise = np.median(np.abs(np.diff(values))) > GROSS_NOISE * np.median(np.abs(values - 1))
    return bool(abs(np.median(values) - 1) < GROSS_WITHIN and is_noise)


def repeated_prices(returns: Floats) -> list[list[int]]:
    """The start and stop of each stale run, and of a dead tail, among returns without gaps."""
    runs = np.flatnonzero(np.diff(returns == 0, prepend=False, append=False)).reshape(-1, 2)
    firsts, lasts = runs.T
    return list(runs[lasts - firsts >= np.where(lasts == len(returns), DEAD_TAIL, STALE_RUN)].tolist())


def without_stale(returns: Floats) -> Floats:
    """NaN for dead tails and stale runs, and for the return that ends a run, which spans all of it."""
    cleaned = returns.copy()
    for column in cleaned.T:
        rows = np.flatnonzero(~np.isnan(column))
        for first, last in repeated_prices(column[rows]):
            column[rows[first : last + 1]] = np.nan
    return cleaned


def check_pairs(panel: Panel, limit: int, measure: str) -> None:
    """Refuse more institutions than a measure over all their pairs can hold."""
    dates, count = panel.values.shape
    if count > limit:
        advice = f"with only {dates:,} dates it looks transposed, as rows must be dates" if dates < count else ""
        raise InputError(
            Argument(panel.name), f" has {count:,} institutions, and the limit of {measure} is {limit:,}", advice=advice
        )
