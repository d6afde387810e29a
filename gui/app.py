"""Starts the application, and keeps its event loop responsive."""

import gc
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
        print(f"Error: Qt cannot start: {error}. The README lists the libraries it needs.", file=sys.stderr)
        return _NO_WINDOW

    from gui.jobs import stop_workers
    from gui.mishaps import show_unexpected_errors
    from gui.window import MainWindow

    window = MainWindow(paths)
    show_unexpected_errors(window)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    status = application.exec()
    if not stop_workers(timeout_s=3):
        # Numba cannot be interrupted while it compiles. The project is closed, so nothing is lost.
        os._exit(status)
    return status


def prepare_application() -> "QApplication":
    from PyQt6.QtGui import QIcon
    from PyQt6.QtWidgets import QApplication

    from gui import places, theme

    application = QApplication(["bindbend"])
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(files("resources") / "icon.svg")))

    def follow_preference() -> None:
        theme.apply_theme(places.preferences().value("theme", "system", type=str))

    follow_preference()
    if hints := application.styleHints():
        hints.colorSchemeChanged.connect(follow_preference)
    # Each Qt call gives up the GIL; at the default 5 ms, a busy worker would make a repaint take seconds.
    sys.setswitchinterval(0.0002)
    _collect_garbage_on_event_loop(application)
    return application


def _collect_garbage_on_event_loop(application: "QApplication") -> None:
    """A collection in a worker would destroy Qt objects in the wrong thread.

    Only young objects are examined, since a full pass over a large project stalls the window.
    """
    from PyQt6.QtCore import QTimer

    def collect() -> None:
        young, passes, _ = gc.get_count()
        if young > 2000:
            gc.collect(1 if passes >= 5 else 0)

    gc.disable()
    timer = QTimer(application)
    timer.timeout.connect(collect)
    timer.start(100)
