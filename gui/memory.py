"""Frees what the window has finished with, at moments when nobody waits for it."""

import ctypes
import gc
import sys
from functools import cache
from typing import Any

from PyQt6.QtCore import QObject, QTimer

from gui.jobs import is_working
from gui.qt import OwnedObject

_TICK_MS = 100
_YOUNG_OBJECTS, _YOUNG_PASSES = 2000, 5
_OLD_OBJECTS = 10_000
"""About two exported panels, which hold 10 MB of pixels in cycles."""
_QUIET_TICKS = 10
_M_ARENA_MAX = -8


class Collector(OwnedObject):
    """Runs Python's garbage collector on the event loop: in a worker it would destroy Qt objects there."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._aged = self._quiet_ticks = 0
        timer = QTimer(self)
        timer.timeout.connect(self.tick)
        timer.start(_TICK_MS)

    def tick(self) -> None:
        """Old objects take long to examine, so they wait for a quiet second."""
        young, passes, _ = gc.get_count()
        self._quiet_ticks = 0 if young > _YOUNG_OBJECTS or is_working() else self._quiet_ticks + 1
        if young > _YOUNG_OBJECTS:
            self._aged += young
            gc.collect(1 if passes >= _YOUNG_PASSES else 0)
        elif self._quiet_ticks == _QUIET_TICKS:
            if self._aged > _OLD_OBJECTS:
                self._aged = 0
                gc.collect()
            if library := _glibc():
                library.malloc_trim(0)


def manage_memory(application: QObject) -> None:
    """Call it before any thread starts."""
    gc.disable()
    Collector(application)
    if library := _glibc():
        # Each job's thread would get a heap of its own, and keep it at its largest size.
        library.mallopt(_M_ARENA_MAX, 1)


@cache
def _glibc() -> Any:
    """Linux's usual C library, which keeps freed memory until it is asked to give it back."""
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    return library if hasattr(library, "malloc_trim") else None
