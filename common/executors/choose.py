"""Choosing workers, and feeding them."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from threading import Event
from typing import Any, TypeVar

from common.cores import job_count
from common.errors import raise_if_cancelled
from common.executors.dask_cluster import ClusterWorkers
from common.executors.local import LocalWorkers, Runner, ThreadRunner, Workers
from common.executors.worker_process import ProcessRunner

T = TypeVar("T")
_POLL_S = 0.05
_is_sharing_work = ContextVar("is_sharing_work", default=False)


@contextmanager
def sharing_the_work() -> Iterator[None]:
    """In executors that this thread opens in the block, this process stands in for one of the workers.

    That spares a start, but a crash is then ours too. So it is only for input that we made ourselves.
    """
    token = _is_sharing_work.set(True)
    try:
        yield
    finally:
        _is_sharing_work.reset(token)


def open_executor(
    jobs: int | None = None,
    scheduler: str | None = None,
    *,
    timeout_s: float | None = None,
    calls: int | None = None,
) -> Workers:
    """`jobs` processes (default: one a core), or the Dask cluster at `scheduler`. Use it in a `with` block.

    Functions must be importable, and arguments must pickle. A call that crashes or outlasts `timeout_s`
    raises WorkerLost. If the number of `calls` is given, no more processes start, and none for one call.
    """
    count = job_count(jobs)
    if scheduler:
        return ClusterWorkers(scheduler, timeout_s)
    if calls is not None and calls <= 1:
        return LocalWorkers([ThreadRunner()], timeout_s)
    runners: list[Runner] = [ThreadRunner()] if _is_sharing_work.get() else []
    runners += [ProcessRunner() for _ in range(min(count, calls or count) - len(runners))]
    return LocalWorkers(runners, timeout_s)


def completed(
    workers: Workers, function: Callable[[T], Any], items: Iterable[T], cancel: Event | None = None
) -> Iterator[tuple[T, Future[Any]]]:
    """Each item with the finished future of `function(item)`. Few are under way, so memory stays flat."""
    waiting, running = iter(items), dict[Future[Any], T]()
    while True:
        raise_if_cancelled(cancel)
        for item in islice(waiting, 2 * workers.count - len(running)):
            running[workers.submit(function, item)] = item
        if not running:
            return
        for future in wait(running, _POLL_S, FIRST_COMPLETED).done:
            yield running.pop(future), future
