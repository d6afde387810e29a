"""Runs chunks of a simulation on threads, in order, while the caller stays free to cancel."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from itertools import islice
from threading import Event
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from common.cores import job_count, usable_cores
from common.errors import raise_if_cancelled

Chunk = TypeVar("Chunk")
Result = TypeVar("Result")
StopFlag = NDArray[np.bool_]
"""One element, which compiled code reads before each binding: it cannot see an Event."""

_POLL_S = 0.02
_WIND_DOWN_S = 0.1


def thread_count(jobs: int | None) -> int:
    return min(job_count(jobs), max(8, usable_cores()))


def in_order(
    work: Callable[[Chunk, StopFlag], Result],
    chunks: Iterable[Chunk],
    *,
    jobs: int | None,
    cancel: Event | None,
) -> Generator[Result, None, None]:
    """`work` on each chunk. Only a few run ahead of the reader, so memory stays flat."""
    threads, remaining = thread_count(jobs), iter(chunks)
    stop = np.zeros(1, np.bool_)
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads, thread_name_prefix="simulation")
    try:
        while True:
            raise_if_cancelled(cancel)
            pending.extend(
                pool.submit(work, item, stop) for item in islice(remaining, 3 * threads - len(pending))
            )
            if not pending:
                return
            if wait([pending[0]], timeout=_POLL_S).done:
                yield pending.popleft().result()
    finally:
        stop[0] = True
        # A thread that is still compiling the kernel cannot be stopped, and is not waited for.
        running = [future for future in pending if not future.cancel()]
        pool.shutdown(wait=not wait(running, timeout=_WIND_DOWN_S).not_done)
