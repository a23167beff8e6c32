"""Compares wheels with the checkout's own build: their seeded answers, and their speed."""

import ctypes
import json
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .machines import CACHE, OLDEST_PYTHON, ROOT, Linux, Machine

JOBS = Path(__file__).with_name("jobs.py")
# As a share of the largest value. A search for an optimum stops where rounding hides any further gain.
ROUNDING, ROUNDING_OF_SEARCH = 1e-10, 1e-6
SEARCHES = ("DCC", "CARE")
TURNS, SECONDS_A_TURN = 25, 0.02
# Another process's clock is up to date only once it rests.
SECONDS_TO_REST = 0.003
# A job that is repeated on Linux gets back the memory that it has just freed. Windows' heap returns large blocks to the
# system, so there every repeat touches fresh pages. These make glibc do likewise, from about a megabyte.
RETURNING_MEMORY = {"MALLOC_MMAP_THRESHOLD_": "1000000", "MALLOC_TRIM_THRESHOLD_": "65536"}


class Worker:
    """A Python that is running `jobs.py`."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.process = process
        self.jobs: list[str] = self._reply()

    def _reply(self) -> Any:
        if line := self.process.stdout.readline():
            return json.loads(line)
        raise SystemExit(self.process.stderr.read().decode(errors="replace"))

    def _ask(self, job: str, repeats: int | None) -> Any:
        self.process.stdin.write(json.dumps([job, repeats]).encode() + b"\n")
        self.process.stdin.flush()
        return self._reply()

    def answer(self, job: str) -> np.ndarray:
        return np.array(self._ask(job, None))

    def seconds(self, job: str, repeats: int) -> float:
        """Processor time, read from outside, because a Windows Python's own clock of it ticks too slowly."""
        clock = ctypes.c_int()
        ctypes.CDLL(None).clock_getcpuclockid(self.process.pid, ctypes.byref(clock))
        before = time.clock_gettime(clock.value)
        self._ask(job, repeats)
        time.sleep(SECONDS_TO_REST)
        return (time.clock_gettime(clock.value) - before) / repeats


@contextmanager
def started(command: list[str | Path], settings: dict[str, str]) -> Iterator[Worker]:
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, cwd=CACHE, env=settings, **pipes) as process:
        yield Worker(process)


def on(machine: Machine) -> Any:
    return started([*machine.program("python"), "-P", machine.path(JOBS)], machine.settings())


def in_this_python(package_folder: Path, **more: str) -> Any:
    settings = Linux(OLDEST_PYTHON).settings() | {"PYTHONPATH": str(package_folder)} | more
    return started([sys.executable, "-P", JOBS], settings)


def check_agreement(machine: Machine) -> None:
    with in_this_python(ROOT) as checkout, on(machine) as wheel:
        gaps = {job: gap(wheel.answer(job), checkout.answer(job)) for job in checkout.jobs}
    print(f"{machine} differs from the checkout by:", ", ".join(f"{job} {size:.0e}" for job, size in gaps.items()))
    if apart := [job for job, size in gaps.items() if size > (ROUNDING_OF_SEARCH if job in SEARCHES else ROUNDING)]:
        raise SystemExit(f"{machine} has other answers than the checkout: {', '.join(apart)}")


def gap(found: np.ndarray, expected: np.ndarray) -> float:
    if not np.array_equal(np.isfinite(found), finite := np.isfinite(expected)):
        return np.inf
    return float(np.abs(found[finite] - expected[finite]).max() / np.abs(expected[finite]).max())


def print_speeds(linux_wheel: Path, windows: Machine) -> None:
    """The Linux wheel runs in the checkout's Python, so that the two differ by the stable ABI and little else."""
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(linux_wheel) as archive, ExitStack() as stack:
        archive.extractall(folder)
        wheel, returning = in_this_python(Path(folder)), in_this_python(Path(folder), **RETURNING_MEMORY)
        workers = [stack.enter_context(each) for each in (in_this_python(ROOT), wheel, returning, on(windows))]
        print_row("job", "checkout, ms", "Linux wheel / it", "Windows / Linux wheel", "if both return memory")
        ratios = []
        for job in workers[0].jobs:
            repeats = 1 + int(SECONDS_A_TURN / min(workers[0].seconds(job, 1) for _ in range(2)))
            turns = [[worker.seconds(job, repeats) for worker in workers] for _ in range(TURNS)]
            checkout, linux, linux_returning, on_windows = np.min(turns, axis=0)
            ratios.append([linux / checkout, on_windows / linux, on_windows / linux_returning])
            print_row(job, *(f"{value:.2f}" for value in (1e3 * checkout, *ratios[-1])))
        print_row("geometric mean", "", *(f"{value:.2f}" for value in np.exp(np.log(ratios).mean(axis=0))))


def print_row(label: str, *cells: str) -> None:
    print(f"{label:<24}", *(f"{cell:>22}" for cell in cells), flush=True)
