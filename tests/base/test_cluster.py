"""Every parallel call on threads, on processes and on a real Dask cluster, against the serial bits."""

import os
import pickle
import socket
import subprocess
import sys
import threading
import time

import dask
import joblib
import numpy as np
import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster, get_task_stream

import tailcore as tc
from tailcore.base import cluster, parallel
from tailcore.cli import main, options

pytestmark = pytest.mark.filterwarnings("ignore::tailcore.TailcoreWarning", "ignore::ResourceWarning")


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **settings) as local,
        Client(local) as connected,
    ):
        yield connected


def every_parallel_call(panel):
    returns, system, state = panel.returns, panel.system, panel.state
    wide = tc.simulate_panel(70, 400, rng=0).returns
    draws, windows = {"n_boot": 20, "rng": 0}, {"window": 600, "step": 50}
    regression = system, returns["FIRM1"]
    boot = tc.covar(returns, system, state, model="asymmetric").bootstrap(**draws)
    care = tc.care(returns, tau=0.05)
    net = tc.spillover(care.demeaned_es)
    risk = tc.tail_risk(returns)
    simulation = {"method": "simulated", "fall": 0.1, "n_paths": 500, "rng": 0}
    return {
        "quantile_process": tc.quantile_process(*regression, np.arange(2, 49) / 50).params,
        "rolling_quantreg": tc.rolling_quantreg(*regression, 0.3, window=100).params,
        "quantreg bootstrap": tc.quantreg(*regression, 0.1).bootstrap(**draws).draws,
        "meboot bootstrap": tc.quantreg(*regression, 0.1).bootstrap(scheme="meboot", **draws).draws,
        "covar_process": tc.covar_process(returns, None, state, taus=[0.05, 0.1], weights=panel.weights)[0.1].covar,
        "selection": tc.covar(returns.iloc[:, :2], system, state, select_state=0.05, rng=0).params,
        "covar bootstrap": boot.draws,
        "bands": boot.bands().lower,
        "rolling_covar": tc.rolling_covar(returns, system, state, **windows).delta_covar,
        "covar_network": tc.covar_network(returns, state).delta_covar,
        "tail_network": tc.tail_network(returns, state).bootstrap(**draws).frequency,
        "rolling_tail_network": tc.rolling_tail_network(returns, window=63, step=50).penalty,
        "connectedness": tc.connectedness(returns).bootstrap(**draws).draws.to_frame(),
        "granger_network": tc.granger_network(returns).statistic,
        "rolling_granger_network": tc.rolling_granger_network(returns, **windows).links_to,
        "cross_quantilogram": tc.cross_quantilogram(returns, standardise=True).bootstrap(130, rng=0).pvalues[2],
        "quantreg_many": tc.quantreg_many(returns, state, 0.1).params,
        "rolling_connectedness": tc.rolling_connectedness(returns, tau=0.1, **windows).net,
        "care": care.es,
        "rolling_caviar": tc.rolling_caviar(returns, tau=0.05, window=900, step=200).var,
        "spillover": net.params,
        "spillover bootstrap": net.bootstrap(**draws).draws,
        "tail_risk": risk.var,
        "tail_risk bootstrap": risk.bootstrap(**draws).draws,
        "tail_beta": tc.tail_beta(returns, system).estimate,
        "co_crash": tc.co_crash(wide).estimate,
        "contagion bootstrap": tc.contagion(returns).bootstrap(**draws).draws,
        "rolling_tail_risk": tc.rolling_tail_risk(returns, m=30, **windows).alpha,
        "rolling_co_crash": tc.rolling_co_crash(returns, m=30, **windows).estimate,
        "forecast_risk": tc.forecast_risk(returns, min_obs=600, step=200, horizon=2, n_paths=400, rng=0).es,
        "forecast_risk by CAViaR": tc.forecast_risk(returns, model="caviar", min_obs=600, step=400).es,
        "forecast_covar": tc.forecast_covar(returns, system, min_obs=600).bootstrap(**draws).ranking(),
        "mes bootstrap": tc.mes(returns, system).bootstrap(**draws).draws,
        "srisk": tc.srisk(returns, system, panel.weights, 9 * panel.weights, **simulation).srisk,
    }


@pytest.fixture(scope="module")
def serial(panel):
    return every_parallel_call(panel)


@pytest.mark.parametrize("backend", ["threading", "loky", "dask"])
def test_every_backend_gives_the_serial_bits(panel, serial, backend, client):
    with joblib.parallel_config(backend=backend, n_jobs=2), get_task_stream(client) as stream:
        results = every_parallel_call(panel)
    for name, table in results.items():
        pd.testing.assert_frame_equal(table, serial[name], check_exact=True, obj=name)
    assert (len(stream.data) > 100) == (backend == "dask")


