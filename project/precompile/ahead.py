"""Runs the parts that are not yet compiled, each in a worker process, and notes which are done.

It only saves time: whatever it misses is compiled at its first call.
"""

import hashlib
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import find_spec
from operator import call
from pathlib import Path
from threading import Event, Lock

from common.errors import Progress, raise_if_cancelled
from common.executors import completed, open_executor
from common.jit_folder import cache_folder
from project.precompile.parts import Part

_ROOT = Path(__file__).resolve().parents[2]
_WITH_KERNELS = ("contours", "imaging", "simulation")
_POLL_S = 0.05

_under_way: set[Part] = set()
_turn = Lock()


def record_folder() -> Path | None:
    """None if compiled code cannot be kept anywhere, so that one process cannot compile for another."""
    return cache_folder(_ROOT / "contours" / "kernel")


def uncompiled(parts: Sequence[Part]) -> list[Part]:
    return [part for part in parts if record_folder() and not _is_noted(part)]


def compile_ahead(
    parts: Sequence[Part],
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> list[str]:
    """Returns at once if all are compiled. Gives a message for each that failed."""
    failures = []
    with _claimed(uncompiled(parts)) as own:
        if own:
            # Two calls at least, so that even one part gets a process: the compiler would hold our GIL.
            with open_executor(jobs, calls=max(2, len(own))) as workers:
                for done, (part, future) in enumerate(completed(workers, call, own, cancel), 1):
                    if error := future.exception():
                        name = part.__name__.replace("_", " ")
                        failures.append(f"The {name} could not be compiled: {error}")
                    else:
                        _note(part)
                    _under_way.discard(part)
                    if progress:
                        progress(done, len(own))
    while _under_way.intersection(parts):
        raise_if_cancelled(cancel)
        time.sleep(_POLL_S)
    return failures


@contextmanager
def _claimed(parts: Sequence[Part]) -> Iterator[list[Part]]:
    """Those that no other thread is seeing to."""
    with _turn:
        own = [part for part in parts if part not in _under_way]
        _under_way.update(own)
    try:
        yield own
    finally:
        _under_way.difference_update(own)


def _record(part: Part) -> Path:
    return Path(record_folder() or "", f"{part.__name__}.compiled")


def _is_noted(part: Part) -> bool:
    with suppress(OSError):
        return _record(part).read_bytes() == _installation()
    return False


def _note(part: Part) -> None:
    with suppress(OSError):
        _record(part).write_bytes(_installation())


@cache
def _installation() -> bytes:
    """Changes with Python, Numba, or any file that may hold a kernel."""
    files = sorted(path for package in _WITH_KERNELS for path in (_ROOT / package).rglob("*.py"))
    if (numba := find_spec("numba")) and numba.origin:
        files.append(Path(numba.origin))
    state = [(path, path.stat().st_mtime_ns) for path in files]
    return hashlib.sha256(ascii((sys.version, state)).encode()).hexdigest().encode()
