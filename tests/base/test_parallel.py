"""The choice of backend and of the number of workers, against what joblib itself would do."""

import multiprocessing
import os
import threading
import warnings

import joblib
import pytest

from tailcore.base import parallel


def meet(barrier):
    """Returns only if another task runs at the same time."""
    return barrier.wait(timeout=20)


def two_tasks_at_once(_):
    with warnings.catch_warnings(action="error"):
        return sorted(parallel.run(meet, [(threading.Barrier(2),)] * 2, 2))


def test_threads_run_side_by_side_inside_a_process_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.map(two_tasks_at_once, [None]) == [[0, 1]]


@pytest.mark.parametrize(
    ("config", "here"), [({}, True), ({"prefer": "threads"}, True), ({"prefer": "processes"}, False)]
)
def test_threads_are_the_default_and_a_preference_for_processes_is_followed(config, here):
    with joblib.parallel_config(n_jobs=2, **config):
        assert parallel.worker_count(None) == 2
        assert {pid == os.getpid() for pid in parallel.run(os.getpid, [()] * 4, None)} == {here}


def test_the_number_of_workers_has_the_meaning_that_joblib_gives_it():
    assert [parallel.worker_count(n) for n in (None, 1, 3, -1)] == [1, 1, 3, joblib.cpu_count()]
    with joblib.parallel_config(backend="sequential"):
        assert parallel.worker_count(3) == 1
