"""Exact solves on a real Dask cluster, on loopback."""

import os
import pickle
import signal
import sys

import numpy as np
import pytest
from distributed import Client, LocalCluster

import quakeslope as qs
from quakeslope._engine import solving
from quakeslope._examples import EXAMPLES
from quakeslope_reliability import cluster as dask_module
from quakeslope_reliability import workers
from quakeslope_training.families.datasets import unpacked
from quakeslope_training.families.family import FAMILIES
from tests.problems import rootless_cut, seepage_problem, workload
from tests.training.jobs import PLANE, train

SETTINGS = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1, "silence_logs": 50}


@pytest.fixture(scope="module")
def cluster():
    qs.reliability(workload("uniform"), 2)  # so that the workers find the kernels compiled
    with LocalCluster(n_workers=2, **SETTINGS) as cluster:
        yield cluster


def test_a_training_set_is_the_same_as_on_threads(cluster, tmp_path, monkeypatch):
    sets = []
    for scheduler in (cluster.scheduler_address, None):
        monkeypatch.setenv("QUAKESLOPE_HOME", str(home := tmp_path / str(len(sets))))

        def stop_at_the_fit(progress):
            if "fitting" in progress.stage:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            train(PLANE, scheduler=scheduler, progress=stop_at_the_fit)
        files = home.glob("training-sets/bishop/*.npz")
        sets.append({path.name: unpacked(FAMILIES["bishop"], path.read_bytes()) for path in files})
    assert len(sets[0]) == 3
    np.testing.assert_equal(*sets)


def test_a_large_mesh_reaches_the_workers(cluster):
    question = seepage_problem(20_000), 20, 3, "exact"
    assert qs.reliability(*question, scheduler=cluster.scheduler_address).mean_fs == qs.reliability(*question).mean_fs


def test_the_workers_draw_the_same_random_fields(cluster):
    question = EXAMPLES["uneven"].path, 2500, 3
    exact = qs.reliability(*question, "exact")
    remote = qs.reliability(*question, "surrogate", scheduler=cluster.scheduler_address)
    assert (remote.failures, remote.failing_samples) == (exact.failures, exact.failing_samples)


def test_monte_carlo_is_the_same_as_on_threads_though_a_worker_is_killed(cluster, monkeypatch):
    monkeypatch.setattr(workers, "_CLUSTER_CHUNK_SECONDS", 0.02)
    with Client(cluster, set_as_default=False) as client:
        alive = list(client.run(os.getpid).values())

    def kill_one(progress):
        if progress.done > 0 and len(alive) == 2:
            assert progress.done < progress.total / 2
            os.kill(alive.pop(), signal.SIGKILL)

    question = workload("uniform"), 6000, 3, "exact"
    spread = qs.reliability(*question, progress=kill_one, scheduler=cluster.scheduler_address)
    assert len(alive) == 1
    assert spread.to_dict() | {"seconds": 0} == qs.reliability(*question).to_dict() | {"seconds": 0}


def test_the_review_of_a_curve_is_the_same_as_on_threads(cluster):
    question = rootless_cut(), [0.1, 0.3], 30
    spread = qs.fragility(*question, scheduler=cluster.scheduler_address)
    assert any("no admissible root" in warning for warning in spread.warnings)
    assert spread.warnings == qs.fragility(*question).warnings


def test_an_error_in_a_task_comes_back_as_it_was(cluster):
    with pytest.raises(qs.ProblemError, match="materials"):
        list(solving.workers_for(None, cluster.scheduler_address).spread(qs.load, [{}]))


def test_a_cluster_with_no_workers_then_none_at_all_is_a_plain_error(monkeypatch):
    monkeypatch.setattr(dask_module, "_NO_WORKER_SECONDS", 0)
    monkeypatch.setattr(dask_module, "_CONNECT_SECONDS", 1)
    with LocalCluster(n_workers=0, **SETTINGS) as empty:
        address = empty.scheduler_address
        connected = solving.workers_for(None, address)
        with pytest.raises(ConnectionError, match="has no workers"):
            list(connected.spread(abs, [1]))
    with pytest.raises(ConnectionError, match="was lost"):
        list(connected.spread(abs, [1]))
    with pytest.raises(ConnectionError, match="No Dask scheduler answers"):
        qs.reliability(workload("uniform"), 10, scheduler=address)


def test_without_the_extra_the_error_names_it(cluster, monkeypatch):
    monkeypatch.delitem(sys.modules, dask_module.__name__)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(qs.ProblemError, match="`dask` extra"):
        qs.reliability(workload("uniform"), 10, scheduler=cluster.scheduler_address)


def test_a_worker_with_other_solvers_refuses_the_work(monkeypatch):
    sent = [pickle.dumps(solving.solver_for(qs.load(workload("uniform")), ())), pickle.dumps(solving.Versioned(abs))]
    monkeypatch.setattr(solving, "SOLVER_VERSION", -1)
    for content in sent:
        with pytest.raises(qs.ProblemError, match="solver version"):
            pickle.loads(content)
