"""An executor whose running calls can be stopped, which the standard library's cannot."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from functools import partial
from typing import Any, Protocol

from common.errors import InputError


class WorkerLost(InputError):
    """One call crashed its worker, ran out of time or was stopped. Other calls are not affected."""


def timed_out(timeout_s: float | None) -> WorkerLost:
    return WorkerLost(f"Stopped after {timeout_s:g} s without an answer.")


class Workers(Executor):
    """Leaving its `with` block on an exception stops the running calls too."""

    count: int
    """How many calls run at once."""

    def __exit__(self, error_type: Any, *_: object) -> None:
        self.shutdown(cancel_futures=error_type is not None)


class Runner(Protocol):
    def call(self, function: Callable[[], Any], timeout_s: float | None) -> Any: ...

    def stop(self) -> None:
        """For good, and from any thread."""

    def retire(self) -> None:
        """There will be no more calls."""


class LocalWorkers(Workers):
    """Each runner is fed by a thread of its own."""

    def __init__(self, runners: list[Runner], timeout_s: float | None) -> None:
        self.count = len(runners)
        self._runners, self._timeout_s = runners, timeout_s
        self._calls: queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = queue.SimpleQueue()
        self._is_shut = self._is_cancelled = False
        self._threads = [
            threading.Thread(target=self._feed, args=(runner,), daemon=True) for runner in runners
        ]
        for thread in self._threads:
            thread.start()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._is_shut:
            raise RuntimeError("These workers have been shut down.")
        future: Future[Any] = Future()
        self._calls.put((future, partial(function, *args, **kwargs)))
        return future

    def _feed(self, runner: Runner) -> None:
        while call := self._calls.get():
            future, function = call
            if self._is_cancelled:
                future.cancel()
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(runner.call(function, self._timeout_s))
                except Exception as error:  # noqa: BLE001 (it belongs to whoever reads the future)
                    future.set_exception(error)
        runner.retire()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._is_shut = True
        for _ in self._threads:
            self._calls.put(None)
        if cancel_futures:
            self._is_cancelled = True
            for runner in self._runners:
                runner.stop()
        if wait:
            for thread in self._threads:
                thread.join()


class ThreadRunner:
    """Runs calls in this process. A thread cannot be killed, so a late call is left to finish unheard."""

    def __init__(self) -> None:
        self._done = threading.Event()
        self._is_stopped = False

    def call(self, function: Callable[[], Any], timeout_s: float | None) -> Any:
        answer: Future[Any] = Future()
        done = self._done = threading.Event()

        def run() -> None:
            try:
                answer.set_result(function())
            except Exception as error:  # noqa: BLE001 (raised again in the calling thread)
                answer.set_exception(error)
            done.set()

        if not self._is_stopped:
            threading.Thread(target=run, daemon=True).start()
            if not done.wait(timeout_s):
                raise timed_out(timeout_s)
        if not answer.done():
            raise WorkerLost("Stopped before it finished.")
        return answer.result()

    def stop(self) -> None:
        self._is_stopped = True
        self._done.set()

    def retire(self) -> None:
        self.stop()
