"""What the window shows before there are any scans."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QToolButton, QVBoxLayout

from gui.shell.file_actions import FileActions
from gui.state import preferences
from gui.widgets.empty_state import EmptyState
from gui.widgets.theme import plain_label, tooltip

_RECENT_SHOWN = 5


class Welcome(EmptyState):
    def __init__(self, file_actions: FileActions) -> None:
        super().__init__(
            "Drop AFM scans or a folder here",
            "They are levelled and traced at once, and each subfolder becomes a condition.\n"
            "Nanoscope, Asylum, JPK, Gwyddion and other instruments' files open, as do TIFF, PNG and text.",
            [
                ("Add a folder…", file_actions.choose_folder),
                ("Add scans…", file_actions.choose_scans),
                ("Open a project…", file_actions.choose_project),
                ("Try the demo (synthetic scans)", file_actions.open_demo),
            ],
        )
        self._file_actions = file_actions
        self._recent = QVBoxLayout()
        self._recent.setSpacing(0)
        layout = self.layout()
        assert isinstance(layout, QVBoxLayout)
        layout.insertLayout(layout.count() - 1, self._recent)
        file_actions.renamed.connect(self._list_recent)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._list_recent()
        super().showEvent(event)

    def _list_recent(self) -> None:
        while (item := self._recent.takeAt(0)) and (widget := item.widget()):
            widget.deleteLater()
        project = self._file_actions.session.project
        paths = [path for path in preferences.recent_projects() if project is None or path != project.path]
        if paths:
            title = plain_label("Carry on with", muted=True)
            title.setContentsMargins(0, 24, 0, 6)
            self._recent.addWidget(title, alignment=Qt.AlignmentFlag.AlignHCenter)
        for path in paths[:_RECENT_SHOWN]:
            button = QToolButton()
            button.setAutoRaise(True)
            font = button.font()
            font.setUnderline(True)
            button.setFont(font)
            button.setCursor(Qt.CursorShape.PointingHandCursor)
            button.setText(preferences.project_name(path).replace("&", "&&"))
            button.setToolTip(tooltip(str(path)))
            button.clicked.connect(partial(self._open, path))
            self._recent.addWidget(button, alignment=Qt.AlignmentFlag.AlignHCenter)

    def _open(self, path: Path, _checked: bool) -> None:
        self._file_actions.open(path)
