"""How soon Simulate and Compare answer a slider, and the longest that they hold up the event loop.

    python -m benchmarks.simulate_page [--molecules 10000] [--cold]

The project is synthetic. `--cold` starts from an empty Numba cache, as on first use. A stall is given in wall
time, and in the event loop's own CPU time, which other programs on the machine cannot inflate.
"""

import argparse
import gc
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

_MOVES = 12
_PER_SCAN = 20


class Watch:
    """Runs the event loop, and keeps its longest gap."""

    def __init__(self) -> None:
        self.stall_s = self.stall_cpu_s = 0.0
        self._cpu_s: list[float] = []

    def seconds(self, action: Callable[[], object], until: Callable[[], bool]) -> float:
        from PyQt6.QtCore import QEventLoop, QTimer

        loop, timer = QEventLoop(), QTimer()
        start_s = last_s = time.perf_counter()
        start_cpu_s, last_cpu_s = time.process_time(), time.thread_time()

        def tick() -> None:
            nonlocal last_s, last_cpu_s
            self.stall_s = max(self.stall_s, time.perf_counter() - last_s)
            self.stall_cpu_s = max(self.stall_cpu_s, time.thread_time() - last_cpu_s)
            if until():
                loop.quit()
            last_s, last_cpu_s = time.perf_counter(), time.thread_time()

        timer.timeout.connect(tick)
        timer.start(5)
        action()
        loop.exec()
        timer.stop()
        self._cpu_s.append(time.process_time() - start_cpu_s)
        return time.perf_counter() - start_s

    def report(self, name: str, times_s: list[float]) -> None:
        print(
            f"{name:<44} median {statistics.median(times_s):6.2f} s, worst {max(times_s):6.2f} s "
            f"({statistics.median(self._cpu_s[-len(times_s) :]):5.2f} s CPU); "
            f"longest stall {1000 * self.stall_s:4.0f} ms ({1000 * self.stall_cpu_s:3.0f} ms CPU)"
        )
        self.stall_s = self.stall_cpu_s = 0.0


def synthetic_project(folder: Path, molecules: int) -> Any:
    from contours.measures import Status
    from contours.ruler import measure
    from project.project import Project
    from project.records import Change, Molecule
    from simulation.parameters import Parameters
    from simulation.runs import molecule_contours

    project = Project.create(folder / "study.bindbend")
    paths = [folder / f"{number}.gsf" for number in range(-(-molecules // _PER_SCAN))]
    for path in paths:
        path.write_text(path.name, encoding="utf-8")
    scans = project.add_scans(paths)
    project.update_condition(scans[0].condition_id, length_bp=638, agent="protamine")
    traced = (
        Molecule(
            scan_id=scans[at // _PER_SCAN].id, contour=one, status=Status.ACCEPTED, measures=measure(one)
        )
        for at, one in enumerate(molecule_contours(Parameters(), range(molecules), seed=99))
    )
    project.apply(Change(after=tuple(traced)))
    return project


def move_slider(watch: Watch, page: Any, grid: Any, shown_agents: Callable[[], int]) -> list[float]:
    """Each move comes as soon as the last has its first curves, so it supersedes a running job."""
    slider, times_s, drawn = page.panel.sliders.sliders["agents"], [], [-1]
    grid.drawn.connect(lambda: drawn.append(shown_agents()))
    for move in range(_MOVES):
        agents = 12 + (slider.value() + 1 + move % 3) % 12
        agents += agents == slider.value()
        times_s.append(
            watch.seconds(lambda to=agents: slider.setValue(to), lambda to=agents: drawn[-1] == to)  # type: ignore[misc]
        )
    return times_s


def open_page(watch: Watch, build: Callable[[], Any], name: str) -> Any:
    pages = []

    def show() -> None:
        pages.append(build())
        pages[0].resize(1366, 660)
        pages[0].show()

    watch.report(name, [watch.seconds(show, lambda: not pages[0].busy)])
    return pages[0]


def measure_pages(folder: Path, molecules: int) -> None:
    from gui.app import prepare_application
    from gui.compare.page import ComparePage
    from gui.jobs import stop_workers
    from gui.session import Session
    from gui.simulate.page import SimulatePage

    application, watch, session = prepare_application(), Watch(), Session()
    gc.freeze()
    simulate = open_page(watch, lambda: SimulatePage(session), "Simulate: opened, with no scans")
    simulate.panel.molecules.setValue(1_000_000)

    def agents() -> int:
        return simulate.drawing.run.parameters.agents if simulate.drawing else -1

    watch.report("Simulate: slider to first curve", move_slider(watch, simulate, simulate.plots, agents))
    simulate.job.cancel()
    with synthetic_project(folder, molecules) as project:
        session.attach(project)
        watch.seconds(lambda: None, lambda: agents() >= 0)
        watch.report(
            f"  over {molecules:,} measured molecules", move_slider(watch, simulate, simulate.plots, agents)
        )
        simulate.job.cancel()
        simulate.hide()
        compare = open_page(watch, lambda: ComparePage(session), "Compare: opened, to final p-values")
        times_s = move_slider(
            watch, compare, compare.overlays.plots, lambda: compare.overlays.comparisons[0].parameters.agents
        )
        watch.report("Compare: slider to first draft", times_s)
        stop_workers()
    application.quit()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--molecules", type=int, default=10_000)
    parser.add_argument("--cold", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
        os.environ["BINDBEND_HOME"] = folder
        if options.cold:
            os.environ["NUMBA_CACHE_DIR"] = str(Path(folder, "numba"))
        measure_pages(Path(folder), options.molecules)


if __name__ == "__main__":
    main()
