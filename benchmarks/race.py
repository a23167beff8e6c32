"""Times tailcore against its rivals in one run, after checking that the answers agree."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from tailcore_ext.support import available_paths, current_path, use_path

# A rival runs the job once and returns (seconds, answer).
Rival = Callable[[], tuple[float, Any]]

# A rival this much slower than the best in its first run is not run again.
FINALIST = 1.7
# Seconds that a side runs before the other has its turn.
TURN = 0.15
# Of the square matrices whose product shows the processor's peak.
PEAK_SIZE = 480


@dataclass
class Outcome:
    job: str
    target: float | None
    seconds: float
    rivals: dict[str, float]
    disagreeing: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def ratio(self) -> float:
        return min(self.rivals.values()) / self.seconds

    def lines(self) -> list[str]:
        fastest = min(self.rivals, key=self.rivals.__getitem__)
        ratio = self.ratio
        verdict = (
            "" if self.target is None else f"target {self.target:g}x {'met' if ratio >= self.target else 'MISSED'}"
        )
        field_ = ", ".join(f"{name} {duration(t)}" for name, t in sorted(self.rivals.items(), key=lambda x: x[1]))
        return [
            f"{self.job:<52} {duration(self.seconds):>9} {ratio:7.2f}x {fastest:<22} {verdict}",
            f"    {field_}",
            *([f"    left out, for an answer that differs: {', '.join(self.disagreeing)}"] * bool(self.disagreeing)),
            *(f"    {note}" for note in self.notes),
        ]


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "us")
    return f"{seconds * scale:.3g} {unit}"


def timed(function: Callable[[], Any]) -> Rival:
    def rival() -> tuple[float, Any]:
        start = time.perf_counter()
        answer = function()
        return time.perf_counter() - start, answer

    return rival


def run_race(
    benchmark: Any,
    job: str,
    ours: Callable[[], Any],
    rivals: dict[str, Rival],
    agree: Callable[[Any, Any], bool],
    *,
    target: float | None = None,
    per: float = 1,
    rivals_per: float = 1,
    heats: int = 5,
    data: tuple[Any, ...] = (),
) -> Outcome:
    """Best time of each side, divided by the units of work (`per`, `rivals_per`) that it does.

    The sides take turns for `heats` rounds, so that a slow spell of the machine falls on both.
    With `data`, the arrays that one unit of work reads, tailcore is also timed on each vector path.
    """
    ours()
    first, answer = timed(ours)()
    best, disagreeing = {}, []
    for name, rival in rivals.items():
        seconds, theirs = rival()
        if agree(answer, theirs):
            best[name] = seconds
        else:
            disagreeing.append(name)
    assert best, f"no rival agrees with tailcore on: {job}"
    finalists = [name for name in best if best[name] < FINALIST * min(best.values())]
    repeats = max(1, min(int(TURN / first), 100))
    turns = iter(range(heats * repeats))

    def rivals_turn() -> None:
        if next(turns) % repeats == 0:
            for name in finalists:
                deadline = time.perf_counter() + TURN
                while time.perf_counter() < deadline:
                    best[name] = min(best[name], rivals[name]()[0])

    benchmark.pedantic(ours, setup=rivals_turn, rounds=heats * repeats)
    times = {name: seconds / rivals_per for name, seconds in best.items()}
    outcome = Outcome(job, target, benchmark.stats.stats.min / per, times, disagreeing)
    if data:
        outcome.notes.append(_by_vector_path(outcome, ours, per, data))
    return outcome


def best_time(function: Callable[[], Any], budget: float = 1.0) -> float:
    deadline, times = time.perf_counter() + budget, [timed(function)()[0]]
    while time.perf_counter() < deadline:
        times.append(timed(function)()[0])
    return min(times)


def distance_from_limits(seconds: float, series: Sequence[Any]) -> str:
    """A kernel's time on some series, beside the two things that bound it: reading them, and arithmetic."""
    dates, values = len(series[0]), np.concatenate(series)
    square = np.ones((PEAK_SIZE, PEAK_SIZE))
    with threadpool_limits(1):
        # So many rows in one call that the call itself costs nothing. They are all the same, and so stay in the cache.
        rows = np.broadcast_to(values, (PEAK_SIZE, len(values)))
        one_pass = best_time(lambda: np.vecdot(rows, rows), 0.1) / PEAK_SIZE
        multiply_add = best_time(lambda: square @ square, 0.1) / PEAK_SIZE**3
    return (
        f"{duration(seconds)}, or {1e9 * seconds / dates:.2f} ns a date: as long as {seconds / one_pass:.1f} passes "
        f"over its data, or {seconds / dates / multiply_add:.0f} multiply-adds a date at a matrix product's pace"
    )


def in_passes(seconds: float, *arrays: Any) -> float:
    """As a number of readings of these arrays at the speed of a dot product, which the cache or the memory limits."""
    values = np.concatenate([np.ravel(array) for array in arrays])
    return seconds / best_time(lambda: values @ values, 0.1)


def _by_vector_path(outcome: Outcome, ours: Callable[[], Any], per: float, data: tuple[Any, ...]) -> str:
    chosen, ratios = current_path(), []
    for path in available_paths():
        use_path(path)
        seconds = outcome.seconds if path == chosen else best_time(ours) / per
        ratios.append(f"{path} {min(outcome.rivals.values()) / seconds:.1f}x")
    use_path(chosen)
    return f"{', '.join(ratios)}; as long as {in_passes(outcome.seconds, *data):.1f} passes over its data"
