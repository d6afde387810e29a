"""Redraws the docs' pictures from the window and the synthetic demo: `python -m scripts.make_pictures`."""

import os
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtWidgets import QApplication, QWidget

from contours.measures import Kind, Status
from gui.app import prepare_application
from gui.shell.window import MainWindow
from gui.state.steps import Step

_PICTURES = Path(__file__).resolve().parents[1] / "docs" / "pictures"


def _wait(done: Callable[[], bool], *, then_s: float = 2.0) -> None:
    """Until `done` has held for a while: thumbnails and the like say nothing when they arrive."""
    since = time.monotonic()
    while time.monotonic() - since < then_s:
        QApplication.processEvents()
        time.sleep(0.005)
        if not done():
            since = time.monotonic()


def _save(window: QWidget, name: str) -> None:
    window.grab().save(str(_PICTURES / name))


def _tour(window: MainWindow) -> None:
    _wait(lambda: window.workbench is not None)
    workbench = window.workbench
    assert workbench is not None
    session, scans = workbench.session, workbench.page(Step.SCANS)
    workbench.file_actions.open_demo()
    _wait(lambda: not workbench.file_actions.busy)
    scans.scans.select_scan(max(session.scans))
    _wait(lambda: not scans.busy)
    _save(window, "scans.png")

    session.go_to(Step.MOLECULES)
    _wait(lambda: True)
    page = workbench.page(Step.MOLECULES)
    listed = [session.molecules[molecule_id] for molecule_id in page.browser.listing.ids]
    looped = next(
        molecule
        for molecule in listed
        if molecule.measures.kind is Kind.SINGLE and molecule.status is not Status.REJECTED
    )
    page.browser.view.setCurrentIndex(page.browser.view.model().index(listed.index(looped), 0))
    _wait(lambda: True, then_s=6)
    _save(window, "molecules.png")

    session.set_current_condition(max(session.conditions))
    for step in (Step.SIMULATE, Step.COMPARE):
        session.go_to(step)
        _wait(lambda step=step: not workbench.page(step).busy)
        _save(window, f"{step.name.lower()}.png")


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    _PICTURES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        os.environ["BINDBEND_HOME"] = home
        application = prepare_application()
        window = MainWindow()
        window.resize(1366, 740)
        window.show()
        _tour(window)
        window.close()
        application.quit()


if __name__ == "__main__":
    main()