def test_tasks_carry_their_own_columns_and_shared_inputs_travel_once(monkeypatch):
    panel, sent = tc.simulate_panel(40, 3000, n_state=9, late_share=0, rng=0), []

    def through_pickles(function, tasks, *_):
        shared, payloads = cluster.pack(function, [[task] for task in tasks])
        packed = list(payloads)
        sent.append(len(pickle.dumps(shared)) + sum(len(payload) for payload, _ in packed))
        return [cluster.run_batch(payload, *(shared[key] for key in keys))[0] for payload, keys in packed]

    for runner in ("covar.estimate.run", "covar.draws.run", "covar.rolling.run", "capital.dcc.stream"):
        monkeypatch.setattr(f"tailcore.measures.{runner}", through_pickles)
    data = panel.returns, panel.system, panel.state
    tc.covar(*data, n_jobs=4).bootstrap(2, rng=0)
    tc.rolling_covar(*data, window=2990)
    tc.dcc(*data[:2])
    assert len(sent) == 4
    assert max(sent) < 1.2 * sum(part.to_numpy().nbytes for part in data)


def test_the_commands_take_a_scheduler(panel, client, tmp_path, capsys, monkeypatch):
    panel.returns.to_csv(tmp_path / "returns.csv")
    command = ["covar", str(tmp_path / "returns.csv"), "--returns", "--bootstrap", "20"]
    assert main(command) == 0
    local = capsys.readouterr().out
    with get_task_stream(client) as stream:
        assert main([*command, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == local
    assert stream.data
    monkeypatch.setattr(options, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert main([*command, "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}"]) == 2
    assert "--scheduler" in capsys.readouterr().err


def test_workers_of_another_build_are_named_once(client, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    monkeypatch.setattr(cluster, "_COMPARED", set())
    with joblib.parallel_config(backend="dask"), pytest.warns(tc.TailcoreWarning) as caught:
        assert [parallel.run(abs, [(-1,), (2,)], None) for _ in range(2)] == [[1, 2]] * 2
    assert [f"workers have {tc.__version__};" in str(each.message) for each in caught] == [True]


def test_an_error_on_a_worker_comes_back(client):
    with joblib.parallel_config(backend="dask"), pytest.raises(ZeroDivisionError):
        parallel.run(divmod, [(1, 1), (1, 0)], None)


def mean_delta_covar(seed):
    panel = tc.simulate_panel(6, 500, rng=seed)
    return tc.covar(panel.returns, panel.system).delta_covar.mean().tolist()


def test_calls_nested_in_a_users_own_tasks_do_not_wait_for_each_other(client):
    with joblib.parallel_config(backend="dask"):
        nested = joblib.Parallel(timeout=60)(joblib.delayed(mean_delta_covar)(seed) for seed in range(4))
    assert nested == [mean_delta_covar(seed) for seed in range(4)]


def test_large_inputs_travel_without_a_warning_and_without_touching_the_filters(client, monkeypatch):
    shared, own = np.random.default_rng(0).normal(size=(2, 1_500_000))
    with joblib.parallel_config(backend="dask"), monkeypatch.context() as patch:
        patch.setattr("warnings.filterwarnings", None)
        sums = parallel.run(np.array_equal, [(shared, shared.copy()), (shared, own)], None)
    assert sums == [True, False]


def test_a_lost_scheduler_is_a_tailcore_error(tmp_path):
    file = str(tmp_path / "scheduler.json")
    flags = ["--scheduler-file", file, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler, worker = (
        subprocess.Popen([sys.executable, "-m", f"distributed.cli.dask_{role}", *flags, *more], cwd=tmp_path)
        for role, more in (("scheduler", ["--port", "0"]), ("worker", ["--no-nanny", "--nthreads", "1"]))
    )
    try:
        while not os.path.exists(file) and scheduler.poll() is None:
            time.sleep(0.05)
        with (
            dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
            Client(scheduler_file=file, timeout=8, set_as_default=False) as lost,
            joblib.parallel_config(backend="dask", client=lost),
        ):
            lost.wait_for_workers(1, timeout=60)
            threading.Timer(0.5, scheduler.kill).start()
            for _ in ("during a call", "before one"):
                with pytest.raises(tc.TailcoreError, match="scheduler was lost"):
                    parallel.run(time.sleep, [(0.2,)] * 100, None)
    finally:
        for process in (scheduler, worker):
            process.kill()
            process.wait()


def test_a_worker_killed_part_way_changes_nothing(client):
    panel = tc.simulate_panel(24, 2000, rng=0)
    fit = tc.covar(panel.returns, panel.system, panel.state)
    expected = fit.bootstrap(300, rng=0).draws
    pids, finished, killed_at = client.run(os.getpid), threading.Event(), []

    def kill_a_holder_of_the_shared_inputs():
        while not finished.is_set():
            holders = {key.split("-")[0]: workers for key, workers in client.who_has().items() if workers}
            if {"loads", "run_batch"} <= set(holders):
                psutil.Process(pids[holders["loads"][0]]).kill()
                killed_at.append(finished.is_set())
                return
            time.sleep(0.005)

    killer = threading.Thread(target=kill_a_holder_of_the_shared_inputs)
    killer.start()
    with joblib.parallel_config(backend="dask"):
        draws = fit.bootstrap(300, rng=0).draws
    finished.set()
    killer.join()
    assert killed_at == [False]
    pd.testing.assert_frame_equal(draws, expected, check_exact=True)
