"""A script as users write them, with its functions in `__main__`. The argument is a joblib backend."""

import sys
from contextlib import ExitStack

import joblib

import tailcore as tc


def rank(seed, n_jobs):
    panel = tc.simulate_panel(4, 600, rng=seed)
    fit = tc.covar(panel.returns, panel.system, panel.state, n_jobs=n_jobs)
    return fit.bootstrap(19, rng=seed, n_jobs=n_jobs)


def rank_several(seeds):
    return joblib.Parallel(n_jobs=2)(joblib.delayed(rank)(seed, 2) for seed in seeds)


def answer(seed):
    panel = tc.simulate_panel(2, 1200, late_share=0, rng=seed)
    return tc.report(panel.returns, panel.system, n_boot=9).answers


if __name__ == "__main__":
    backend = sys.argv[1]
    with ExitStack() as stack:
        if backend == "dask":
            from distributed import Client

            local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
            client = stack.enter_context(Client(n_workers=2, threads_per_worker=1, **local))
        # The workers come first, so that they are the ones to load each name.
        with joblib.parallel_config(backend=backend):
            pool = joblib.Parallel(n_jobs=2, timeout=200)
            plain = pool(joblib.delayed(rank)(seed, None) for seed in range(4))
            nested = [boot for boots in pool(map(joblib.delayed(rank_several), [(0, 1), (2, 3)])) for boot in boots]
            answers = pool(map(joblib.delayed(answer), range(2)))
        submitted = client.gather(client.map(rank, range(4), n_jobs=2)) if backend == "dask" else plain
    for seed, boots in enumerate(zip(plain, nested, submitted, strict=True)):
        assert all(boot.ranking().equals(rank(seed, 1).ranking()) for boot in boots)
    assert answers == [answer(0), answer(1)]
    print(f"{backend} gives the serial results")
