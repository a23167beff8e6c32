"""The whole report, as a command, with market values, debt and groups."""

import os
import subprocess
import sys

import pytest

import tailcore as tc

from .race import duration

BYTES_A_UNIT_OF_RSS = 1 if sys.platform == "darwin" else 1024


def peak_bytes_of(command, folder):
    """The most memory that this one process has held."""
    with subprocess.Popen(command, cwd=folder) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return usage.ru_maxrss * BYTES_A_UNIT_OF_RSS


@pytest.mark.parametrize(
    ("count", "days", "brief"),
    [(200, 2500, False), (1000, 2500, False), (2000, 5000, True)],
    ids=["200", "1000", "brief"],
)
def test_report(benchmark, record, tmp_path, count, days, brief):
    write_panel(tmp_path, count, days)
    flags = [part for name in ("state", "weights", "debt", "groups") for part in (f"--{name}", f"{name}.csv")]
    command = [sys.executable, "-m", "tailcore", "report", "returns.csv", "--returns", "--system", "SYSTEM", *flags]
    command += ["--jobs", "2", "--out", "out", *(["--brief"] if brief else [])]
    peak = benchmark.pedantic(lambda: peak_bytes_of(command, tmp_path), rounds=1)
    record(
        f"the report of {count:,} institutions x {days:,} days{' with --brief' if brief else ''}, on two threads: "
        f"{duration(benchmark.stats.stats.min)}, a page of {(tmp_path / 'out/report.html').stat().st_size / 1e6:.1f} "
        f"MB, and at most {peak / 1e9:.2f} GB of memory{' (targets: 60 s and 3 GB)' if brief else ''}"
    )


def write_panel(folder, count, days):
    panel = tc.simulate_panel(count, days, rng=0)
    tables = {
        "returns": panel.returns.join(panel.system),
        "state": panel.state,
        "weights": panel.weights,
        "debt": 9 * panel.weights[::63],
        "groups": panel.groups.to_frame(),
    }
    tc.write_tables(tables, folder)
