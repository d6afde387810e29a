"""The four steps around one session, and the strip across the top that chooses among them."""

from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import (
    QButtonGroup,
    QHBoxLayout,
    QMainWindow,
    QPushButton,
    QStackedWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.compare.page import TABLE_SUFFIXES, ComparePage
from gui.jobs import cancel_jobs, stop_workers
from gui.molecules.page import MoleculesPage
from gui.scans.page import ScansPage
from gui.shell.file_actions import FileActions
from gui.shell.picture_actions import PictureActions
from gui.simulate.page import SimulatePage
from gui.state import preferences
from gui.state.session import Session
from gui.state.steps import Step
from gui.widgets.message_boxes import show_refusal
from gui.widgets.theme import plain_label, tooltip
from imaging.io import could_be_scan
from project.project import FILE_NAME, SUFFIX

_STEP_STYLE = """
QToolButton { border: none; border-radius: 4px; padding: 6px 16px; font-weight: bold }
QToolButton:hover, QToolButton:focus { background: rgba(128, 128, 128, 50) }
QToolButton:checked { background: #0b69b3; color: white }
"""


class StepBar(QWidget):
    def __init__(self, session: Session, file_actions: FileActions) -> None:
        super().__init__()
        self._session = session
        self.buttons: dict[Step, QToolButton] = {}
        group = QButtonGroup(self)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 4, 8, 2)
        for step in Step:
            if step:
                layout.addWidget(plain_label("→", muted=True))
            button = self.buttons[step] = QToolButton()
            button.setText(f"{step + 1}  {step.name.title()}")
            button.setToolTip(f"Ctrl+{step + 1}")
            button.setCheckable(True)
            button.setStyleSheet(_STEP_STYLE)
            group.addButton(button, step)
            layout.addWidget(button)
        layout.addStretch()
        self._kept = plain_label(muted=True)
        self._save = QPushButton("Save project as…")
        self.picture_button = QPushButton("Picture…")
        self.picture_button.setToolTip(
            tooltip("This scan, the selected molecules or a montage, for a figure.")
        )
        layout.addWidget(self._kept)
        layout.addWidget(self.picture_button)
        layout.addWidget(self._save)

        group.idClicked.connect(lambda step: session.go_to(Step(step)))
        session.step_requested.connect(lambda step: self.buttons[Step(step)].setChecked(True))
        self._save.clicked.connect(file_actions.choose_save_as)
        file_actions.renamed.connect(self._say_where_kept)
        self._say_where_kept()

    @property
    def step(self) -> Step:
        return next(step for step, button in self.buttons.items() if button.isChecked())

    def _say_where_kept(self) -> None:
        project = self._session.project
        self._kept.setVisible(project is not None)
        self.picture_button.setVisible(project is not None)
        self._save.setVisible(
            project is not None and (project.read_only or preferences.is_untitled(project.path))
        )
        if project is not None:
            saved = "Read-only: save a copy to edit" if project.read_only else "Every edit is saved as you go"
            self._kept.setText(saved)
            self._kept.setToolTip(tooltip(str(project.path)))


_MESSAGE_MS = 8000


class Workbench(QWidget):
    def __init__(self, window: QMainWindow) -> None:
        super().__init__()
        self.session = Session(self)
        self.file_actions = FileActions(self.session, self)
        self.step_bar = StepBar(self.session, self.file_actions)
        self.pictures = PictureActions(self.session, lambda: self._stack.currentWidget(), self)
        self.step_bar.picture_button.clicked.connect(self.pictures.open_dialog)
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
        status_bar.addPermanentWidget(self.file_actions.tracing.indicator)
        self.session.notified.connect(lambda text: status_bar.showMessage(text, _MESSAGE_MS))
        self.session.refused.connect(lambda text: show_refusal(window, text))
        self.session.step_requested.connect(self._show_step)
        self.file_actions.renamed.connect(self._retitle)

    def page(self, step: Step) -> Any:
        """Built now, if the window has not yet got to it."""
        if step not in self._pages:
            if step is Step.SCANS:
                self._pages[step] = ScansPage(self.session, self.file_actions)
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
            self.file_actions.open(projects[0])
        elif scans := [path for path in paths if path not in tables]:
            self.file_actions.add_scans(scans)
        else:
            for path in tables:
                self.file_actions.take_table(path, self.import_table)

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
        name = preferences.project_name(project.path) + (" (read-only)" if project.read_only else "")
        self._window.setWindowTitle(f"{name} – bindbend".replace("[*]", "[*][*]"))

    def shut_down(self) -> None:
        cancel_jobs(self)
        stop_workers(timeout_s=5)
        self.file_actions.close()
        for timer in self.findChildren(QTimer):  # a deferred refresh would read the closed project
            timer.stop()


def _is_table(path: Path) -> bool:
    """Text may be a table or a matrix of heights, whatever its suffix."""
    return path.suffix.lower() in TABLE_SUFFIXES and path.is_file() and not could_be_scan(path)
