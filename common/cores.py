"""How many cores there are to work on, for threads and processes alike."""

import atexit
import gc
import os

from common.errors import InputError

_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "NUMBA", "TIFFFILE")
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in _LIBRARIES} | {"VECLIB_MAXIMUM_THREADS": "1"}
"""The environment of a process that has one core to itself. The libraries read it when they are imported."""
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def job_count(jobs: int | None) -> int:
    """The number asked for, or one a core."""
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be at least 1, not {jobs}.")
    return jobs or usable_cores()


def collect_garbage_seldom() -> None:
    """For a process of our own. At Python's pace it spends a twentieth of its time in looking for garbage."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # Else it looks through everything once more as it ends.
