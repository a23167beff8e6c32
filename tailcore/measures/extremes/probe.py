"""Runs the tail kernels on sets of columns, in tasks that carry only the columns they need."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tailcore_ext.extremes import Gauge, Statistic, sort_columns

from ...base.arguments import Floats, Indices
from ...base.messages import Argument, Kind, Message
from ...base.parallel import run, split, stream
from ...inference.resampling import Plan
from ...regression.windows import Windows

READINGS = 3  # that the kernel gives for each estimate
# These size tasks, and change no answer. First the operations a value, in a sort, a draw, and a draw of a joint rank.
SORT_WORK, DRAW_WORK, JOINT_DRAW_WORK = 60.0, 10.0, 0.5
# All windows cost as much as so many sorts; but with an index to estimate, one for every ten windows.
WINDOW_SORTS, JOINT_WINDOW_SORTS, INDEXED_WINDOWS_A_SORT = 3, 10, 10
FEW_SETS = 4  # of so few, it is the draws that are split among the workers


@dataclass(frozen=True, eq=False)
class Probe:
    """One statistic for each row of `sets`, on the dates where the columns in its row of `masks` are present.

    Every method returns the kernel's three readings, by set, by a last axis of its own.
    """

    values: Floats
    sets: Indices
    masks: Indices
    statistic: Statistic
    point: Floats | None = None

    def subset(self, which: Any) -> "Probe":
        return replace(self, sets=self.sets[which], masks=self.masks[which])

    def sample(self, ms: Any, n_jobs: int | None = None) -> Floats:
        """At each m in a set's row of `ms`, which ascends."""
        ms = np.broadcast_to(np.asarray(ms, dtype=float), (len(self.sets), np.shape(ms)[-1]))
        return self._run("sample", ms, (), SORT_WORK, n_jobs, False)

    def windows(self, ms: Any, windows: Windows, n_jobs: int | None, progress: bool) -> Floats:
        sorts = {Statistic.INDEXED: len(windows.stops) / INDEXED_WINDOWS_A_SORT, Statistic.JOINT: JOINT_WINDOW_SORTS}
        effort = SORT_WORK * sorts.get(self.statistic, WINDOW_SORTS)
        return self._run("windows", self._each(ms), (windows.starts, windows.stops), effort, n_jobs, progress)

    def draws(self, ms: Any, plan: Plan, n_jobs: int | None, progress: bool = False) -> Floats:
        effort = JOINT_DRAW_WORK if self.statistic == Statistic.JOINT else DRAW_WORK
        ms, resampler, work = self._each(ms), plan.resampler(), effort * len(self.values) * self.sets.shape[1]
        if len(self.sets) > FEW_SETS:
            return self._run("draws", ms, (resampler, 0, plan.n_boot), effort * plan.n_boot, n_jobs, progress)
        parts = split(plan.n_boot, work * len(self.sets), n_jobs, progress)
        tasks = [(self, "draws", ms, resampler, part.start, part.stop) for part in parts]
        return np.concatenate(run(_read, tasks, n_jobs, progress, "bootstrap"), axis=2)

    def _each(self, ms: Any) -> Floats:
        return np.full(len(self.sets), ms, dtype=float)

    def _run(
        self, method: str, ms: Floats, more: tuple[Any, ...], effort: float, n_jobs: int | None, progress: bool
    ) -> Floats:
        parts = split(len(self.sets), effort * len(self.values) * self.sets.shape[1], n_jobs, progress)
        if len(parts) == 1:
            return _read(self, method, ms, *more)
        tasks = [(self.subset(part), method, ms[part], *more) for part in parts]
        readings = np.empty(0)
        for part, found in zip(parts, stream(_read, tasks, n_jobs, progress, "extremes"), strict=True):
            if not part.start:
                readings = np.empty((READINGS, len(self.sets), found.shape[2]))
            readings[:, part] = found
        return readings

    def narrowed(self) -> "Probe":
        """With only the columns that it uses."""
        used = np.unique(self.masks)
        adjacent = used[-1] - used[0] + 1 == len(used)
        values = self.values[:, used[0] : used[-1] + 1] if adjacent else self.values[:, used]
        sets, masks = (np.ascontiguousarray(np.searchsorted(used, columns)) for columns in (self.sets, self.masks))
        return replace(self, values=np.asfortranarray(values), sets=sets, masks=masks)

    def __reduce__(self) -> tuple[Any, ...]:
        own = self.narrowed()
        return Probe, (own.values, own.sets, own.masks, own.statistic, own.point)


def _read(probe: Probe, method: str, *arguments: Any) -> Floats:
    own = probe.narrowed()
    sets, masks = (np.asarray(columns, np.intp) for columns in (own.sets, own.masks))
    gauge = Gauge(own.values, sort_columns(own.values), sets, masks, own.statistic, own.point)
    readings: Floats = getattr(gauge, method)(*arguments)
    return readings


def explain(values: Floats, names: Any, m: int) -> str:
    """Why a statistic of these columns is undefined."""
    common = values[~np.isnan(values).any(axis=1)]
    dates = "returns" if len(names) == 1 else "common dates"
    if len(common) < max(2 * m, 2):
        excess = f" is too large for {len(common)} {dates}: too few, as the tail may be half of them at most"
        return Message(Argument("m", int(m)), excess, kind=Kind.TOO_SHORT)
    for name, column in zip(names, common.T, strict=True):
        if np.ptp(column) == 0:
            return f"{name} is constant{'' if len(names) == 1 else ' on the common dates'}"
    losses = int((common[:, 0] < 0).sum())
    if len(names) == 1 and losses <= m:
        return Message("the threshold is not a loss: ", Argument("m", int(m)), f" is too large for {losses} losses")
    return f"the {m + 1} largest losses are all equal"
