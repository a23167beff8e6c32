"""Races the checkout against a release that is built from git, on whole jobs, after checking that they agree."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .jobs import JOBS
from .markets import DATA
from .race import duration

ROOT = Path(__file__).parents[1]
SECONDS_A_JOB, MOST_TURNS = 10, 3
# How far apart two answers may be, relatively. A few institutions have flat likelihoods, and a mere change of units
# moves a release's own answers for them: up to 4% of them by more than the tolerance, and one by 0.2%.
TOLERANCE, FLAT_SHARE, FLAT_TOLERANCE = 1e-6, 0.05, 5e-3


def built(release: str) -> Path:
    """That release's package, beside today's benchmarks."""
    commit = subprocess.check_output(
        ["git", "rev-parse", "--verify", f"{release}^{{commit}}"], cwd=ROOT, encoding="utf-8"
    )
    folder = ROOT / "build/releases" / commit.strip()
    if not (folder / "built").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit.strip()], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=folder, check=True)
        (folder / "built").touch()
    shutil.copytree(ROOT / "benchmarks", folder / "benchmarks", dirs_exist_ok=True)
    return folder


class Turn(NamedTuple):
    seconds: float
    answer: pd.Series


def run(folder: Path, name: str) -> Turn:
    settings = os.environ | {"PYTHONPATH": str(folder), "TAILCORE_TEST_DATA": str(DATA.parent.resolve())}
    printed = subprocess.check_output([sys.executable, "-m", "benchmarks.jobs", name], cwd=folder, env=settings)
    seconds, answer, package = json.loads(printed)
    assert Path(package).parents[1] == folder, f"{name} ran {package}"
    return Turn(seconds, pd.Series(answer).sort_index())


@cache
def run_release(release: Path, name: str, turn: int) -> Turn:
    """Two jobs that have one rival share its turns."""
    return run(release, name)


def race(release: Path, name: str) -> bool:
    """Prints a line, and says whether the answers agree."""
    job, turns = JOBS[name], list[tuple[float, float]]()
    while len(turns) < MOST_TURNS and np.sum(turns) < SECONDS_A_JOB:
        theirs, ours = run_release(release, job.rival or name, len(turns)), run(ROOT, name)
        pd.testing.assert_series_equal(ours.answer.isna(), theirs.answer.isna(), obj=name)
        differences = (ours.answer / theirs.answer - 1).abs()
        turns.append((theirs.seconds, ours.seconds))
    then, now = np.min(turns, axis=0)
    apart = (differences > TOLERANCE).mean()
    agrees = bool(apart == 0 or (job.has_likelihoods and apart <= FLAT_SHARE and differences.max() <= FLAT_TOLERANCE))
    remark = f"  {apart:.1%} by over {TOLERANCE:.0e}, most {differences.idxmax()}" if apart else ""
    times = f"{duration(then):>10}{duration(now):>10}{then / now:7.2f}x"
    print(f"{name:<28}{times}{differences.max():>12.1e}{remark}{'' if agrees else '  DISAGREES'}", flush=True)
    return agrees


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.release", description=__doc__)
    parser.add_argument("release", help="a commit or a tag")
    parser.add_argument("only", nargs="*", help="parts of the names of jobs (default: all)")
    options = parser.parse_args()
    folder = built(options.release)
    print(f"{'job':<28}{options.release:>10}{'now':>10}{'':8}{'differs by':>12}")
    chosen = [job for job in JOBS if any(part in job for part in options.only or [""])]
    if disagreeing := [job for job in chosen if not race(folder, job)]:
        sys.exit(f"the answers disagree in: {', '.join(disagreeing)}")
