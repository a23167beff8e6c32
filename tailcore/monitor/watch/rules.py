"""Who is on the watch list on every date, and the rules that give reasons: unusual against its past and its peers."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.arguments import Flags, Floats
from ...data.calendar import Calendar, Span
from ...data.periods import LONGEST_GAP
from ...filters.moving import by_columns, moving_max, moving_mean, moving_sum, shifted
from .peers import Peers

# A chance of a fall is high at this multiple of the median institution's, but never below the first of these limits,
# and always from the second. They were chosen with ten panels in view, for a list that is short in calm times.
CHANCE_TIMES, CHANCE_LIMITS = 2, (0.1, 0.2)

# The rules were settled on the US and euro panels.
FEWEST_PEERS = 4
# A fall beyond what the system explains: in its own standard deviations, and as a share behind the median peer.
FALL_DEVIATIONS, FALL_BEHIND = 3, 0.2
# Swings, over both its own usual ones and the median peer's.
VOLATILITY_TIMES = 2
# Breaches of VaR in a quarter: its own at least, and the median peer's at most.
BREACHES, PEERS_BREACHES = 6, 3
# SRISK in a quarter: its rise as a share of the market value, and its multiple of the earlier one and the peers'.
SHORTFALL_RISE, SHORTFALL_TIMES = 0.5, 2
# VaR: the riskiest share that it has entered, and its multiple of the median peer's.
TOP_SHARE, VAR_TIMES = 0.1, 1.5


class Spans(NamedTuple):
    month: Span
    quarter: Span
    year: Span

    @classmethod
    def of(cls, dates: pd.Index) -> "Spans":
        calendar = Calendar.of(dates)
        return cls(calendar.span("month"), calendar.span("quarter"), calendar.span("year"))


class Signal(NamedTuple):
    """`flags` are dates by institutions, as known that evening. `figures` are the last date's, a row an institution."""

    flags: pd.DataFrame
    figures: pd.DataFrame


class _Finding(NamedTuple):
    """A `Signal` without its labels."""

    flags: Flags
    figures: dict[str, Floats]


def is_alive(returns: Floats) -> Flags:
    moved = np.abs(returns) > 0
    alive = moved.copy(order="K")
    for lag in range(1, LONGEST_GAP):
        alive[lag:] |= moved[:-lag]
    return alive


def high_chance(chances: Floats) -> Floats:
    """A column of the chance from which an institution is listed on each date."""
    return np.clip(CHANCE_TIMES * Peers(chances).median, *CHANCE_LIMITS)


def log_prices(returns: pd.DataFrame) -> pd.DataFrame:
    return returns.cumsum().ffill(limit=LONGEST_GAP)


def below_high(level: pd.DataFrame) -> pd.DataFrame:
    """The log fall from the year's high. A high is a median of three closes, so that no bad price makes one."""
    year = Spans.of(level.index).year.rows
    falls = by_columns(lambda own: np.minimum(own - moving_max(_median_of_three(own), year), 0), level.to_numpy())
    return pd.DataFrame(falls, level.index, level.columns, copy=False)


def _median_of_three(values: Floats) -> Floats:
    """Of each row and the two before it; of fewer, where some are missing."""
    before, first = shifted(values), shifted(values, 2)
    middle = np.maximum(np.minimum(first, before), np.minimum(np.maximum(first, before), values))
    highest, lowest = np.fmax(np.fmax(first, before), values), np.fmin(np.fmin(first, before), values)
    return np.where(np.isnan(middle), (highest + lowest) / 2, middle)


def plain_figures(returns: pd.DataFrame) -> pd.DataFrame:
    """What can be said of one that meets no rule: its fall from the year's high, and its mean move in a quarter."""
    spans = Spans.of(returns.index)
    drawdown = below_high(log_prices(returns.iloc[-2 * spans.year.rows :])).iloc[-1]
    return pd.DataFrame({"drawdown": drawdown, "move": returns.iloc[-spans.quarter.rows :].abs().mean()})


