"""The inside of a worker process, and the little that both ends of its pipes share."""

import ctypes
import faulthandler
import gc
import os
import pickle
import queue
import signal
import struct
import sys
import threading
import traceback
from contextlib import suppress
from typing import IO

from common.cores import collect_garbage_seldom

_SIZE_BYTES = 8
_GRACE_S = 10.0
_EXTENDED_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000
_NICENESS = 5
"""Workers fill every core, and the window must not have to wait for one."""


def send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_SIZE_BYTES))
    pipe.write(message)
    pipe.flush()


def receive(pipe: IO[bytes]) -> bytes | None:
    """None once the other end has gone."""
    header = pipe.read(_SIZE_BYTES)
    message = pipe.read(size := int.from_bytes(header))
    return message if len(header) == _SIZE_BYTES and len(message) == size else None


def kill_tree(pid: int) -> None:
    """Ends a worker and whatever it started, such as the file converter. On Windows its job sees to that."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def _enter_job() -> None:
    """Windows then ends this process's children with it, however it ends, as that closes the job's handle."""
    if sys.platform == "win32":
        windows = ctypes.WinDLL("kernel32")
        windows.CreateJobObjectW.restype = ctypes.c_void_p
        job, this_process = ctypes.c_void_p(windows.CreateJobObjectW(None, None)), ctypes.c_void_p(-1)
        limits = struct.pack("16xI124x", _KILL_ON_JOB_CLOSE)  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
        windows.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, len(limits))
        windows.AssignProcessToJobObject(job, this_process)


def serve() -> None:
    _enter_job()
    collect_garbage_seldom()
    if sys.platform != "win32":  # Windows starts the worker at low priority.
        os.nice(_NICENESS)
    # The pipes move off the standard streams, where a library's printing or reading would disturb them.
    calls_pipe, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls_pipe, calls), daemon=True).start()
    with suppress(OSError):  # The parent has gone.
        while True:
            send(answers, _answer(calls.get(), answers, nowhere))
            faulthandler.cancel_dump_traceback_later()
            gc.collect()
            if not gc.get_freeze_count():  # The libraries are loaded, and later collections may pass them by.
                gc.freeze()


def _listen(pipe: IO[bytes], calls: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes however the parent ends, and the worker must not outlive it."""
    while (message := receive(pipe)) is not None:
        calls.put(message)
    kill_tree(os.getpid())
    os._exit(0)


def _answer(message: bytes, answers: IO[bytes], nowhere: int) -> bytes:
    try:
        function, timeout_s = pickle.loads(message)
        send(answers, b"")  # Its imports are done, so its time starts now.
        if timeout_s is not None:
            # For a call that hangs holding the GIL after its parent was killed: this watchdog needs neither.
            faulthandler.dump_traceback_later(timeout_s + _GRACE_S, exit=True, file=nowhere)
        return pickle.dumps((function(), None))
    except Exception as error:  # noqa: BLE001 (raised again in the parent)
        return _failure(error)


def _failure(error: Exception) -> bytes:
    error.add_note("In the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        message = pickle.dumps((None, error))
        pickle.loads(message)
    except (pickle.PickleError, TypeError, AttributeError):
        return pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))
    return message
