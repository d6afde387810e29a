"""Workers on a Dask cluster. Each machine needs this release of bindbend."""

import pickle
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from concurrent.futures import wait as wait_for
from contextlib import suppress
from functools import partial
from typing import Any

from common.errors import InputError
from common.executors.local import Workers
from common.executors.worker_process import ProcessRunner
from common.version import __version__

CONNECT_TIMEOUT_S = 10.0

_runners: dict[tuple[str, int], ProcessRunner] = {}
"""On a Dask worker: the process of each client and thread."""


class ClusterWorkers(Workers):
    def __init__(self, address: str, timeout_s: float | None) -> None:
        self._address, self._timeout_s, self._token = address, timeout_s, uuid.uuid4().hex
        self._client = _connected(address)
        self._pending: dict[Future[Any], Any] = {}
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_TIMEOUT_S)
            self.count = max(1, sum(self._client.nthreads().values()))
        except OSError as error:
            self._client.close()
            raise InputError(f"The Dask scheduler at {address} has no workers.") from error

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        call = pickle.dumps(partial(function, *args, **kwargs))
        try:
            remote = self._client.submit(_run, call, __version__, self._token, self._timeout_s, pure=False)
        except Exception as error:  # Dask raises a bare Exception once its scheduler has gone.
            raise self._broken(error) from error
        self._pending[future] = remote
        future.add_done_callback(lambda _: self._pending.pop(future, None))
        remote.add_done_callback(partial(self._settle, future))
        return future

    def _settle(self, future: Future[Any], remote: Any) -> None:
        try:
            value, failure = remote.result()
        except BaseException as error:  # noqa: BLE001 (the cluster's own faults, cancellation among them)
            value, failure = None, self._broken(error)
        with suppress(InvalidStateError):
            future.set_result(value) if failure is None else future.set_exception(failure)

    def _broken(self, error: BaseException) -> InputError:
        cause = " ".join(str(error).split()) or type(error).__name__
        return InputError(
            f"The Dask cluster at {self._address} failed ({cause}). Check that it is running, and that "
            f"every worker has bindbend {__version__}."
        )

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._client.status == "closed":
            return
        if wait and not cancel_futures:
            wait_for(list(self._pending))
        remotes = list(self._pending.values())
        for future in list(self._pending):
            future.cancel()
        with suppress(Exception):  # Nothing is left to stop on a cluster that has gone.
            self._client.cancel(remotes)
            self._client.run(_stop, self._token, callback_timeout=CONNECT_TIMEOUT_S)
        self._client.close()


def _connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "Running on a cluster needs Dask. Install bindbend with its cluster extra: bindbend[cluster]."
        ) from error
    try:
        return Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except OSError as error:
        raise InputError(f"The Dask scheduler at {address} does not answer. Is it running?") from error
    except ValueError as error:
        raise InputError(
            f"{address} is not a scheduler's address, such as tcp://host:8786: {error}."
        ) from error


def _run(call: bytes, version: str, token: str, timeout_s: float | None) -> tuple[Any, Exception | None]:
    """On a Dask worker. Its threads cannot be stopped, so a call with a time limit gets a process."""
    if version != __version__:
        raise RuntimeError(f"a worker has bindbend {__version__}")
    function = pickle.loads(call)
    try:
        if timeout_s is None:
            return function(), None
        runner = _runners.setdefault((token, threading.get_ident()), ProcessRunner())
        return runner.call(function, timeout_s), None
    except Exception as error:  # noqa: BLE001 (told apart from the cluster's faults, and raised in the client)
        return None, error


def _stop(token: str) -> None:
    for key in [key for key in list(_runners) if key[0] == token]:
        if runner := _runners.pop(key, None):
            runner.stop()
