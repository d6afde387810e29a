"""Writes the synthetic project with which the tests prove that this release's format still opens.

Run `python -m scripts.make_project_fixture` once for each new format, and keep the earlier fixtures.
"""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from contours import Contour, LoopRule
from contours.contour import as_point
from contours.marks.from_gestures import loop_at
from imaging import level
from imaging.render import write_gsf
from imaging.settings import TraceSettings
from project import Project, edits, particles_on, trace_project
from project.edits.particles import add_particle, remove_particle
from project.storage.schema import MIGRATIONS
from simulation.parameters import Parameters
from tests.project.factories import looped, round_object, store_traces, straight, toroid, write_file
from tests.support.protein_scenes import protein_scene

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
    project.update_condition(traced.condition_id, topology="linear")
    project.set_condition_tracing(traced.condition_id, TraceSettings(threshold=0.4, min_length_nm=20))
    project.set_scan_tracing(traced.id, TraceSettings(threshold=0.5, min_length_nm=20))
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
    add_protein(project, folder)
    add_objects(project, folder)


def add_protein(project: Project, folder: Path) -> None:
    """A second condition, really traced, so that it has heights, particles and what it learned."""
    scan, _, _ = protein_scene([60, 90], pixel_nm=3.9, width_nm=12, wrapped_nm=40, bare=4)
    write_gsf(scan, write_file(folder / "protein" / "protein.gsf"), comment="synthetic")
    (record,) = project.add_scans([folder / "protein"])
    (record,) = trace_project(project, scan_ids=[record.id], jobs=1).traced
    bound = [
        (each, particle)
        for each in project.molecules(scan_id=record.id)
        for particle in particles_on(each, record)
    ]
    molecule, removed = max(bound, key=lambda pair: pair[1].bend_deg or 0)
    (molecule,) = project.apply(remove_particle(molecule, record, removed.particle)).after
    project.apply(add_particle(molecule, record, level(scan), as_point(molecule.contour.at(20))))


def add_objects(project: Project, folder: Path) -> None:
    """A third condition, whose scan replaced one that had been reviewed."""
    path = write_file(folder / "condensed" / "objects.npy", b"first")
    (scan,) = project.add_scans([path])
    project.update_scan(scan.id, replicate="day 1")
    project.apply(edits.set_status(store_traces(project, scan.id, [straight()]), "rejected"))
    write_file(path, b"second")
    store_traces(project, scan.id, [], objects=[toroid(), round_object("dirt", 40, 200)])
    project.apply(edits.set_form(project.objects(scan_id=scan.id)[1], "molecule"))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        with Project.create(Path(folder, "project.bindbend")) as project:
            fill(project, Path(folder))
        with closing(sqlite3.connect(project.path)) as db:  # No trace of this computer's folders stays.
            db.executescript("UPDATE scans SET absolute_path = 'Z:/study/' || relative_path; VACUUM;")
        shutil.copyfile(project.path, FIXTURE)


if __name__ == "__main__":
    main()