def signals(
    returns: pd.DataFrame, explained: Floats, var: Floats | None, shortfall: Floats | None
) -> dict[str, Signal]:
    """Each rule's signal. The arrays have the dates and institutions of the returns.

    `explained` is the part of each return that goes with the system's, and `shortfall` is SRISK over market value.
    """
    values, spans = returns.to_numpy(), Spans.of(returns.index)
    own = values - explained
    usual_size = by_columns(lambda part: _usual(np.abs(part), spans.month.rows, spans), own)
    watched = is_alive(values) & ~np.isnan(usual_size)
    watched &= np.count_nonzero(watched, axis=1, keepdims=True) >= FEWEST_PEERS
    found = {"fall": _fall(own, watched, spans), "volatility": _volatility(own, usual_size, watched, spans)}
    if var is not None:
        found["rank"] = _rank(var, watched, spans)
        found["breaches"] = _breaches(values, var, watched, spans)
    if shortfall is not None:
        found["capital"] = _capital(pd.DataFrame(shortfall).ffill(limit=LONGEST_GAP).to_numpy(), watched, spans)
    return {
        rule: Signal(
            pd.DataFrame(flags & watched, returns.index, returns.columns, copy=False),
            pd.DataFrame(figures, returns.columns),
        )
        for rule, (flags, figures) in found.items()
    }


def _usual(sizes: Floats, span: int, spans: Spans) -> Floats:
    """The mean of up to four years, and no less than half a year, before the span."""
    return shifted(moving_mean(sizes, 4 * spans.year.rows, spans.year.rows // 2), span)


def _sum_over(values: Floats, span: int) -> Floats:
    return moving_sum(values, span, span // 2)


def _mean_over(values: Floats, span: int) -> Floats:
    return moving_mean(values, span, span // 2)


def _if_positive(values: Floats) -> Floats:
    return np.where(values > 0, values, np.nan)


def _fall(own: Floats, watched: Flags, spans: Spans) -> _Finding:
    def over(span: int) -> tuple[Flags, Floats]:
        move, deviation = (
            _sum_over(own, span),
            by_columns(lambda part: np.sqrt(span * _usual(part**2, span, spans)), own),
        )
        is_behind = move <= Peers(move, watched).median + np.log(1 - FALL_BEHIND)
        has_fallen = is_behind & (move < -FALL_DEVIATIONS * deviation)
        return has_fallen, np.where(has_fallen[-1], move[-1], np.nan)

    (in_a_month, month), (in_a_year, year) = over(spans.month.rows), over(spans.year.rows)
    return _Finding(in_a_month | in_a_year, {"month": month, "year": year})


def _volatility(own: Floats, usual_size: Floats, watched: Flags, spans: Spans) -> _Finding:
    """By mean sizes, which one jump moves less than it does a variance. A takeover bid is no reason to worry."""
    size = _mean_over(np.abs(own), spans.month.rows)
    peers = _if_positive(Peers(size, watched).median)
    is_wild = (usual_size > 0) & (size >= VOLATILITY_TIMES * np.maximum(usual_size, peers))
    return _Finding(
        is_wild & (_sum_over(own, spans.month.rows) < 0),
        {"over_usual": size[-1] / _if_positive(usual_size[-1]), "over_peers": size[-1] / peers[-1]},
    )


def _rank(var: Floats, watched: Flags, spans: Spans) -> _Finding:
    """Among institutions that are much alike, ranks change by chance; so it must also stand apart.

    Those that tie all take the last of their places.
    """
    level, year = _mean_over(var, spans.month.rows), spans.year.rows
    level[~watched] = np.nan
    peers = Peers(level)
    is_at_top = level < peers.above_lowest(np.ceil(TOP_SHARE * peers.count).astype(np.intp))
    was_in_milder_half = np.zeros_like(watched)
    was_in_milder_half[year:] = (level >= peers.above_lowest(peers.count // 2))[:-year]
    year_ago = level[-1 - year] if len(level) > year else np.full(level.shape[1], np.nan)
    ranks = pd.DataFrame({"rank": level[-1], "year_ago": year_ago}).rank(method="max")
    return _Finding(
        (level <= VAR_TIMES * peers.median) & is_at_top & was_in_milder_half,
        {name: column.to_numpy() for name, column in ranks.items()},
    )


def _breaches(returns: Floats, var: Floats, watched: Flags, spans: Spans) -> _Finding:
    hits = _sum_over(np.where(np.isnan(var), np.nan, returns < var), spans.quarter.rows)
    return _Finding((hits >= BREACHES) & (Peers(hits, watched).median <= PEERS_BREACHES), {"hits": hits[-1].copy()})


def _capital(shortfall: Floats, watched: Flags, spans: Spans) -> _Finding:
    """It must also double, as the ratio of one whose shares are nearly worthless is always moving by halves."""
    before = np.maximum(shifted(shortfall, spans.quarter.rows), 0)
    stands_apart = shortfall >= SHORTFALL_TIMES * Peers(shortfall, watched).median
    return _Finding(
        (shortfall - before >= SHORTFALL_RISE) & (shortfall >= SHORTFALL_TIMES * before) & stands_apart,
        {"growth": shortfall[-1] - before[-1]},
    )
