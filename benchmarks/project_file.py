"""What a project of 500 scans and 10,000 synthetic molecules costs to open, edit and export."""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from contours import LoopRule
from project import Project, edits, write_tables
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

SCANS, MOLECULES_PER_SCAN = 500, 20


def fill(path: Path) -> None:
    contours = molecule_contours(Parameters(), range(SCANS * MOLECULES_PER_SCAN), seed=0)
    files = [path.with_name(f"synthetic-{index}.gsf") for index in range(SCANS)]
    for file in files:
        file.touch()
    with Project.create(path) as project, project.transaction():
        scans = project.add_scans(files)
        for index, contour in enumerate(contours):
            project.apply(edits.add_molecule(scans[index % SCANS].id, contour.resampled(2.0)))


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def load(path: Path, *, read_only: bool) -> None:
    with Project.open(path, read_only=read_only) as project:
        project.scans()
        project.molecules()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        fill(path := Path(folder, "project.bindbend"))
        print(f"file: {path.stat().st_size / 1e6:.0f} MB")
        costs = {
            "open, check and load": seconds(lambda: load(path, read_only=False)),
            "the same, read-only": seconds(lambda: load(path, read_only=True)),
        }
        with Project.open(path) as project:
            changes = [edits.set_status(molecule, "rejected") for molecule in project.molecules(scan_id=1)]
            waits = [
                seconds(lambda change=change: project.apply(change), time.perf_counter) for change in changes
            ]
            costs["write the tables"] = seconds(lambda: write_tables(project, folder))
            costs["change the loop rule"] = seconds(
                lambda: setattr(project, "loop_rule", LoopRule(closing_gap_nm=8))
            )
    for name, cost in costs.items():
        print(f"{name}: {cost:.2f} CPU s, {cost / costs['open, check and load']:.1f} × loading")
    print(f"one edit, on disk: {1000 * statistics.median(waits):.1f} ms (median, by the clock)")


if __name__ == "__main__":
    main()
