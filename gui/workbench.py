"""The four steps side by side, around one session."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QMainWindow, QStackedWidget, QVBoxLayout, QWidget

from gui import places
from gui.compare.page import ComparePage
from gui.documents import Documents
from gui.jobs import cancel_jobs, stop_workers
from gui.mishaps import show_refusal
from gui.molecules.page import MoleculesPage
from gui.scans.page import ScansPage
from gui.session import Session
from gui.simulate.page import SimulatePage
from gui.step_bar import StepBar
from gui.steps import Step
from imaging.reading import could_be_scan
from project.project import FILE_NAME, SUFFIX

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx")
_MESSAGE_MS = 8000


class Workbench(QWidget):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__()
        self.session = Session(self)
        self.documents = Documents(self.session, self)
        self.step_bar = StepBar(self.session, self.documents)
        self._window = window
        self._pages: dict[Step, Any] = {}
        self._stack = QStackedWidget()
        self._tables: deque[Path] = deque()
        self._importing = False
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.step_bar)
        layout.addWidget(self._stack, 1)

        status_bar = window.statusBar()
        assert status_bar is not None
        status_bar.addPermanentWidget(self.documents.tracing.indicator)
        self.session.notified.connect(lambda text: status_bar.showMessage(text, _MESSAGE_MS))
        self.session.refused.connect(lambda text: show_refusal(window, text))
        self.session.step_requested.connect(self._show_step)
        self.documents.renamed.connect(self._retitle)

    def page(self, step: Step) -> Any:
        """Built now, if the window has not yet got to it."""
        if step not in self._pages:
            if step is Step.SCANS:
                self._pages[step] = ScansPage(self.session, self.documents)
            else:
                builders = {
                    Step.MOLECULES: MoleculesPage,
                    Step.SIMULATE: SimulatePage,
                    Step.COMPARE: ComparePage,
                }
                self._pages[step] = builders[step](self.session)
            self._stack.addWidget(self._pages[step])
        return self._pages[step]

    def _show_step(self, step: int) -> None:
        self._stack.setCurrentWidget(self.page(Step(step)))

    def open_paths(self, paths: Sequence[Path]) -> None:
        projects = [path for path in paths if path.suffix.lower() == SUFFIX or (path / FILE_NAME).is_file()]
        tables = [path for path in paths if _is_table(path)]
        if projects and len(paths) > 1:
            self.session.refused.emit(f"{projects[0]} is a project. Open it by itself, then add scans to it.")
        elif projects:
            self.documents.open(projects[0])
        elif scans := [path for path in paths if path not in tables]:
            self.documents.add_scans(scans)
        else:
            for path in tables:
                self.documents.take_table(path, self.import_table)

    def import_table(self, path: Path | None = None) -> None:
        """Several tables are asked about one after another."""
        if self._importing and path is not None:
            self._tables.append(path)
            return
        self.session.go_to(Step.COMPARE)
        if dialog := self.page(Step.COMPARE).import_table(path):
            self._importing = True
            dialog.finished.connect(self._import_next)

    def _import_next(self) -> None:
        self._importing = False
        if self._tables:
            self.import_table(self._tables.popleft())

    def export_comparison(self) -> None:
        self.session.go_to(Step.COMPARE)
        self.page(Step.COMPARE).export()

    def _retitle(self) -> None:
        project = self.session.project
        if project is None:
            self._window.setWindowTitle("bindbend")
            return
        name = places.project_name(project.path) + (" (read-only)" if project.read_only else "")
        self._window.setWindowTitle(f"{name} – bindbend".replace("[*]", "[*][*]"))

    def shut_down(self) -> None:
        cancel_jobs(self)
        stop_workers(timeout_s=5)
        self.documents.close()


def _is_table(path: Path) -> bool:
    """Text may be a table or a matrix of heights, whatever its suffix."""
    return path.suffix.lower() in _TABLE_SUFFIXES and path.is_file() and not could_be_scan(path)
