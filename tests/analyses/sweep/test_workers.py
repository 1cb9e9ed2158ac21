"""Processes, Dask and Ctrl-C."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import closing

import numpy as np
import pytest

import drm
from drm.analyses.sweep import cluster as dask_cluster
from drm.analyses.sweep.workers import Turn, Workers
from drm.bounds.exact.cone import ConeSolver
from drm.bounds.options import Options
from drm.bounds.problem import Problem
from drm.bounds.quick_bracket import quick_brackets
from drm.bounds.task import Task
from drm.clock import Deadline
from tests.reference import brackets, dense, matrices

ERROR = drm.Measure.OUTPUT_ERROR


def without_times(curves):
    return curves.to_frame().drop(columns="seconds")


@pytest.fixture(scope="module")
def plant():
    G, Gd = map(np.array, zip(*(dense(seed, 5, 5, 5) for seed in range(6)), strict=True))
    return drm.Plant(G, Gd, omega=np.arange(1.0, 7))


@pytest.fixture(scope="module")
def in_one_job(plant):
    return without_times(drm.sweep(plant, jobs=1))


def test_results_do_not_depend_on_the_jobs(plant, in_one_job):
    assert without_times(drm.sweep(plant, jobs=2)).equals(in_one_job)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    ) as started:
        yield started


def test_a_dask_cluster_gives_the_same(plant, in_one_job, cluster):
    remote = drm.sweep(plant, scheduler=cluster.scheduler_address)
    assert cluster.scheduler.n_tasks > 0
    assert without_times(remote).equals(in_one_job)


@pytest.mark.parametrize("cause", ["no longer answers", "no worker left", "lacks this version"])
def test_the_work_of_a_failed_cluster_is_finished_here(plant, cluster, monkeypatch, cause):
    submit = Workers._submit

    def after_a_death(*arguments):
        if "answers" in cause:
            cluster.close()
        else:
            cluster.sync(cluster.workers[0].close)
        return submit(*arguments)

    monkeypatch.setattr(dask_cluster, "_RESTART_SECONDS", 0)
    monkeypatch.setattr(dask_cluster, "_CHECK_SECONDS", 0.1)
    if "lacks" in cause:
        monkeypatch.setattr(dask_cluster, "_PROBE", b"cno_such_package\nname\n.")
    else:
        monkeypatch.setattr(Workers, "_submit", after_a_death)
    with pytest.warns(RuntimeWarning, match=cause):
        curves = drm.sweep(plant, [1], scheduler=cluster.scheduler_address, jobs=1)
    assert without_times(curves).equals(without_times(drm.sweep(plant, [1], jobs=1)))


def pause(cluster):
    """Dask's own monitor pauses a worker whose memory exceeds its limit."""
    worker = cluster.workers[0]
    worker.memory_manager.memory_limit = 1
    cluster.sync(worker.memory_manager.memory_monitor, worker)
    while worker.address in cluster.scheduler.get_ncores_running():
        time.sleep(0.01)


@pytest.mark.parametrize("when", ["from the start", "later"])
def test_a_paused_worker_is_not_waited_for(plant, cluster, monkeypatch, when):
    submit = Workers._submit
    monkeypatch.setattr(dask_cluster, "_PAUSE_SECONDS", 0.1)
    monkeypatch.setattr(dask_cluster, "_CHECK_SECONDS", 0.1)
    if when == "later":
        monkeypatch.setattr(Workers, "_submit", lambda *given: pause(cluster) or submit(*given))
    else:
        pause(cluster)
    with pytest.warns(RuntimeWarning, match="has paused.*finished on this computer"):
        curves = drm.sweep(plant, [1], scheduler=cluster.scheduler_address, jobs=1)
    assert without_times(curves).equals(without_times(drm.sweep(plant, [1], jobs=1)))


def test_a_paused_worker_among_others_matters_only_if_it_holds_work(cluster, monkeypatch):
    monkeypatch.setattr(dask_cluster, "_PAUSE_SECONDS", 0)
    cluster.scale(2)
    cluster.wait_for_workers(2)
    with closing(dask_cluster.Cluster(cluster.scheduler_address)) as ours:
        release = pytest.importorskip("distributed").Event(client=ours._client)
        held = [ours._client.submit(release.wait, 30, pure=False) for _ in range(ours.threads)]
        while not all(worker.processing for worker in cluster.scheduler.workers.values()):
            time.sleep(0.01)
        pause(cluster)
        assert cluster.workers[0].address in ours.failure(suspected=True)
        release.set()
        ours._client.cancel(held)
        assert ours.failure(suspected=True) is None


def test_a_daemon_process_does_the_work_itself(plant, in_one_job, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)  # as in a Pool
    assert without_times(drm.sweep(plant, jobs=2)).equals(in_one_job)


@pytest.mark.skipif(os.name != "posix", reason="only there does an orphan get another parent")
def test_workers_end_with_a_parent_that_is_killed():
    code = (
        "import os, drm\nfrom drm.analyses.sweep.workers import Workers\n"
        "Workers.__exit__ = lambda *_: os.kill(os.getpid(), 15)\n"
        "drm.sweep(drm.load('fcc'), [0.1, 1], jobs=2)"
    )
    # This returns only when no worker holds the pipes any more.
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=120)
    assert result.returncode == -signal.SIGTERM


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import drm\nprint(drm.sweep(drm.load('fcc'), [0.1, 1], jobs=2).verdict)")
    result = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (result.stdout, result.stderr) == ("acceptable\n", "")


def test_a_killed_worker_costs_one_point():
    class Fatal(Task):
        def advance(self, *_):
            os._exit(1)

    problem = Problem.checked(*matrices("dense 3x3x3"), ERROR)
    kinds = [Task] * 30 + [Fatal] + [Task] * 30
    tasks = [kind(problem, quick_brackets(problem)[0], Options.checked(), 0) for kind in kinds]
    results = {}
    with Workers(2, None, Deadline(np.inf)) as workers:
        workers.run(tasks, Turn(np.inf, False), lambda i, task: results.update({i: task.result()}))
    statuses = [results[index].status for index in range(len(tasks))]
    assert statuses == ["converged"] * 30 + ["solver_error"] + ["converged"] * 30
    assert brackets(results[30], 2.2053232)
    assert "a worker raised TerminatedWorkerError" in results[30].cause


def test_ctrl_c_keeps_what_is_known(monkeypatch):
    solve, calls = ConeSolver.solve, []

    def interrupted_later(*arguments):
        calls.append(None)
        if len(calls) == 20:
            signal.raise_signal(signal.SIGINT)
        return solve(*arguments)

    monkeypatch.setattr(ConeSolver, "solve", interrupted_later)
    with pytest.raises(drm.Interrupted) as caught:
        drm.sweep(drm.load("fcc"), jobs=1)
    frame = caught.value.curves.to_frame()
    assert set(frame.status) == {"converged", "screened", "stopped"}
    assert np.isfinite(frame.upper).all()
