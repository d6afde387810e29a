"""Writes the synthetic project with which the tests prove that this release's format still opens.

Run `python -m scripts.make_project_fixture` once for each new format, and keep the earlier fixtures.
"""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from contours import Contour, LoopRule
from contours.marking import loop_at
from imaging.settings import TraceSettings
from project import Project, edits
from project.storage.schema import MIGRATIONS
from simulation.parameters import Parameters
from tests.project.making import looped, store_traces, straight, write_file

FIXTURE = Path(__file__).parents[1] / "tests" / "project" / f"synthetic-format-{len(MIGRATIONS)}.bindbend"


def fill(project: Project, folder: Path) -> None:
    names = ("failed.npy", "pending.npy", "traced.npy")
    failed, _, traced = project.add_scans(write_file(folder / "synthetic" / name) for name in names)
    project.update_condition(traced.condition_id, length_bp=639, agent="protamine", concentration="0.2 µM")
    project.set_parameters(traced.condition_id, Parameters(agents=7))
    project.trace_settings = TraceSettings(threshold=0.4)
    project.loop_rule = LoopRule(closing_gap_nm=8)
    project.remember("note", "synthetic")
    project.update_scan(traced.id, pixel_size_nm=2.0)
    store_traces(project, failed.id, [], failure="The file is empty.")
    line, loop, debris = store_traces(
        project,
        traced.id,
        [straight(), looped(), straight(220, 200, 240)],
        status="review",
        reason="ambiguous route",
        alternatives=[looped().resampled(20)],
    )
    project.apply(edits.trim(line, 150))
    project.apply(edits.delete(debris))
    (loop,) = project.apply(edits.set_marks(loop, loop_at(loop.contour, loop.marks, (100, 120)))).after
    project.apply(edits.set_status(loop, "accepted"))
    square = Contour([(220, 100), (280, 100), (280, 160), (220, 160)], closed=True)
    project.apply(edits.add_molecule(traced.id, square))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        with Project.create(Path(folder, "project.bindbend")) as project:
            fill(project, Path(folder))
        with closing(sqlite3.connect(project.path)) as db:  # No trace of this computer's folders stays.
            db.executescript("UPDATE scans SET absolute_path = 'Z:/study/' || relative_path; VACUUM;")
        shutil.copyfile(project.path, FIXTURE)


if __name__ == "__main__":
    main()
