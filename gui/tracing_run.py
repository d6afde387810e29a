"""Batch tracing behind the window: progress, cancel, and each scan's molecules as they arrive."""

import time
from collections import deque
from collections.abc import Iterable

from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QSizePolicy, QWidget

from comparison.wording import counted
from gui.jobs import LatestJob, Task
from gui.session import Session
from project.batch import trace_project
from project.records import ScanStatus

_SLICE_S = 0.02


class TracingRun(QObject):
    busy_changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        # Filled by the worker, not through the job's signals: a cancelled run's scans are saved too.
        self._unread: deque[int] = deque()
        self._timer = QTimer(self)
        self._timer.setInterval(40)
        self._timer.timeout.connect(self._read_some)
        self._completed = False
        self._job = LatestJob(self)
        self._job.progress.connect(self._show_progress)
        self._job.finished.connect(self._note_completion)
        self._job.failed.connect(session.refused)
        self._job.busy_changed.connect(lambda busy: setattr(session, "is_tracing", busy))

        self._bar = QProgressBar()
        self._bar.setFormat("Tracing: %v of %m scans")
        self._bar.setFixedSize(260, 18)
        self.stop_button = QPushButton("Stop")
        self.stop_button.clicked.connect(self._job.cancel)
        self.indicator = QWidget()
        layout = QHBoxLayout(self.indicator)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._bar)
        layout.addWidget(self.stop_button)
        self.indicator.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.indicator.hide()

    @property
    def busy(self) -> bool:
        return self._timer.isActive()

    def start(self, *, retry_failed: bool = True) -> None:
        """Traces every scan that is new, changed or outdated."""
        project = self._session.project
        if project is None:
            return

        def work(task: Task) -> None:
            ids = [one.id for one in project.scans() if retry_failed or one.status is not ScanStatus.FAILED]
            trace_project(
                project, scan_ids=ids, on_scan=self._unread.append, progress=task.progress, cancel=task.cancel
            )

        self._completed = False
        self._job.start(work)
        self._bar.setRange(0, 0)
        self.indicator.show()
        self.reread(())

    def stop(self) -> None:
        self._job.cancel()
        self._unread.clear()

    def reread(self, scan_ids: Iterable[int]) -> None:
        """Takes in these scans' molecules a few at a time, so that the window keeps moving."""
        self._unread.extend(scan_ids)
        self._timer.start()
        self.busy_changed.emit()

    def _show_progress(self, done: int, total: int) -> None:
        self._bar.setRange(0, total)
        self._bar.setValue(done)

    def _note_completion(self) -> None:
        self._completed = True

    def _read_some(self) -> None:
        deadline = time.monotonic() + _SLICE_S
        while self._unread and time.monotonic() < deadline:
            self._session.reread_scan(self._unread.popleft())
        if self._unread or self._job.busy:
            return
        self._timer.stop()
        self.indicator.hide()
        if self._completed:
            self._completed = False
            self._session.notify(self._summary())
        self.busy_changed.emit()

    def _summary(self) -> str:
        scans = self._session.scans.values()
        traced = sum(scan.status is ScanStatus.OK for scan in scans)
        unscaled = sum(scan.needs_scale for scan in scans)
        failed = sum(scan.status is ScanStatus.FAILED and not scan.needs_scale for scan in scans)
        sentences = (
            (traced, f"{counted(len(self._session.molecules), 'molecule')} in {counted(traced, 'scan')}."),
            (unscaled, f"A scale is needed for {counted(unscaled, 'scan')}."),
            (failed, f"{counted(failed, 'scan')} could not be traced: see the list."),
        )
        return " ".join(text for number, text in sentences if number)
