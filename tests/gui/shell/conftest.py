import pytest

from gui.shell.window import MainWindow
from tests.gui.shell.driver import Visitor


@pytest.fixture
def visit(qtbot, contained):
    """Opens the real window on these paths, and waits until it has nothing left to do."""
    windows = []

    def open_window(*paths):
        windows.append(MainWindow(paths))
        return Visitor(qtbot, windows[-1])

    yield open_window
    for window in windows:
        window.close()
        window.deleteLater()
