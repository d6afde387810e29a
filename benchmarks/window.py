"""How soon the window appears, and how long the event loop stalls, with 200 and 10,000 synthetic molecules.

Times are by the wall clock, in a fresh process, on the second start. Run: python -m benchmarks.window
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path


def _longest_stall_ms(action: Callable[[], object], done: Callable[[], bool]) -> float:
    from PyQt6.QtCore import QEventLoop, QTimer

    loop, timer, ticks_s = QEventLoop(), QTimer(), [time.perf_counter()]

    def tick() -> None:
        ticks_s.append(time.perf_counter())
        if len(ticks_s) > 50 and done():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(2)
    QTimer.singleShot(0, action)
    loop.exec()
    timer.stop()
    return 1000 * max(later - earlier for earlier, later in pairwise(ticks_s))


def _one_visit(project: Path, launched_s: float) -> dict[str, float]:
    from gui.app import prepare_application
    from gui.steps import Step
    from gui.window import MainWindow

    application = prepare_application()
    window = MainWindow()
    window.show()
    application.processEvents()
    found = {"until the window shows": 1000 * (time.time() - launched_s)}
    found["stall: libraries load"] = _longest_stall_ms(lambda: None, lambda: window.workbench is not None)
    found["until it takes input"] = 1000 * (time.time() - launched_s)
    workbench = window.workbench
    assert workbench is not None
    scans = workbench.page(Step.SCANS)

    def idle(step: Step) -> bool:
        return not (workbench.documents.busy or getattr(workbench.page(step), "busy", False))

    def measure(name: str, action: Callable[[], object], step: Step = Step.SCANS) -> None:
        found[f"stall: {name}"] = _longest_stall_ms(action, partial(idle, step))

    measure("open the project", partial(window.open_paths, [project]))
    measure("show another scan", lambda: scans.scans.select_scan(max(workbench.session.scans)))
    measure("set the DNA length", partial(workbench.session.update_condition, 1, length_bp=1170))
    for step in (Step.MOLECULES, Step.SIMULATE, Step.COMPARE):
        measure(step.name.title(), partial(workbench.session.go_to, step), step)
    workbench.session.update_condition(1, length_bp=None)
    window.close()
    return found


def _visit_in_new_process(project: Path) -> dict[str, float]:
    command = [sys.executable, "-m", "benchmarks.window", str(project), str(time.time())]
    return json.loads(subprocess.check_output(command))


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if len(sys.argv) > 1:
        print(json.dumps(_one_visit(Path(sys.argv[1]), float(sys.argv[2]))))
        return
    from benchmarks.review_stalls import synthetic_project

    with tempfile.TemporaryDirectory() as name:
        os.environ["BINDBEND_HOME"] = name
        paths = []
        for scans in (10, 500):
            with synthetic_project(Path(name, str(scans)), scans) as project:
                paths.append(project.path)
        _, few, many = (_visit_in_new_process(path) for path in (paths[0], *paths))
    print(f"{'ms':28}{'200':>8}{'10,000':>8}{'ratio':>8}")
    for what, few_ms in few.items():
        print(f"{what:28}{few_ms:8.0f}{many[what]:8.0f}{many[what] / few_ms:8.1f}")


if __name__ == "__main__":
    main()
