"""Holds every library to one thread, and prints the ratios at the end."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tailcore_ext import simd

from .race import run_race

OUTCOMES = []


@pytest.fixture
def race(benchmark):
    def start(*arguments, **options):
        with threadpool_limits(1):
            OUTCOMES.append(run_race(benchmark, *arguments, **options))
        return OUTCOMES[-1]

    return start


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("tailcore against the fastest peer")
    kernels = sorted({pool["architecture"] for pool in threadpool_info() if pool.get("architecture")})
    terminalreporter.line(f"vector path {simd.current()}; the peers' BLAS kernels: {', '.join(kernels)}")
    for outcome in OUTCOMES:
        for line in outcome.lines():
            terminalreporter.line(line)
