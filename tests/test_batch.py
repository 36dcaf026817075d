import os
import signal
import socket
import subprocess
import sys
import time
import warnings
from contextlib import closing
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from crossvar import BVAR, CrossvarWarning, InputError, backtest, batch, weights_test
from crossvar.batch import Failure, run_all, run_many
from crossvar.errors import warn
from tests.builders import random_panel


def fitted(seed):
    return BVAR().fit(random_panel(seed=seed), seed=seed, draws=20).coefficients()["mean"].tolist()


def troubled(task):
    if task == "refuse":
        raise InputError("Not this one.")
    if task == "die":
        os.kill(os.getpid(), signal.SIGKILL)
    warn("Mind this.")
    return 1 / task


def blas_threads(_):
    return {library["num_threads"] for library in threadpool_info()}


@pytest.mark.parametrize("cores", [1, 2])
def test_failures_and_warnings_arrive_beside_the_results(cores):
    with pytest.warns(CrossvarWarning, match="Mind this") as heard:
        results = dict(run_many(troubled, [2, 0, "refuse", 4], cores=cores))
    assert len(heard) == 1
    assert (results[0], results[3]) == (0.5, 0.25)
    assert results[1].message == "ZeroDivisionError: division by zero"
    assert results[2] == Failure("Not this one.", refused=True)
    with pytest.raises(InputError, match="Not this one"):
        run_all(troubled, ["refuse"] * 5, cores=cores)


@pytest.mark.slow
def test_results_do_not_depend_on_the_cores():
    assert run_all(fitted, range(4), cores=2) == [fitted(seed) for seed in range(4)]
    assert run_all(fitted, []) == []


def test_one_task_runs_here_on_one_blas_thread():
    assert run_all(lambda _: os.getpid(), [0], cores=2) == [os.getpid()]
    with threadpool_limits(2):
        before = blas_threads(0), warnings.showwarning
        assert run_all(lambda _: [*run_all(blas_threads, [0]), blas_threads(0)], [0]) == [
            [{1}, {1}]
        ]
        assert (blas_threads(0), warnings.showwarning) == before


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Mind this")
def test_a_task_that_kills_its_process_fails_alone():
    results = dict(run_many(troubled, ["die", 2, 4], cores=2))
    assert "died" in results.pop(0).message
    assert results == {1: 0.5, 2: 0.25}


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"crossvar\[cluster\]"):
        run_all(abs, [1], scheduler="unused")


def test_an_unreachable_scheduler_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(batch, "CONNECT_SECONDS", 0.3)
    with closing(socket.socket()) as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_all(abs, [1], scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    with pytest.raises(InputError, match="address like"):
        run_all(abs, [1], scheduler="")


NODE = """
import asyncio, sys
from distributed import Scheduler, Worker
LOOPBACK = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
async def serve():
    node = Worker(sys.argv[1], nthreads=2, **LOOPBACK) if sys.argv[1:] else Scheduler(**LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""


@pytest.fixture
def cluster(tmp_path):
    """A scheduler on loopback, in its own process; `add_worker` starts another process."""
    processes = []
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
    }

    def start(*words):
        command = [sys.executable, "-c", NODE, *words]
        processes.append(subprocess.Popen(command, stdout=subprocess.PIPE, env=environment))
        return processes[-1], processes[-1].stdout.readline().decode().strip()

    try:
        scheduler, address = start()
        yield SimpleNamespace(
            address=address, scheduler=scheduler, add_worker=lambda: start(address)[0]
        )
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def fitted_unless_doomed(folder, doomed, seed):
    """The doomed worker finishes two tasks, then hangs in the next until it is killed."""
    if os.getpid() == doomed:
        (folder / f"{seed}.started").touch()
        if len(list(folder.glob("*.started"))) > 2:
            (folder / "hanging").touch()
            time.sleep(600)
    return fitted(seed)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, tmp_path, monkeypatch):
    on_cluster = {"scheduler": cluster.address}
    with monkeypatch.context() as patch:
        patch.setattr(batch, "WORKER_SECONDS", 0.2)
        with pytest.raises(InputError, match="no worker"):
            run_all(abs, [1], **on_cluster)
    doomed, _ = cluster.add_worker(), cluster.add_worker()

    results = {}
    task = partial(fitted_unless_doomed, tmp_path, doomed.pid)
    for position, value in run_many(task, range(16), **on_cluster):
        results[position] = value
        if len(results) == 1:
            deadline = time.monotonic() + 120
            while not (tmp_path / "hanging").exists():
                assert time.monotonic() < deadline
                time.sleep(0.02)
            doomed.kill()
    np.testing.assert_array_equal(
        [results[n] for n in range(16)], run_all(fitted, range(16), cores=1)
    )

    study = partial(
        backtest,
        random_panel(),
        ["bvar", "ols"],
        first_origin="2019Q1",
        horizon=2,
        seed=1,
        draws=20,
    )
    assert study(**on_cluster).forecasts().equals(study(cores=1).forecasts())

    test = partial(
        weights_test, random_panel(), "equal", contemporaneous=False, bootstrap=19, seed=1
    )
    with warnings.catch_warnings(action="ignore", category=CrossvarWarning):
        assert test(**on_cluster).to_frame().equals(test(cores=1).to_frame())

    with monkeypatch.context() as patch:
        patch.setattr(batch, "__version__", "0.0.0")
        with pytest.raises(InputError, match=r"Install crossvar 0\.0\.0"):
            run_all(abs, [1], **on_cluster)

    monkeypatch.setattr(batch, "CONNECT_SECONDS", 2)
    outcomes = run_many(time.sleep, [0, 600], **on_cluster)
    next(outcomes)
    cluster.scheduler.kill()
    with pytest.raises(ConnectionError, match="Lost the Dask scheduler"):
        next(outcomes)
