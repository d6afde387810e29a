import os
import socket
import sys
from threading import Event

import psutil
import pytest

from common.errors import Cancelled, InputError
from common.executors import (
    WorkerLost,
    completed,
    dask_cluster,
    keeping_workers,
    open_executor,
    sharing_the_work,
)
from tests.project.factories import write_scan
from tests.support import worker_jobs
from tests.support.faults import has_ended, start_python, wait_until


def noted_pids(note):
    wait_until(note.exists)
    return [int(pid) for pid in note.read_text().split()]


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as local:
        listening = [one.laddr.ip for one in psutil.Process().net_connections() if one.status == "LISTEN"]
        if not listening and sys.platform == "win32":
            pytest.skip("Wine lists no sockets, so the cluster cannot be shown to be private")
        assert set(listening) == {"127.0.0.1"}
        yield local.scheduler_address


@pytest.fixture(params=["processes", "dask"])
def where(request):
    return (
        {"jobs": 1} if request.param == "processes" else {"scheduler": request.getfixturevalue("scheduler")}
    )


def test_an_error_a_crash_or_a_hang_costs_only_its_call(where, tmp_path):
    with open_executor(**where, timeout_s=2) as workers:
        with pytest.raises(TypeError):
            workers.submit(worker_jobs.square, "text").result()
        with pytest.raises(WorkerLost, match="crashed"):
            workers.submit(worker_jobs.crash).result()
        with pytest.raises(WorkerLost, match="after 2 s"):
            workers.submit(worker_jobs.hang_with_child, tmp_path / "pids").result()
        wait_until(lambda: all(map(has_ended, noted_pids(tmp_path / "pids"))))
        assert list(workers.map(worker_jobs.square, range(5))) == [0, 1, 4, 9, 16]


def test_cancelling_ends_running_work_and_its_children(where, tmp_path):
    cancel = Event()

    def notes():
        yield tmp_path / "pids"
        noted_pids(tmp_path / "pids")
        cancel.set()

    with pytest.raises(Cancelled), open_executor(**where, timeout_s=600) as workers:
        list(completed(workers, worker_jobs.hang_with_child, notes(), cancel))
    wait_until(lambda: all(map(has_ended, noted_pids(tmp_path / "pids"))))


def test_workers_do_not_outlive_a_killed_parent(tmp_path):
    code = """import sys; from common.executors import open_executor
from tests.support import worker_jobs as jobs
open_executor(1).submit(jobs.hang_with_child, sys.argv[1]).result()"""
    with start_python(code, tmp_path / "pids") as parent:
        pids = noted_pids(tmp_path / "pids")
        parent.kill()
    wait_until(lambda: all(map(has_ended, pids)))


def test_workers_use_one_thread_each_and_a_single_call_needs_no_process(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "64")
    with open_executor(8, calls=2) as workers:
        assert (workers.count, workers.submit(os.getenv, "OPENBLAS_NUM_THREADS").result()) == (2, "1")
    with open_executor(8, calls=1) as workers:
        assert workers.submit(os.getpid).result() == os.getpid()


def test_kept_workers_serve_the_next_executor_and_end_with_the_block():
    def worker_pid():
        with keeping_workers(), open_executor(1) as workers:
            return workers.submit(os.getpid).result()

    with keeping_workers():
        first = worker_pid()
        assert worker_pid() == first
        with open_executor(1) as workers, pytest.raises(WorkerLost):
            workers.submit(worker_jobs.crash).result()
        last = worker_pid()
    assert last != first
    assert has_ended(last)


def test_this_process_stands_in_for_one_worker_only_while_it_shares_the_work():
    with sharing_the_work(), open_executor(1) as workers:
        assert (workers.count, workers.submit(os.getpid).result()) == (1, os.getpid())
    with open_executor(1) as workers:
        assert workers.submit(os.getpid).result() != os.getpid()


def test_a_single_call_is_given_up_on_too():
    release = Event()
    with open_executor(calls=1, timeout_s=0.05) as workers, pytest.raises(WorkerLost, match="Stopped after"):
        workers.submit(release.wait).result()
    release.set()


def test_items_are_drawn_only_as_workers_come_free():
    numbers = iter(range(1000))
    with open_executor(calls=1) as workers:
        next(completed(workers, abs, numbers))
    assert next(numbers) == 2


def test_a_cluster_gives_the_same_files(scheduler, bindbend, tmp_path):
    write_scan(tmp_path / "scans" / "good.gsf")
    for out, flags in (("here", ()), ("there", ("--scheduler", scheduler))):
        assert bindbend("trace", tmp_path / "scans", "--out", tmp_path / out, *flags).status == 0
    for name in ("scans.csv", "molecules.csv", "contours.csv", "overlays/good.gsf.png"):
        assert (tmp_path / "here" / name).read_bytes() == (tmp_path / "there" / name).read_bytes()


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_cluster, "CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address} does not answer"):
            open_executor(scheduler=address)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"bindbend\[cluster\]"):
        open_executor(scheduler="unused")
