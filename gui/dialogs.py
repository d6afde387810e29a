"""Questions that several steps ask: a small form, a file, or a folder to write to."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QVBoxLayout, QWidget

from gui import places
from gui.mishaps import confirm
from gui.session import Session
from gui.theme import plain_label

_BUTTON = QDialogButtonBox.StandardButton


class FormDialog(QDialog):
    """An explanation, a form, OK and Cancel. It is about one project, and goes when another opens."""

    def __init__(self, session: Session, parent: QWidget, title: str, text: str, form: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.buttons = QDialogButtonBox(_BUTTON.Ok | _BUTTON.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        session.reset.connect(self.reject)
        form.setMinimumWidth(56 * self.fontMetrics().averageCharWidth())
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QVBoxLayout.SizeConstraint.SetFixedSize)
        for part in (plain_label(text, muted=True, wrap=True), form, self.buttons):
            layout.addWidget(part)

    def allow_ok(self, allowed: bool) -> None:
        if button := self.buttons.button(_BUTTON.Ok):
            button.setEnabled(allowed)


def chosen(name: str) -> Path:
    """The next file dialog starts beside it."""
    places.note_folder(Path(name).parent)
    return Path(name)


def ask_file(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(places.last_folder()), kinds)
    return chosen(name) if name else None


def ask_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(places.last_folder()))
    return chosen(name) if name else None


def ask_output_folder(parent: QWidget, title: str, main_file: str, write: Callable[[Path], None]) -> None:
    """A folder dialog does not warn of what will be replaced, so this does."""
    if (folder := ask_folder(parent, title)) is None:
        return
    if (folder / main_file).exists():
        agree = confirm(parent, f"{folder} already holds a {main_file}.", "Replace it")
        agree.clicked.connect(lambda: write(folder))
    else:
        write(folder)
