"""Work off the event loop. Requests are numbered, and a superseded one is cancelled and never heard from."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from PyQt6 import sip
from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSlot

from common.errors import Cancelled, InputError, Progress
from gui.qt import OwnedObject, pyqtSignal

_NAME = "deferred"


def deferred(owner: QObject, call: Callable[[], object]) -> QTimer:
    """A timer that calls once each time it is started."""
    timer = QTimer(owner)
    timer.setObjectName(_NAME)
    timer.setSingleShot(True)
    timer.timeout.connect(call)
    return timer


def has_deferred(owner: QObject) -> bool:
    return any(timer.isActive() for timer in owner.findChildren(QTimer, _NAME))


_PROGRESS_INTERVAL_S = 0.03
_LONGEST_REPAINT_S = 0.08
_running: dict[threading.Thread, threading.Event] = {}


@dataclass(frozen=True)
class Task:
    """What the running function may use. It must not touch widgets."""

    cancel: threading.Event
    progress: Progress
    partial: Callable[[Any], None]


Work = Callable[[Task], Any]


class _MainThreadRelay(OwnedObject):
    """Outlives every widget, so a worker never emits a signal of a deleted object."""

    posted = pyqtSignal(object)

    def __init__(self) -> None:
        super().__init__()
        self.posted.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @pyqtSlot(object)
    def _deliver(self, call: Callable[[], None]) -> None:
        call()


@cache
def _courier() -> _MainThreadRelay:
    return _MainThreadRelay()


class LatestJob(OwnedObject):
    """Runs one function at a time in a worker thread. All signals arrive on the event loop."""

    progress = pyqtSignal(int, int)
    partial = pyqtSignal(object)
    finished = pyqtSignal(object)
    failed = pyqtSignal(str)
    busy_changed = pyqtSignal(bool)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._post = _courier().posted.emit
        self._number = 0
        self._cancel: threading.Event | None = None
        self._waiting: Work | None = None

    @property
    def busy(self) -> bool:
        """True until the worker has really stopped, which is a moment after `cancel`."""
        return self._cancel is not None

    def start(self, work: Work) -> None:
        self.cancel()
        if self.busy:
            self._waiting = work
        else:
            self._launch(work)
            self.busy_changed.emit(True)

    def cancel(self) -> None:
        self._number += 1
        self._waiting = None
        if self._cancel is not None:
            self._cancel.set()

    def _launch(self, work: Work) -> None:
        self._cancel, repainted = threading.Event(), threading.Event()
        QTimer.singleShot(1, repainted.set)
        arguments = (work, self._number, self._cancel, repainted)
        thread = threading.Thread(target=self._run, args=arguments, name="bindbend-job", daemon=True)
        _running[thread] = self._cancel
        thread.start()

    def _run(self, work: Work, number: int, cancel: threading.Event, repainted: threading.Event) -> None:
        # Most requests come with a repaint, which takes several times longer if it must share the GIL.
        repainted.wait(_LONGEST_REPAINT_S)
        last_report_s = 0.0

        def report(done: int, total: int) -> None:
            nonlocal last_report_s
            if done >= total or time.monotonic() - last_report_s > _PROGRESS_INTERVAL_S:
                last_report_s = time.monotonic()
                self._post(partial(self._relay, number, "progress", int(done), int(total)))

        task = Task(cancel, report, lambda value: self._post(partial(self._relay, number, "partial", value)))
        result, error = None, None
        try:
            result = work(task)
        except Exception as caught:  # noqa: BLE001 - raised again on the event loop, where it can be shown
            error = caught
        self._post(partial(self._end, number, cancel, result, error))
        del error  # Its traceback holds this frame, and the cycle would keep the work's arrays alive.
        del _running[threading.current_thread()]

    def _relay(self, number: int, signal: str, *values: Any) -> None:
        if not sip.isdeleted(self) and number == self._number:
            getattr(self, signal).emit(*values)

    def _end(self, number: int, cancel: threading.Event, result: Any, error: Exception | None) -> None:
        if sip.isdeleted(self):
            return
        wanted = number == self._number and not cancel.is_set() and not isinstance(error, Cancelled)
        waiting, self._waiting, self._cancel = self._waiting, None, None
        if waiting is not None:
            self._launch(waiting)
            return
        self.busy_changed.emit(False)
        if not wanted:
            return
        if error is None:
            self.finished.emit(result)
        elif isinstance(error, InputError):
            self.failed.emit(error.without_flags)
        else:
            self.failed.emit(f"Unexpected error: {error}")
            raise error


def is_working() -> bool:
    return bool(_running)


def cancel_jobs(owner: QObject) -> None:
    """Cancels every job below `owner`, without waiting."""
    for job in owner.findChildren(LatestJob):
        job.cancel()


def stop_workers(timeout_s: float = 10) -> bool:
    """Cancels every running worker and waits. False if one is still running."""
    running = _running.copy()
    for cancel in running.values():
        cancel.set()
    deadline = time.monotonic() + timeout_s
    for thread in running:
        thread.join(max(0, deadline - time.monotonic()))
    return not any(thread.is_alive() for thread in running)
