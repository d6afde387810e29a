"""One worker process, replaced whenever a call crashes or hangs it.

It is a fresh interpreter on every system, as under `multiprocessing`'s spawn. Unlike that, it does not
import the caller's main script again, so scripts need no guard, and it can be started from a Dask worker.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from common.cores import ONE_THREAD
from common.executors.local import WorkerLost, timed_out
from common.executors.worker_main import kill_tree, receive, send

_START_TIMEOUT_S = 300.0
_BOOTSTRAP = "import sys; sys.path[:] = sys.argv[1:]; from common.executors.worker_main import serve; serve()"


class _Process:
    def __init__(self) -> None:
        # In a group of its own, so that Ctrl-C reaches the parent alone, which then ends the whole group.
        apart: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
            apart = {"creationflags": flags | subprocess.BELOW_NORMAL_PRIORITY_CLASS}
        self._popen = subprocess.Popen(
            [sys.executable, "-c", _BOOTSTRAP, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | ONE_THREAD,
            **apart,
        )
        self._answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._ending = threading.Lock()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        assert self._popen.stdout
        with self._popen.stdout as pipe:
            while (answer := receive(pipe)) is not None:
                self._answers.put(answer)
        self._answers.put(None)

    @property
    def is_alive(self) -> bool:
        return self._popen.returncode is None and self._listener.is_alive()

    def exchange(self, message: bytes, timeout_s: float | None) -> bytes:
        assert self._popen.stdin
        with suppress(OSError, ValueError):  # A dead worker shows in its answer.
            send(self._popen.stdin, message)
        return self._next_answer(_START_TIMEOUT_S) or self._next_answer(timeout_s)

    def _next_answer(self, timeout_s: float | None) -> bytes:
        try:
            answer = self._answers.get(timeout=timeout_s)
        except queue.Empty:
            self.end()
            raise timed_out(timeout_s) from None
        if answer is None:
            self.end()
            raise WorkerLost(
                f"The worker process crashed (exit status {self._popen.returncode}). "
                "If memory ran out, try fewer jobs."
            )
        return answer

    def end(self) -> None:
        assert self._popen.stdin
        with self._ending:
            if self._popen.returncode is None:
                kill_tree(self._popen.pid)
                self._popen.kill()
                # A process that waits for a dead network drive cannot end yet; nobody waits for it.
                with suppress(subprocess.TimeoutExpired):
                    self._popen.wait(5)
                with suppress(OSError):
                    self._popen.stdin.close()
                self._listener.join(1)
                self._answers.put(None)


class _Spares:
    """Idle processes, which have their libraries loaded."""

    def __init__(self) -> None:
        self._idle: list[_Process] = []
        self._is_closed = False
        self._turn = threading.Lock()

    def take(self) -> _Process | None:
        with self._turn:
            return self._idle.pop() if self._idle else None

    def keep(self, process: _Process) -> bool:
        with self._turn:
            if not self._is_closed:
                self._idle.append(process)
            return not self._is_closed

    def close(self) -> None:
        with self._turn:
            self._is_closed = True
        while process := self.take():
            process.end()


_spares: ContextVar[_Spares | None] = ContextVar("spares", default=None)


@contextmanager
def keeping_workers() -> Iterator[None]:
    """Executors that this thread opens in the block pass on their processes, which take seconds to start."""
    if _spares.get():
        yield
        return
    spares = _Spares()
    token = _spares.set(spares)
    try:
        yield
    finally:
        _spares.reset(token)
        spares.close()


class ProcessRunner:
    """Starts its process on the first call."""

    def __init__(self) -> None:
        self._spares = _spares.get()
        self._process: _Process | None = None
        self._is_stopped = False
        self._turn = threading.Lock()

    def call(self, function: Callable[[], Any], timeout_s: float | None) -> Any:
        message = pickle.dumps((function, timeout_s))
        value, error = pickle.loads(self._living().exchange(message, timeout_s))
        if error is not None:
            raise error
        return value

    def _living(self) -> _Process:
        with self._turn:
            if self._is_stopped:
                raise WorkerLost("Stopped before it began.")
            if self._process is None and self._spares:
                self._process = self._spares.take()
            if self._process is None or not self._process.is_alive:
                if self._process:
                    self._process.end()
                self._process = _Process()
            return self._process

    def stop(self) -> None:
        with self._turn:
            self._is_stopped = True
            if self._process:
                self._process.end()

    def retire(self) -> None:
        with self._turn:
            if self._process and self._process.is_alive and self._spares and self._spares.keep(self._process):
                self._process = None
        self.stop()
