"""How soon Simulate answers a slider and Compare a mark, and the longest that they hold up the event loop.

    python -m benchmarks.simulate_page [--molecules 10000] [--cold]

The project is synthetic. `--cold` starts from an empty Numba cache, as on first use. A stall is given in wall
time, and in the event loop's own CPU time, which other programs on the machine cannot inflate.
"""

import argparse
import gc
import os
import statistics
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.stalls import Watched, is_idle, watch

_MOVES = 12
_PER_SCAN = 20


def report(name: str, runs: list[Watched]) -> None:
    times_s = [timing.seconds for timing in runs]
    print(
        f"{name:<44} median {statistics.median(times_s):6.2f} s, worst {max(times_s):6.2f} s; longest stall "
        f"{max(run.stall_ms for run in runs):4.0f} ms ({max(run.stall_cpu_ms for run in runs):3.0f} ms CPU)"
    )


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
            scan_id=scans[at // _PER_SCAN].id,
            contour=contour,
            status=Status.ACCEPTED,
            measures=measure(contour),
        )
        for at, contour in enumerate(molecule_contours(Parameters(), range(molecules), seed=99))
    )
    project.apply(Change(after=tuple(traced)))
    return project


def move_slider(page: Any, grid: Any, shown_agents: Callable[[], int]) -> list[Watched]:
    """Each move comes as soon as the last has its first curves, so it supersedes a running job."""
    slider, runs, drawn = page.panel.sliders.rows["agents"].slider, [], [-1]
    grid.drawn.connect(lambda: drawn.append(shown_agents()))
    for move in range(_MOVES):
        agents = 12 + (slider.value() + 1 + move % 3) % 12
        agents += agents == slider.value()
        runs.append(
            watch(lambda to=agents: slider.setValue(to), lambda to=agents: drawn[-1] == to)  # type: ignore[misc]
        )
    return runs


def mark_molecules(page: Any) -> list[Watched]:
    """Each mark comes as soon as the last is in the overlays, so it supersedes a running fit."""
    from contours.measures import Kind
    from project import edits

    session, drawn = page.session, []
    watch(lambda: page.tabs.setCurrentWidget(page.overlays), lambda: is_idle(page))
    page.overlays.plots.drawn.connect(lambda: drawn.append(1))

    def mark(molecule: Any) -> None:
        drawn.clear()
        session.edit(edits.set_kind(molecule, Kind.MULTI), "Mark")

    molecules = session.molecules_of(page.chosen.condition_id)[:_MOVES]
    return [watch(partial(mark, molecule), lambda: bool(drawn)) for molecule in molecules]


def open_page(build: Callable[[], Any], name: str) -> Any:
    pages = []

    def show() -> None:
        pages.append(build())
        pages[0].resize(1366, 660)
        pages[0].show()

    report(name, [watch(show, lambda: is_idle(pages[0]))])
    return pages[0]


def measure_pages(folder: Path, molecules: int) -> None:
    from gui.app import prepare_application
    from gui.compare.page import ComparePage
    from gui.jobs import stop_workers
    from gui.simulate.page import SimulatePage
    from gui.state.session import Session

    application, session = prepare_application(), Session()
    gc.freeze()
    simulate = open_page(lambda: SimulatePage(session), "Simulate: opened, with no scans")
    simulate.panel.molecules.setValue(1_000_000)

    def agents() -> int:
        return simulate.drawing.run.parameters.agents if simulate.drawing else -1

    report("Simulate: slider to first curve", move_slider(simulate, simulate.plots, agents))
    simulate.job.cancel()
    with synthetic_project(folder, molecules) as project:
        session.attach(project)
        gc.freeze()  # As the window does when it has opened a project.
        watch(lambda: None, lambda: agents() >= 0)
        report(f"  over {molecules:,} measured molecules", move_slider(simulate, simulate.plots, agents))
        simulate.job.cancel()
        simulate.hide()
        compare = open_page(lambda: ComparePage(session), "Compare: opened, to the answer")
        report("Compare: mark to new overlays", mark_molecules(compare))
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
