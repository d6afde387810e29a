"""How soon the window appears, and how long the event loop stalls, with 200 and 10,000 synthetic molecules.

Times are by the wall clock, in a fresh process, on the second start. In brackets is the event loop's own CPU
time, which other programs on the machine cannot inflate. Run: python -m benchmarks.window
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

_BATCH_S = 4


def _one_visit(project: Path, launched_s: float) -> dict[str, str]:
    from benchmarks.stalls import is_idle, watch
    from gui.app import prepare_application
    from gui.shell.window import MainWindow
    from gui.state.steps import Step

    def since_launch() -> str:
        return f"{1000 * (time.time() - launched_s):.0f}"

    def measure(name: str, action: Callable[[], object], until: Callable[[], bool]) -> None:
        watched = watch(action, until, least_ticks=50)
        found[f"stall: {name}"] = f"{watched.stall_ms:.0f} ({watched.stall_cpu_ms:.0f})"

    application = prepare_application()
    window = MainWindow()
    window.resize(1366, 720)
    window.show()
    application.processEvents()
    found = {"until the window shows": since_launch()}
    measure("libraries load", lambda: None, lambda: window.workbench is not None)
    found["until it takes input"] = since_launch()
    workbench = window.workbench
    assert workbench is not None
    session, scans = workbench.session, workbench.page(Step.SCANS)

    def idle(step: Step = Step.SCANS) -> bool:
        return not workbench.file_actions.busy and is_idle(workbench.page(step))

    measure("build pages, open the project", partial(window.open_paths, [project]), idle)
    measure("show another scan", lambda: scans.scans.select_scan(max(session.scans)), idle)
    measure("set the DNA length", partial(session.update_condition, 1, length_bp=1170), idle)
    for step in (Step.MOLECULES, Step.SIMULATE, Step.COMPARE):
        measure(step.name.title(), partial(session.go_to, step), partial(idle, step))
    workbench.file_actions.tracing.start()
    for step in Step:
        measure(f"{step.name.title()}, during a batch", partial(session.go_to, step), _after(_BATCH_S))
    window.close()
    return found


def _after(seconds: float) -> Callable[[], bool]:
    end_s = time.monotonic() + seconds
    return lambda: time.monotonic() > end_s


def _visit_in_new_process(project: Path) -> dict[str, str]:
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
        for visit, scans in enumerate((10, 10, 500)):
            with synthetic_project(Path(name, str(visit)), scans) as project:
                paths.append(project.path)
        _, few, many = (_visit_in_new_process(path) for path in paths)
    print(f"{'ms':38}{'200':>12}{'10,000':>12}")
    for what, few_ms in few.items():
        print(f"{what:38}{few_ms:>12}{many[what]:>12}")


if __name__ == "__main__":
    main()
