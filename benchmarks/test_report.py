"""The whole report, as a command, with market values, debt and groups."""

import resource
import subprocess
import sys

import pytest

import tailcore as tc

from .race import duration


@pytest.mark.parametrize("count", [200, 1000])
def test_report(benchmark, record, tmp_path, count):
    panel = tc.simulate_panel(count, 2500, rng=0)
    tables = {
        "state": panel.state,
        "weights": panel.weights,
        "debt": 9 * panel.weights[::63],
        "groups": panel.groups.to_frame(),
    }
    tc.write_tables({"returns": panel.returns.join(panel.system), **tables}, tmp_path)
    flags = [part for name in tables for part in (f"--{name}", f"{name}.csv")]
    command = [sys.executable, "-m", "tailcore", "report", "returns.csv", "--returns", "--system", "SYSTEM", *flags]
    benchmark.pedantic(lambda: subprocess.run([*command, "--out", "out"], cwd=tmp_path, check=True), rounds=1)
    record(
        f"the report of {count:,} institutions x 2,500 days: {duration(benchmark.stats.stats.min)}, a page of "
        f"{(tmp_path / 'out/report.html').stat().st_size / 1e6:.1f} MB, and at most "
        f"{resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6:.2f} GB of memory"
    )
