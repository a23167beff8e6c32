"""Numbers, names and messages as the page's reader knows them."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..base.messages import Argument, ByReader, Message, Part, Voice, worded
from ..base.money import MINUS, Money
from ..base.tails import Tail
from ..data.calendar import Calendar
from ..data.intake.labels import label_text
from ..monitor.watch.record import HEAVY_LOSS

Value = TypeVar("Value")

NAMES_IN_A_SENTENCE = 4


@dataclass(frozen=True)
class Words:
    """How one report speaks: of which tail, in which spans and unit, and in the voice of whoever asked for it."""

    tail: Tail
    calendar: Calendar
    unit: str
    voice: Voice

    def by_tail(self, lower: Value, upper: Value) -> Value:
        return lower if self.tail == "lower" else upper

    def size(self, log_returns: Any) -> Any:
        """Bad moves as positive shares of the price. They are given as negative log returns in either tail."""
        return -np.expm1(log_returns) if self.tail == "lower" else np.expm1(-log_returns)

    def loss(self, log_return: float) -> str:
        return f"{self.size(log_return):z.1%}".replace("-", MINUS)

    @cached_property
    def money(self) -> Money:
        return Money.of(self.unit)

    @property
    def firm(self) -> str:
        """The upper tail is mostly that of countries' spreads, which are no firms."""
        return self.by_tail("firm", "name")

    def firms(self, count: int) -> str:
        return f"1 {self.firm}" if count == 1 else f"{count:,} {self.firm}s"

    def move(self, log_return: float) -> str:
        """With the sign of the data, of a log return whose bad side is negative."""
        share = np.expm1(self.by_tail(log_return, -log_return))
        return f"+{roughly(share)}" if round(share, 3) > 0 else roughly(share)

    def heavy_move(self, down: str, up: str) -> str:
        """The verb for this tail, and the size of a heavy loss or of the same move upwards: "lost 30%", "rose 43%"."""
        return f"{self.by_tail(down, up)} {roughly(self.size(np.log1p(-HEAVY_LOSS)))}"

    @cached_property
    def heavy_fall(self) -> str:
        """Such as "falling another 30% within three months"."""
        move, span = self.heavy_move("falling another", "rising another"), self.calendar.span("quarter").words
        return f"{move} within {'three months' if span == 'a quarter' else span}"

    def said(self, *parts: Part) -> str:
        return worded(Message(*parts), self.voice)

    def of_forecast(self, reason: str) -> str:
        """Why there is no forecast."""
        return worded(reason, _OfForecasts(self.voice))


@dataclass(frozen=True)
class _OfForecasts(Voice):
    """What a forecast calls its `min_obs` is the report's warm-up."""

    reader: Voice

    def spell(self, argument: Argument) -> str:
        return "the warm-up" if argument.name == "min_obs" else self.reader.spell(argument)

    def choose(self, words: ByReader) -> Part:
        return self.reader.choose(words)


def sentence(clause: str) -> str:
    return f"{clause[0].upper()}{clause[1:]}."


def in_words(names: Iterable[Hashable], limit: int = NAMES_IN_A_SENTENCE) -> str:
    texts = [str(name) for name in names]
    if len(texts) > limit + 1:
        texts = [*texts[:limit], f"{len(texts) - limit} others"]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def by_remark(remarks: Iterable[tuple[Hashable, str]], limit: int = NAMES_IN_A_SENTENCE) -> list[tuple[str, str]]:
    """Each remark once, after the names that it is made of."""
    names: dict[str, list[Hashable]] = {}
    for name, remark in remarks:
        names.setdefault(remark, []).append(name)
    return [(in_words(group, limit), remark) for remark, group in names.items() if remark]


def percent(share: float) -> str:
    """A round share, with the digits that it has."""
    return f"{100 * share:z,.4g}%".replace("-", MINUS)


def roughly(share: float) -> str:
    """With one decimal below 10%. A loss of nearly everything does not round to all of it."""
    decimals = 1 if abs(share) < 0.0995 or 0.995 <= abs(share) < 1 else 0
    return f"{share:z,.{decimals}%}".replace("-", MINUS)


def chance(probability: float) -> str:
    """Never certain either way."""
    return "<1%" if probability < 0.005 else ">99%" if probability >= 0.995 else f"{probability:.0%}"


def times(ratio: float) -> str:
    """The one form of a multiple, to two digits."""
    size = abs(ratio)
    return f"{ratio:z,.{0 if size >= 9.95 else 1 if size >= 0.995 else 2}f}".replace("-", MINUS)


def long_date(date: Any) -> str:
    """Such as "12 September 2008"; a label that is no date stays as it is."""
    if not isinstance(date, pd.Timestamp):
        return label_text(date)
    return f"{date.day} {date:%B %Y}" if date == date.normalize() else f"{date.day} {date:%B %Y, %H:%M}"


def two_decimals(value: float) -> str:
    return f"{value:z,.2f}".replace("-", MINUS)


def signed(share: float) -> str:
    return f"{share:+z.0%}".replace("-", MINUS)


def amounts(values: pd.Series) -> str:
    """A format that shows three digits of a typical amount, whatever its unit."""
    typical = values.dropna().abs().median()
    return f",.{min(max(2 - int(np.floor(np.log10(typical))), 0), 6) if typical > 0 else 0}f"
