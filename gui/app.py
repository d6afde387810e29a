"""Starts the application, and keeps its event loop responsive."""

import ctypes
import os
import signal
import sys
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PyQt6.QtWidgets import QApplication

_NO_WINDOW = 2


def has_display() -> bool:
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in variables)


def open_window(paths: Sequence[Path]) -> int:
    if not has_display():
        print("Error: there is no display for the window. 'bindbend --help' lists commands.", file=sys.stderr)
        return _NO_WINDOW
    try:
        application = prepare_application()
    except ImportError as error:
        _complain(
            f'Qt cannot start: {error}. See "If it does not start" in the manual\'s page on installing.'
        )
        return _NO_WINDOW

    from gui.jobs import stop_workers
    from gui.shell.window import MainWindow
    from gui.widgets.message_boxes import show_unexpected_errors

    window = MainWindow(paths)
    show_unexpected_errors(window)
    for ending in (signal.SIGINT, signal.SIGTERM):
        signal.signal(ending, lambda *_: window.close())
    window.show()
    status = application.exec()
    if not stop_workers(timeout_s=3):
        # Numba cannot be interrupted while it compiles. The project is closed, so nothing is lost.
        os._exit(status)
    return status


def _complain(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    if sys.platform == "win32" and sys.__stderr__ is None:  # From the Start menu, nothing would be seen.
        ctypes.windll.user32.MessageBoxW(None, message, "bindbend", 0)


def prepare_application() -> "QApplication":
    from PyQt6.QtGui import QIcon
    from PyQt6.QtWidgets import QApplication

    from gui.memory import manage_memory
    from gui.state import preferences
    from gui.widgets import theme

    if sys.platform == "win32" and hasattr(ctypes.windll.ntdll, "wine_get_version"):
        QApplication.setDesktopSettingsAware(False)  # Qt crashes on asking Wine for the accent colour.
    application = QApplication(["bindbend"])
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(files("resources") / "icon.svg")))

    def follow_preference() -> None:
        theme.apply_theme(preferences.preferences().value("theme", "system", type=str))

    follow_preference()
    if hints := application.styleHints():
        hints.colorSchemeChanged.connect(follow_preference)
    # Each Qt call gives up the GIL; at the default 5 ms, a busy worker would make a repaint take seconds.
    sys.setswitchinterval(0.0002)
    manage_memory(application)
    return application
