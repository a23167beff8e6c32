"""Which tail is the bad one, and the words that depend on it. `mirror` makes the upper tail from the lower."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, TypeAlias, TypeVar, get_args

from .arguments import one_of
from .errors import warn

Tail: TypeAlias = Literal["lower", "upper"]
Value = TypeVar("Value")

# Text that holds these words describes signed returns.
SIGN_NOTE = "loss is negative"
UPPER_WORDS = {
    SIGN_NOTE: "rise is bad",
    "With losses negative, a low tau": "Counted from the top, a low tau",
    "no more negative than": "no larger than",
}

_IS_UPPER: ContextVar[bool] = ContextVar("is_upper", default=False)


@dataclass(frozen=True, eq=False)
class Negated:
    """Data that intake checks as they are, and then negates."""

    data: Any


def negated(data: Any) -> Any:
    """None and the name of a column stay as they are."""
    return data if data is None or isinstance(data, str) else -data if isinstance(data, Real) else Negated(data)


def checked_tail(tail: Any) -> Tail:
    one_of(tail, "tail", get_args(Tail))
    return "upper" if tail == "upper" else "lower"


@contextmanager
def speaking_of(tail: str) -> Iterator[None]:
    """Within this, words and charts about the lower tail of negated series are put in the signs of the series."""
    token = _IS_UPPER.set(checked_tail(tail) == "upper")
    try:
        yield
    finally:
        _IS_UPPER.reset(token)


def by_tail(lower: Value, upper: Value) -> Value:
    """The one that fits the tail being spoken of."""
    return upper if _IS_UPPER.get() else lower


def upper_words(text: str) -> str:
    for lower, upper in UPPER_WORDS.items():
        text = text.replace(lower, upper)
    return text


def small_tau_hint(tau: float) -> str:
    """For a `tau` above a half."""
    return (
        f"for the worst {100 * (1 - tau):.4g}% pass tau={1 - tau:.4g}, and where a rise is bad, as for losses, "
        "spreads and yields, add tail='upper'"
    )


def warn_of_large_tau(given: Any) -> None:
    levels = given if isinstance(given, Iterable) else [given]
    if large := [float(tau) for tau in levels if isinstance(tau, Real) and 0.5 < float(tau) < 1]:
        warn(f"a tau of {max(large):g} describes the good days, not the tail; {small_tau_hint(max(large))}")
