"""Times the gaps in Qt's event loop, for the window's benchmarks."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from PyQt6.QtCore import QEventLoop, QTimer

_TICK_MS = 2


@dataclass(frozen=True)
class Watched:
    seconds: float
    stall_ms: float
    """The longest gap by the wall clock."""
    stall_cpu_ms: float
    """The most that the event loop itself worked in one gap, which other programs cannot inflate."""


def watch(action: Callable[[], object], until: Callable[[], bool], *, least_ticks: int = 1) -> Watched:
    """Does the action on the event loop, and runs the loop until it is done."""
    loop, timer = QEventLoop(), QTimer()
    ticks_s = [(time.perf_counter(), time.thread_time())]
    acted_at: int | None = None

    def tick() -> None:
        ticks_s.append((time.perf_counter(), time.thread_time()))
        if acted_at is not None and len(ticks_s) >= acted_at + least_ticks and until():
            loop.quit()

    def begin() -> None:
        nonlocal acted_at
        timer.start(_TICK_MS)  # A long action may run the loop itself.
        action()
        acted_at = len(ticks_s)

    timer.timeout.connect(tick)
    QTimer.singleShot(0, begin)
    loop.exec()
    timer.stop()
    wall_ms, cpu_ms = (
        1000 * max(later - earlier for earlier, later in pairwise(clock_s))
        for clock_s in zip(*ticks_s, strict=True)
    )
    return Watched(ticks_s[-1][0] - ticks_s[0][0], wall_ms, cpu_ms)


def is_idle(page: Any) -> bool:
    """Asks the page's main job first. `busy` walks every widget, which at each tick would itself stall."""
    return not ((hasattr(page, "job") and page.job.busy) or getattr(page, "busy", False))
