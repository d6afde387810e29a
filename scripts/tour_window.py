"""Takes the installed window from the demo to exported figures, for check_installer.py, which names a folder.

It runs under pythonw.exe, as users' windows do. That has no console, so it reports in tour.json.
"""

import json
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from cli.app import tolerate_console_encoding
from gui.app import prepare_application
from gui.manual.window import ManualWindow
from gui.shell.window import MainWindow
from gui.state.steps import Step

_PATIENCE_S = 900
_QUIET_S = 3


def wait(done: Callable[[], object]) -> None:
    """Until `done` has held for a while: thumbnails and the like say nothing when they arrive."""
    start = since = time.monotonic()
    while (now := time.monotonic()) - since < _QUIET_S:
        assert now - start < _PATIENCE_S, "the window never finished"
        QApplication.processEvents()
        time.sleep(0.005)
        if not done():
            since = time.monotonic()


def tour(folder: Path) -> int:
    """Gives the number of molecules traced."""
    window = MainWindow()
    window.show()
    wait(lambda: window.workbench)
    workbench = window.workbench
    session = workbench.session
    workbench.file_actions.open_demo()
    wait(lambda: not workbench.file_actions.busy)
    molecules = len(session.molecules)
    session.set_current_condition(max(session.conditions))
    for step in Step:
        session.go_to(step)
        wait(lambda step=step: not getattr(workbench.page(step), "busy", False))
        window.grab().save(str(folder / f"{step.name.lower()}.png"))

    dialog = workbench.page(Step.COMPARE).export()
    dialog.folder.setText(str(folder / "exported"))
    dialog.export_button.click()
    wait(lambda: not dialog.busy)
    assert any(folder.glob("exported/**/*.pdf")), "no figure was exported"
    dialog.close()

    window.activateWindow()
    wait(window.isActiveWindow)
    QTest.keyClick(window, Qt.Key.Key_F1)
    wait(lambda: True)
    [manual] = [shown for shown in QApplication.topLevelWidgets() if isinstance(shown, ManualWindow)]
    assert manual.view.toPlainText().startswith("Step 4"), "F1 did not open this step's page"
    manual.grab().save(str(folder / "manual.png"))
    window.close()
    return molecules


if __name__ == "__main__":
    out, faults, traced = Path(sys.argv[1]), [], 0
    tolerate_console_encoding()
    sys.excepthook = lambda _kind, error, _trace: faults.append("".join(traceback.format_exception(error)))
    try:
        application = prepare_application()
        traced = tour(out)
    except Exception:  # noqa: BLE001 (it is reported below)
        faults.append(traceback.format_exc())
    (out / "tour.json").write_text(json.dumps({"molecules": traced, "faults": faults}), encoding="utf-8")
