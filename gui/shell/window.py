"""The top-level window. It shows at once, and takes in the workbench when the libraries have loaded."""

import gc
import importlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PyQt6.QtCore import QByteArray, QEvent, QLocale, QMimeData, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGradient, QImage, QKeySequence, QPainter
from PyQt6.QtWidgets import QGraphicsItem, QGraphicsView, QMainWindow, QStyle

from gui.jobs import LatestJob
from gui.state import preferences
from gui.state.steps import Step
from gui.widgets.empty_state import EmptyState

if TYPE_CHECKING:
    from gui.shell.workbench import Workbench

_PAUSE_MS = 1
_RICH_IN_ENUMS = (
    Qt,
    QEvent,
    QLocale,
    QGradient,
    QImage,
    QKeySequence,
    QPainter,
    QStyle,
    QGraphicsItem,
    QGraphicsView,
)


class MainWindow(QMainWindow):
    def __init__(self, paths: Sequence[Path] = ()) -> None:
        super().__init__()
        self.workbench: Workbench | None = None
        self._waiting_paths = list(paths)
        self.setWindowTitle("bindbend")
        self.setAcceptDrops(True)
        self.setCentralWidget(EmptyState("bindbend", "Starting…"))
        self._restore_geometry()
        self._loading = LatestJob(self)
        self._compiling = LatestJob(self)
        self._pieces = self._build()
        self._building = QTimer(self)
        self._building.timeout.connect(lambda: next(self._pieces, None))
        self._loading.finished.connect(lambda: self._building.start(_PAUSE_MS))
        self._loading.start(lambda _task: importlib.import_module("gui.shell.workbench"))

    def _restore_geometry(self) -> None:
        screen = self.screen()
        restored = self.restoreGeometry(
            preferences.preferences().value("geometry", QByteArray(), type=QByteArray)
        )
        if screen is not None and not restored:
            room = screen.availableGeometry()
            self.resize(min(1500, max(1100, room.width() - 16)), min(920, max(640, room.height() - 48)))

    def _build(self) -> Iterator[None]:
        """A piece to a turn of the event loop: all at once would stall it."""
        from gui.shell.menus import add_menus
        from gui.shell.workbench import Workbench
        from project.precompile.ahead import compile_ahead
        from project.precompile.parts import EVERYTHING

        self._compiling.start(lambda task: compile_ahead(EVERYTHING, cancel=task.cancel))
        gc.freeze()  # The libraries' objects are here to stay; later collections need not visit them.
        for qt_class in _RICH_IN_ENUMS:
            dir(qt_class)  # PyQt makes a class's enums at its first use, which takes up to 10 ms.
            yield
        workbench = Workbench(self)
        workbench.session.reset.connect(gc.freeze)  # Nor a project's records, which are in no cycles.
        yield
        workbench.page(Step.SCANS)
        yield
        self.workbench = workbench
        workbench.session.go_to(Step.SCANS)
        self.setCentralWidget(workbench)
        add_menus(self, workbench)
        self.open_paths(self._waiting_paths)
        for step in (Step.COMPARE, Step.SIMULATE, Step.MOLECULES):  # The last starts a busy worker.
            yield
            workbench.page(step)
        self._building.stop()

    def open_paths(self, paths: Sequence[Path]) -> None:
        """Scans, folders, a project or a table."""
        if self.workbench is None:
            self._waiting_paths += paths
        else:
            self.workbench.open_paths(paths)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event is not None and _local_paths(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event is not None:
            self.open_paths(_local_paths(event.mimeData()))
            event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        preferences.preferences().setValue("geometry", self.saveGeometry())
        self._loading.cancel()
        self._compiling.cancel()
        self._building.stop()
        if focused := self.focusWidget():
            focused.clearFocus()  # A half-typed field is saved when it loses the focus.
        self.hide()
        if self.workbench is not None:
            self.workbench.shut_down()
        super().closeEvent(event)


def _local_paths(dragged: QMimeData | None) -> list[Path]:
    return [Path(url.toLocalFile()) for url in (dragged.urls() if dragged else []) if url.isLocalFile()]
