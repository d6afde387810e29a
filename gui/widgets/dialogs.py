"""Questions that several steps ask: a small form, a file, or a folder to write to."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QVBoxLayout, QWidget

from gui.state import preferences
from gui.state.session import Session
from gui.widgets.message_boxes import confirm
from gui.widgets.theme import plain_label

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
    preferences.note_folder(Path(name).parent)
    return Path(name)


def ask_file(parent: QWidget, title: str, kinds: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(preferences.last_folder()), kinds)
    return chosen(name) if name else None


def ask_save_file(parent: QWidget, title: str, name: str, kinds: str) -> Path | None:
    """`kinds` is like "PDF (*.pdf);;PNG (*.png)". A name without such an ending gets the chosen one."""
    typed, kind = QFileDialog.getSaveFileName(parent, title, str(preferences.last_folder() / name), kinds)
    if not typed or f"(*{Path(typed).suffix.lower()})" in kinds:
        return chosen(typed) if typed else None
    path = chosen(typed + (kind or kinds).partition("*")[2].partition(")")[0])
    # The file dialog has not asked about replacing a file of the whole name.
    return ask_save_file(parent, title, path.name, kinds) if path.exists() else path


def ask_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(preferences.last_folder()))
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
