"""The window's memory as projects are opened one after another: `python -m benchmarks.reopening [OPENINGS]`.

Each is a copy of the traced demo, and is looked at in all four steps. Last, its figures are exported twice.
"""

import os
import shutil
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil

from benchmarks.stalls import is_idle, watch
from gui.app import prepare_application
from gui.jobs import LatestJob
from gui.shell.window import MainWindow
from gui.state.steps import Step
from project.batch.run import trace_project
from project.demo_scans import create_demo_project

_REST_S = 2


def at_rest() -> str:
    end_s = time.monotonic() + _REST_S
    watched = watch(lambda: None, lambda: time.monotonic() > end_s)
    megabytes = psutil.Process().memory_info().rss / 1e6
    return f"{megabytes:.0f} MB (longest stall at rest {watched.stall_cpu_ms:.0f} ms CPU)"


def main(folder: Path, openings: int) -> None:
    application, window = prepare_application(), MainWindow()
    window.resize(1366, 720)
    window.show()
    watch(lambda: None, lambda: window.workbench is not None)
    workbench = window.workbench
    assert workbench is not None
    with create_demo_project(folder / "demo") as project:
        trace_project(project)

    def idle(step: Step) -> bool:
        return not workbench.file_actions.busy and is_idle(workbench.page(step))

    for opening in range(1, openings + 1):
        copy = shutil.copytree(folder / "demo", folder / str(opening))
        watch(partial(window.open_paths, [copy]), partial(idle, Step.SCANS), least_ticks=30)
        for step in Step:
            watch(partial(workbench.session.go_to, step), partial(idle, step), least_ticks=30)
        print(f"opening {opening}: {at_rest()}", flush=True)
    job, shown = LatestJob(window), workbench.page(Step.COMPARE).summed
    for number in (1, 2):
        work = partial(shown.export, folder / "figures")
        watch(partial(job.start, lambda _task, work=work: work()), lambda: not job.busy)
        print(f"export {number}: {at_rest()}", flush=True)
    window.close()
    application.quit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.environ["BINDBEND_HOME"] = scratch
        main(Path(scratch), int(sys.argv[1]) if sys.argv[1:] else 9)
