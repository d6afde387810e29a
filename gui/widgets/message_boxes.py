"""Telling the user that something went wrong, without stopping the application."""

import platform
import sys
import traceback
from types import TracebackType

from PyQt6.QtCore import Qt, QThread
from PyQt6.QtWidgets import (
    QApplication,
    QDialog,
    QDialogButtonBox,
    QMessageBox,
    QPlainTextEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from common.errors import InputError
from common.libraries import library_fault
from common.version import __version__
from gui.widgets.theme import plain_label


def message_box(parent: QWidget, text: str, icon: QMessageBox.Icon = QMessageBox.Icon.Warning) -> QMessageBox:
    """Plain, selectable text. Show it with `open`, which does not nest the event loop."""
    box = QMessageBox(icon, "bindbend", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_refusal(parent: QWidget, text: str) -> None:
    if not any(box.isVisible() and box.text() == text for box in parent.findChildren(QMessageBox)):
        message_box(parent, text).open()


def confirm(parent: QWidget, text: str, button: str) -> QPushButton:
    """Asks a question, and gives the button that agrees, to be connected."""
    box = message_box(parent, text, QMessageBox.Icon.Question)
    agree = QPushButton(button)
    box.addButton(agree, QMessageBox.ButtonRole.AcceptRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.open()
    return agree


class ErrorDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Unexpected error")
        self.details = QPlainTextEdit()
        self.details.setReadOnly(True)
        self.copy_button = QPushButton("Copy details")
        self.copy_button.clicked.connect(self._copy)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.addButton(self.copy_button, QDialogButtonBox.ButtonRole.ActionRole)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        explanation = "This is a fault in bindbend. Your edits are saved, and you can carry on."
        layout.addWidget(plain_label(f"{explanation} Please copy the details into a bug report.", wrap=True))
        layout.addWidget(self.details)
        layout.addWidget(buttons)
        self.resize(680, 400)

    def report(self, details: str) -> None:
        if not self.isVisible():
            system = f"Python {platform.python_version()}, {platform.platform()}"
            self.details.setPlainText(f"bindbend {__version__}, {system}\n")
        if details not in self.details.toPlainText():  # A fault in painting repeats without end.
            self.details.appendPlainText(details)
        self.show()

    def _copy(self) -> None:
        self.details.selectAll()
        self.details.copy()


def show_unexpected_errors(window: QWidget) -> None:
    """Without a hook of our own, PyQt ends the process on any exception in a slot."""
    dialog = ErrorDialog(window)

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        on_event_loop = QApplication.instance() is not None and QThread.currentThread() == window.thread()
        if on_event_loop and isinstance(error, InputError):
            show_refusal(window, str(error))
            return
        sys.__excepthook__(kind, error, trace)
        if on_event_loop and (fault := library_fault(error)):
            show_refusal(window, f"This cannot be done, because {fault}.")
        elif on_event_loop:
            dialog.report("".join(traceback.format_exception(kind, error, trace)))

    sys.excepthook = hook
