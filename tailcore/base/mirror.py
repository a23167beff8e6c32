"""Every measure is written for the lower tail, and gets its upper tail here.

`either_tail` negates a call's series on their way in. The result is then seen through a subclass of its own class,
whose every public member asks the lower tail's result and turns the signs that the class has declared.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, wraps
from typing import Any, ClassVar, ParamSpec, TypeVar

import numpy as np
import pandas as pd

from .results import Bands, ByLevel, Summary, summarise
from .tails import Tail, by_tail, negated, speaking_of, upper_words, warn_of_large_tau

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Labels = Callable[[Any], Any]


def named(pattern: str) -> Labels:
    """Picks the labels, or the last parts of nested ones, that match."""
    return lambda label: re.fullmatch(pattern, str(label[-1] if isinstance(label, tuple) else label))


RETURNS = named(
    r"(mean_|system_|next_|past_)?(var|es|mes|lrmes|covar|delta_covar|return|worst)(_money|[ _]\d.*)?"
    r"|lower|upper|latest|mean"
)


class Tailed:
    """A result of either tail. `_signed` names the members that are returns, and `_mixed` those with such columns.

    Attributes
    ----------
    tail : {"lower", "upper"}
        The side that counts as bad.
    """

    tail: ClassVar[Tail] = "lower"
    _signed: ClassVar[str] = ""
    _mixed: ClassVar[str] = ""

    def _mirrored(self, member: str, value: Any) -> Any:
        """A member's value, or one table of its summary, as it is for the negated series."""
        if member in self._signed.split():
            return turned(value)
        return turned(value, RETURNS) if member in self._mixed.split() else value


def turned(value: Any, labels: Labels | None = None) -> Any:
    """With the opposite sign, in all columns or those that `labels` picks. The ends of an interval change places."""
    if isinstance(value, ByLevel):
        return ByLevel({level: turned(each, labels) for level, each in value.items()})
    if isinstance(value, Bands):
        kept = np.broadcast_to([labels is not None and not labels(name) for name in value.lower], value.lower.shape)
        return Bands(value.lower.where(kept, 0 - value.upper), value.upper.where(kept, 0 - value.lower))
    if isinstance(value, pd.DataFrame | pd.Series) and labels is not None:
        picked = [label for label in value.keys() if labels(label)]  # noqa: SIM118
        other_end = {"lower": "upper", "upper": "lower"} if {"lower", "upper"} <= set(picked) else {}
        mirrored = value.copy()
        mirrored[picked] = 0 - value[[other_end.get(label, label) for label in picked]].to_numpy()
        return mirrored
    if isinstance(value, pd.DataFrame | pd.Series | float):
        return 0 - value  # unlike -value, it makes no negative zero
    return None if value is None else replace(value, statistic=0 - value.statistic, null=upper_words(value.null))


def either_tail(*series: str, tau: str = "tau") -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Gives a measure its ``tail`` argument. `series` names the arguments that change sign with the returns."""

    def decorate(measure: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        positional = inspect.getfullargspec(measure).args

        @wraps(measure)
        def of_tail(*args: Any, **kwargs: Any) -> Any:
            if hasattr(kwargs.get(tau), "__next__"):
                kwargs[tau] = list(kwargs[tau])  # read twice
            given, tail = dict(zip(positional, args, strict=False)) | kwargs, kwargs.get("tail", "lower")
            if isinstance(tail, str) and tail == "lower":
                result = measure(*args, **kwargs)
            else:
                call = inspect.signature(measure).bind(*args, **kwargs)
                call.arguments |= {name: negated(given[name]) for name in series if name in given}
                with speaking_of(tail):
                    result = _view(measure(*call.args, **call.kwargs))
            warn_of_large_tau(given.get(tau))
            return result

        return of_tail

    return decorate


def in_own_signs(result: Result) -> Result:
    """A result that was made from negated series, if the upper tail is being spoken of."""
    mirrored: Result = by_tail(result, _view(result))
    return mirrored


class _Upper:
    """Holds nothing but the lower tail's result, and the values that have been asked for."""

    tail = "upper"
    _lower: Tailed

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") or name == "_lower":
            raise AttributeError(name)
        return self._read(name)

    def __dir__(self) -> list[str]:
        return dir(self._lower)

    def __reduce__(self) -> tuple[Any, ...]:
        return _view, (self._lower,)

    def __repr__(self) -> str:
        return f"{repr(self._lower)[:-1]}; upper tail>"

    def _read(self, name: str) -> Any:
        if name not in vars(self):
            with speaking_of("upper"):
                vars(self)[name] = _shown(self._lower, name, getattr(self._lower, name))
        return vars(self)[name]


def _view(value: Any) -> Any:
    if not isinstance(value, Tailed):
        return value
    view: Any = object.__new__(_upper_class(type(value)))  # type: ignore[arg-type]
    vars(view)["_lower"] = value
    return view


@cache
def _upper_class(lower: type) -> type:
    own = (base for base in lower.__mro__[::-1] if base not in (Tailed, *Mapping.__mro__))
    members = {name: _member(name, each) for base in own for name, each in vars(base).items() if name[0] != "_"}
    return type(lower.__name__, (_Upper, lower), members | {"__module__": lower.__module__, "__doc__": lower.__doc__})


def _member(name: str, member: Any) -> Any:
    if not inspect.isfunction(member):
        return property(lambda view: view._read(name), doc=member.__doc__)

    @wraps(member)
    def method(view: _Upper, *args: Any, **kwargs: Any) -> Any:
        options = {key: each._lower if isinstance(each, _Upper) else each for key, each in kwargs.items()}
        with speaking_of("upper"):
            return _shown(view._lower, name, member(view._lower, *args, **options))

    return method


def _shown(lower: Tailed, name: str, value: Any) -> Any:
    if isinstance(value, Summary):
        title, *rest = (
            upper_words(part) if isinstance(part, str) else lower._mirrored(name, part) for part in value._parts
        )
        return summarise(f"Upper tail. {title}", *rest)
    if isinstance(value, dict):
        value = {key: _view(each) for key, each in value.items()}
    return _view(lower._mirrored(name, value))
