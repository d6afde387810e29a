"""How long each action of the Molecules step holds the event loop, with 200 and 10,000 synthetic molecules.

Times are the event loop's own CPU time, repaint included. Run: python -m benchmarks.review_stalls
"""

import gc
import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QComboBox

from benchmarks.stalls import watch
from contours.measures import Status
from gui.app import prepare_application
from gui.jobs import stop_workers
from gui.molecules.page import MoleculesPage
from gui.molecules.tools.precompile import warm_up
from gui.state.session import Session
from imaging.render import Microscope, lay_out, render_scan, write_gsf
from project import edits
from project.project import Project
from project.records import Change
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

_PER_SCAN = 20
_REPEATS = 7


def synthetic_project(folder: Path, scans: int) -> Project:
    layout = lay_out(molecule_contours(Parameters(length_nm=398, agents=12), range(_PER_SCAN), seed=0))
    size = {"width_nm": layout.width_nm, "height_nm": layout.height_nm}
    image = render_scan(layout.contours, **size, microscope=Microscope(pixel_size_nm=4), seed=0)
    write_gsf(image, folder / "scans" / "0.gsf")
    for number in range(1, scans):
        shutil.copy(folder / "scans" / "0.gsf", folder / "scans" / f"{number}.gsf")
    drawn = [edits.add_molecule(0, contour.resampled(2)).after[0] for contour in layout.contours]
    statuses = [Status.REVIEW if index % 4 == 0 else Status.ACCEPTED for index in range(_PER_SCAN)]
    molecules = [
        replace(molecule, status=to, trace_by_user=False)
        for molecule, to in zip(drawn, statuses, strict=True)
    ]
    project = Project.create(folder / "synthetic.bindbend")
    for scan in project.add_scans([folder / "scans"]):
        project.apply(Change(after=tuple(replace(molecule, scan_id=scan.id) for molecule in molecules)))
    return project


def _actions(page: MoleculesPage, session: Session) -> dict[str, Callable[[], object]]:
    browser, canvas, window = page.browser, page.editor.canvas, page.windowHandle()

    def press(key: str) -> Callable[[], None]:
        return lambda: QTest.keySequence(window, QKeySequence(key))

    def next_choice(box: QComboBox) -> None:
        box.setCurrentIndex((box.currentIndex() + 1) % box.count())
        box.activated.emit(box.currentIndex())

    def scroll() -> None:
        if bar := browser.view.verticalScrollBar():
            bar.setValue((bar.value() + bar.maximum() // 3) % (bar.maximum() + 1))

    def drag() -> None:
        assert page.open_molecule.molecule is not None
        x, y = canvas.to_px(page.open_molecule.molecule.contour.at(60))
        start = canvas.mapTo(page, QPoint(round(x), round(y)))
        QTest.mousePress(window, Qt.MouseButton.LeftButton, pos=start)
        QTest.mouseMove(window, start + QPoint(9, 9))
        QTest.mouseRelease(window, Qt.MouseButton.LeftButton, pos=start + QPoint(9, 9))

    def select_all_and(key: str) -> None:
        browser.view.selectAll()
        press(key)()

    return {
        "accept and move on": press("A"),
        "undo": session.undo_stack.undo,
        "drag the trace": drag,
        "delete": press("Del"),
        "scroll": scroll,
        "gallery or table": press("G"),
        "sort": lambda: next_choice(browser.order),
        "select all, reject": lambda: select_all_and("R"),
        "select all, set the kind": lambda: select_all_and("2"),
        "undo that for all": session.undo_stack.undo,
        "filter": lambda: next_choice(browser.filters.kind),
    }


def _longest_ms(action: Callable[[], object]) -> float:
    """During the action and the moment after it."""
    return watch(action, lambda: True, least_ticks=20).stall_cpu_ms


def _stalls_ms(folder: Path, scans: int) -> dict[str, float]:
    session = Session()
    session.attach(project := synthetic_project(folder, scans))
    gc.freeze()
    pages: list[MoleculesPage] = []

    def show() -> None:
        pages.append(MoleculesPage(session))
        pages[0].resize(1366, 640)
        pages[0].show()

    stalls = {"build and show the page": _longest_ms(show)}
    while pages[0].open_molecule.image is None:
        _longest_ms(lambda: None)
    for name, action in _actions(pages[0], session).items():
        stalls[name] = max(_longest_ms(action) for _ in range(1 if "all" in name else _REPEATS))
    pages[0].close()
    stop_workers()
    session.attach(None)
    project.close()
    return stalls


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as name:
        os.environ["BINDBEND_HOME"] = name
        application = prepare_application()
        warm_up()
        few, many = (_stalls_ms(Path(name, str(scans)), scans) for scans in (10, 500))
        application.quit()
    print(f"{'longest stall, ms':26}{'200':>8}{'10,000':>8}{'ratio':>8}")
    for action, few_ms in few.items():
        print(f"{action:26}{few_ms:8.0f}{many[action]:8.0f}{many[action] / few_ms:8.1f}")


if __name__ == "__main__":
    main()
