"""Batch tracing behind the window: progress, cancel, and each scan's molecules as they arrive."""

import time
from collections import deque
from collections.abc import Iterable

from PyQt6.QtCore import QObject, QTimer
from PyQt6.QtWidgets import QHBoxLayout, QProgressBar, QPushButton, QSizePolicy, QWidget

from common.text import counted
from gui.jobs import LatestJob, Task
from gui.qt import OwnedObject, pyqtSignal
from gui.state.session import Session
from project.batch.run import trace_project
from project.objects import others_text
from project.precompile.ahead import uncompiled
from project.precompile.parts import FOR_TRACING
from project.records import ScanStatus

_SLICE_S = 0.02


class TracingRun(OwnedObject):
    busy_changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        # Filled by the worker, not through the job's signals: a cancelled run's scans are saved too.
        self._unread: deque[int] = deque()
        self._timer = QTimer(self)
        self._timer.setInterval(40)
        self._timer.timeout.connect(self._read_some)
        self._completed = self._must_compile = False
        self.postscript = ""
        """Said after the next summary, which would otherwise take its place in the status bar."""
        self._job = LatestJob(self)
        self._job.progress.connect(self._show_progress)
        self._job.finished.connect(self._note_completion)
        self._job.failed.connect(session.refused)
        self._job.busy_changed.connect(lambda busy: setattr(session, "is_tracing", busy))

        self._bar = QProgressBar()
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

    def start(self, *, retry_failed: bool = True, force: bool = False) -> None:
        """Traces every scan that is new, changed or outdated, and with `force` the others too."""
        project = self._session.project
        if project is None:
            return

        def work(task: Task) -> None:
            ids = [
                scan.id for scan in project.scans() if retry_failed or scan.status is not ScanStatus.FAILED
            ]
            trace_project(
                project,
                scan_ids=ids,
                force=force,
                on_scan=self._unread.append,
                progress=task.progress,
                cancel=task.cancel,
            )

        self._must_compile = bool(uncompiled(FOR_TRACING))
        if self._must_compile:
            self._session.notify("Tracing starts once bindbend is compiled, which happens only this once.")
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
        is_compiling = self._must_compile and not done
        self._bar.setFormat("Compiling, only this once…" if is_compiling else "Tracing: %v of %m scans")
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
        self._session.recheck_scans()  # Their conditions may have learned something since they were read.
        if self._completed:
            self._completed = False
            self._session.notify(f"{self._summary()} {self.postscript}".strip())
            self.postscript = ""
        self.busy_changed.emit()

    def _summary(self) -> str:
        scans = self._session.scans.values()
        traced = sum(scan.status is ScanStatus.OK for scan in scans)
        unscaled = sum(scan.needs_scale for scan in scans)
        failed = sum(scan.status is ScanStatus.FAILED and not scan.needs_scale for scan in scans)
        repeats = sum(scan.repeats for scan in scans)
        molecules = counted(len(self._session.molecules) - repeats, "molecule")
        others = others_text(self._session.objects.values())
        sentences = (
            (traced, f"{molecules} in {counted(traced, 'scan')}."),
            (others, others),
            (repeats, f"Left out, as scans show the same area: {counted(repeats, 'repeat')}."),
            (unscaled, f"A scale is needed for {counted(unscaled, 'scan')}."),
            (failed, f"{counted(failed, 'scan')} could not be traced: see the list."),
        )
        return " ".join(text for number, text in sentences if number)
