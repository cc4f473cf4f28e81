"""Whoever solves the points, and whichever of them is lost, the rows are the same."""

import multiprocessing
import socket
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from pathlib import Path

import pytest

import savarit
from savarit.watch import watching

RATING = Path(__file__).parents[2] / "cases" / "ternary-rating.toml"
VARY = ["specs.reflux_ratio=1.5,-1,3", "specs.distillate.flow=50:73 kmol/h:24"]


def rows(folder, **workers):
    result = savarit.sweep(RATING, VARY, csv=folder / "rows.csv", **workers)
    assert [point["point"] for point in result["points"]] == list(range(1, 73))
    return (folder / "rows.csv").read_text(), result


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    text, result = rows(tmp_path_factory.mktemp("serial"))
    assert (result["counts"]["solved"], result["counts"]["invalid"]) == (48, 24)
    return text


def midway(action):
    return watching(progress=lambda message: action() if " 8/" in message else None)


def test_threads(serial, tmp_path):
    with ThreadPoolExecutor(3) as executor:
        assert rows(tmp_path, executor=executor)[0] == serial


@pytest.mark.slow
def test_two_processes_of_which_one_is_killed(serial, tmp_path):
    others = set(multiprocessing.active_children())
    with midway(lambda: (set(multiprocessing.active_children()) - others).pop().kill()):
        text, result = rows(tmp_path, jobs=2)
    assert text == serial
    assert any("worker was lost" in warning for warning in result["warnings"])
    assert set(multiprocessing.active_children()) <= others


def local_cluster(folder, **workers):
    return pytest.importorskip("distributed").LocalCluster(
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=folder,
        threads_per_worker=1,
        **workers,
    )


@pytest.mark.slow
def test_a_dask_cluster_that_goes_down(serial, tmp_path):
    with local_cluster(tmp_path, n_workers=1, processes=False) as cluster, midway(cluster.close):
        text, result = rows(tmp_path, scheduler=cluster.scheduler_address)
    assert text == serial
    assert any("solved locally" in warning for warning in result["warnings"])


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker(serial, tmp_path):
    with local_cluster(tmp_path, n_workers=2) as cluster:
        victim = cluster.workers[0].process.process
        with midway(victim.kill):
            text, _ = rows(tmp_path, scheduler=cluster.scheduler_address)
        assert not victim.is_alive()
    assert text == serial


@pytest.mark.slow
def test_a_scheduler_that_does_not_answer_is_named():
    pytest.importorskip("distributed")
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(savarit.InvalidCaseError, match="no Dask scheduler answers"):
            savarit.sweep(RATING, VARY, scheduler=address, time_limit=1)


class Fragile(Executor):
    """Loses every run that holds the point ``fatal``, and breaks for good after ``life`` runs."""

    def __init__(self, life=1000, fatal=None):
        self.life, self.fatal = life, fatal

    def submit(self, function, plan, run, deadline):
        self.life -= 1
        if self.life < 0:
            raise BrokenExecutor
        future = Future()
        if self.fatal in dict(run):
            future.set_exception(BrokenExecutor())
        else:
            future.set_result(function(plan, run, deadline))
        return future


def test_the_rest_is_solved_here_when_an_executor_breaks(serial, tmp_path):
    text, result = rows(tmp_path, executor=Fragile(life=3, fatal=5))
    assert text == serial
    assert any("solved locally" in warning for warning in result["warnings"])


def test_a_point_that_takes_down_every_worker_is_a_row():
    points = savarit.sweep(RATING, "specs.reflux_ratio=2:3:8", executor=Fragile(fatal=5))["points"]
    assert [point["status"] for point in points] == ["solved"] * 5 + [
        "not_converged",
        *["solved"] * 2,
    ]
