"""Holds every library to one thread, and prints the ratios at the end."""

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tailcore_ext.support import current_path

from .chart import draw_chart
from .race import run_race

OUTCOMES = []
NOTES = []


@pytest.fixture
def race(benchmark):
    def start(*arguments, **options):
        with threadpool_limits(1):
            OUTCOMES.append(run_race(benchmark, *arguments, **options))
        return OUTCOMES[-1]

    return start


@pytest.fixture
def record():
    """For measurements that have no rival."""
    return NOTES.append


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section("tailcore against the fastest peer")
    kernels = sorted({pool["architecture"] for pool in threadpool_info() if pool.get("architecture")})
    terminalreporter.line(f"vector path {current_path()}; the peers' BLAS kernels: {', '.join(kernels)}")
    for outcome in OUTCOMES:
        for line in outcome.lines():
            terminalreporter.line(line)
    if NOTES:
        terminalreporter.section("scale")
    for note in NOTES:
        terminalreporter.line(note)
    chart = terminalreporter.config.getoption("--chart")
    if chart and OUTCOMES:
        draw_chart(OUTCOMES, chart)


def pytest_addoption(parser):
    parser.addoption("--chart", help="draw the ratios in this PNG file")
