from collections.abc import Iterable

from ._types import Floats

def simulate(
    first: Iterable[float],
    second: Iterable[float],
    correlation: Iterable[float],
    shocks: Floats,
    states: Floats,
    threshold: float,
    horizon: int,
    paths: int,
    key: int,
) -> Floats: ...
