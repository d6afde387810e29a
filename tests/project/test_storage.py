import os
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import numpy as np
import pytest

from common.errors import InputError
from contours import Kind, LoopRule
from imaging.settings import TraceSettings
from project import Project, edits, particles_on, write_tables
from project.errors import NotWritableError
from project.storage import schema
from project.storage.connections import file_uri
from project.storage.paths import relative_path
from simulation.parameters import Parameters
from tests.project.factories import LOOP_NM, rows_of, state_of, store_traces, straight, write_file


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def test_everything_comes_back_from_one_file(project):
    hostile = "=1+1 <b>'; DROP TABLE scans; -- µ"
    project.update_condition(1, name=hostile, length_bp=639, agent="protamine", concentration="0.2 µM")
    project.trace_settings = TraceSettings(threshold=0.3)
    project.loop_rule = LoopRule(closing_gap_nm=7)
    project.set_parameters(1, Parameters(agents=5))
    project.remember("tracing", {"zoom": [1, 2]})
    project.apply(edits.set_kind(project.molecules()[0], "multi"))
    before = project.conditions(), project.scans(), state_of(project.molecules())
    project.close()

    assert list(files_in(project.path.parent)) == ["project.bindbend"]
    with Project.open(project.path.parent) as again:
        assert (again.conditions(), again.scans(), state_of(again.molecules())) == before
        assert again.conditions()[0].name == hostile
        assert again.trace_settings.threshold == 0.3
        assert again.loop_rule.closing_gap_nm == 7
        assert again.parameters(1) == Parameters(agents=5)
        assert again.recall("tracing") == {"zoom": [1, 2]}


def test_a_project_of_format_1_opens_whole(tmp_path):
    path = shutil.copy(Path(__file__).with_name("synthetic-format-1.bindbend"), tmp_path)
    with Project.open(path) as project:
        (condition,) = project.conditions()
        assert (condition.name, condition.length_bp, condition.concentration) == ("synthetic", 639, "0.2 µM")
        assert project.parameters(condition.id).agents == 7
        assert (project.trace_settings.threshold, project.loop_rule.closing_gap_nm) == (0.4, 8)
        assert project.recall("note") == "synthetic"
        failed, pending, traced = project.scans()
        assert (failed.status, failed.message, pending.status) == ("failed", "The file is empty.", "pending")
        assert (traced.image, traced.size_nm, traced.options.pixel_size_nm) == ("traced.npy", (300, 240), 2)
        assert (traced.missing, traced.outdated, traced.deleted_molecules) == (True, False, 1)
        trimmed, marked, circle = project.molecules()
        assert [one.edited for one in (trimmed, marked, circle)] == [
            ("trace",),
            ("marks", "status"),
            ("added",),
        ]
        assert (trimmed.contour.length_nm, trimmed.proposal.contour.length_nm) == pytest.approx((150, 200))
        assert marked.measures.circumference_nm == pytest.approx(LOOP_NM, abs=0.1)
        assert (len(marked.alternatives), marked.proposal.reason) == (1, "ambiguous route")
        assert circle.measures.kind is Kind.CIRCULAR
        project.loop_rule = LoopRule()
        assert project.molecules()[1].measures.start_site_nm == pytest.approx(50)
        project.apply(edits.revert(trimmed))


def test_a_project_of_format_2_opens_whole(tmp_path):
    path = shutil.copy(Path(__file__).with_name("synthetic-format-2.bindbend"), tmp_path)
    with Project.open(path) as project:
        stated, inferred = project.conditions()
        assert (stated.topology, stated.own_tracing) == ("linear", {"min_length_nm": 20})
        assert (inferred.topology, inferred.is_circular) == (None, False)
        assert inferred.learned.length_nm == pytest.approx(200, rel=0.03)
        _, _, protein, traced = project.scans()
        assert (traced.trace_settings, traced.outdated) == (
            TraceSettings(threshold=0.5, min_length_nm=20),
            False,
        )
        assert [len(molecule.edited) for molecule in project.molecules(scan_id=traced.id)] == [1, 2, 1]
        molecules = project.molecules(scan_id=protein.id)
        bound = [particle for molecule in molecules for particle in particles_on(molecule, protein)]
        found, added = sorted(bound, key=lambda particle: particle.is_added)
        assert (found.bend_deg, found.hidden_length_nm) == pytest.approx((60, 40), abs=5)
        assert (found.is_added, added.is_added) == (False, True)
        assert np.median(molecules[0].proposal.heights_nm) == pytest.approx(0.6, abs=0.1)


def test_a_project_of_format_3_opens_whole(tmp_path):
    path = shutil.copy(Path(__file__).with_name("synthetic-format-3.bindbend"), tmp_path)
    with Project.open(path) as project:
        (scan,) = (scan for scan in project.scans() if scan.replicate == "day 1")
        ring, renamed = project.objects(scan_id=scan.id)
        assert (ring.form, ring.scan_object.inner_diameter_nm) == ("toroid", 20)
        assert (renamed.form, renamed.proposed_form, renamed.is_unresolved) == ("molecule", "dirt", True)
        assert project.conditions()[1].rule.closing_gap_nm == 8
        (first,) = project.add_scans([write_file(tmp_path / "first.npy", b"first")])
        assert [molecule.status for molecule in store_traces(project, first.id, [straight()])] == ["rejected"]


@pytest.mark.parametrize("number", [1, 2])
def test_a_released_project_keeps_every_row_and_says_that_it_lists_no_objects(number, shared, tmp_path):
    path = shutil.copyfile(shared / "released" / f"format-{number}.bindbend", tmp_path / "p.bindbend")
    with closing(sqlite3.connect(path)) as db:
        query = "SELECT id, json_extract(details, '$.status'), json_extract(details, '$.measures.length_nm')"
        before = db.execute(f"{query} FROM molecules WHERE removed = '' ORDER BY id").fetchall()
    with Project.open(path) as project:
        assert sorted((one.id, one.status, one.measures.length_nm) for one in project.molecules()) == before
        assert any(molecule.edited for molecule in project.molecules())
        write_tables(project, tmp_path)
    traced = [row for row in rows_of(tmp_path / "scans.csv") if row["status"] == "ok"]
    assert {(row["objects"], "no list of objects" in row["message"]) for row in traced} == {("", True)}
    assert rows_of(tmp_path / "objects.csv") == []


def overwrite(path, offset, content):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(content)


def change_a_coordinate(path):
    """In every copy: unless SQLite is built with secure_delete, freed pages keep stale ones."""
    point = straight().xy_nm[50].tobytes()
    path.write_bytes(path.read_bytes().replace(point, b"\1" + point[1:]))


DAMAGE = {
    "newer": (lambda path: run_sql(path, "PRAGMA user_version = 99"), "newer bindbend"),
    "another program's": (lambda path: run_sql(path, "PRAGMA application_id = 1"), "not a bindbend project"),
    "empty": (lambda path: path.write_bytes(b""), "not a bindbend project"),
    "text": (lambda path: path.write_text("image,status\n" * 99), "not a bindbend project"),
    "truncated": (lambda path: os.truncate(path, path.stat().st_size - 5000), "damaged"),
    "page lost": (lambda path: overwrite(path, 4096, b"\xff" * 8192), "damaged"),
    "table lost": (lambda path: run_sql(path, "DROP TABLE scans"), "damaged"),
    "settings broken": (lambda path: run_sql(path, "UPDATE settings SET value = '{'"), "damaged"),
    "one coordinate": (change_a_coordinate, "damaged"),
}


@pytest.mark.parametrize("read_only", [False, True])
@pytest.mark.parametrize("name", DAMAGE)
def test_an_unfit_file_is_refused_and_left_untouched(project, name, read_only):
    damage, words = DAMAGE[name]
    project.close()
    damage(project.path)
    before = files_in(project.path.parent)
    with pytest.raises(InputError, match=f"project.bindbend: .*{words}"):
        Project.open(project.path, read_only=read_only)
    assert files_in(project.path.parent) == before


def test_a_read_only_file_is_refused_but_can_be_read_and_saved_elsewhere(project, tmp_path):
    project.close()
    project.path.chmod(0o444)
    before = files_in(project.path.parent)
    with pytest.raises(NotWritableError, match="read-only"):
        Project.open(project.path)
    with Project.open(project.path, read_only=True) as reader:
        change = edits.delete(reader.molecules()[0])
        with pytest.raises(NotWritableError, match="reading only"):
            reader.apply(change)
        reader.save_as(tmp_path / "copy.bindbend")
        reader.apply(change)
        assert len(reader.molecules()) == 1
    assert files_in(project.path.parent) == before


def test_an_open_project_has_one_writer_and_any_readers(project):
    for _ in range(2):  # A refusal must not take the lock away with it.
        with pytest.raises(NotWritableError, match="already open"):
            Project.open(project.path)
    with Project.open(project.path, read_only=True) as reader:
        project.apply(edits.delete(project.molecules()))
        assert len(reader.molecules()) == 2
    project.close()
    Project.open(project.path).close()


def test_create_never_replaces_a_file(project):
    project.close()
    with pytest.raises(InputError, match="already exists"):
        Project.create(project.path)


def test_migration_is_whole_or_absent_and_a_reader_leaves_the_file_alone(project, monkeypatch):
    project.close()
    before = files_in(project.path.parent)
    steps = [*schema.MIGRATIONS, "UPDATE conditions SET agent = 'migrated'"]
    monkeypatch.setattr(schema, "MIGRATIONS", [*steps, "UPDATE nowhere SET nothing = 1"])
    with pytest.raises(InputError):
        Project.open(project.path)
    monkeypatch.setattr(schema, "MIGRATIONS", steps)
    with Project.open(project.path, read_only=True) as reader:
        assert reader.conditions()[0].agent == "migrated"
    assert files_in(project.path.parent) == before
    with Project.open(project.path) as writer:
        assert writer.conditions()[0].agent == "migrated"
    with closing(sqlite3.connect(project.path)) as db:
        assert schema.format_of(db) == len(steps)


def test_save_as_rebases_paths_and_frees_the_old_file(project, tmp_path):
    old = project.path
    project.save_as(tmp_path / "study" / "deeper" / "50% #1 µ.bindbend")
    project.apply(edits.delete(project.molecules()[0]))
    with Project.open(old) as former:
        assert len(former.molecules()) == 2
        with pytest.raises(NotWritableError, match="already open"):
            project.save_as(old)
    project.close()
    (tmp_path / "study").rename(tmp_path / "moved")
    with Project.open(tmp_path / "moved" / "deeper" / project.path.name) as moved:
        assert [scan.path for scan in moved.scans()] == [tmp_path / "moved" / "scans" / "one.gsf"]
        assert len(moved.molecules()) == 1


@pytest.mark.parametrize(
    ("scan", "folder", "expected"),
    [
        (r"C:\lab\scans\a.spm", r"c:\LAB\out", "../scans/a.spm"),
        (r"D:\scans\a.spm", r"C:\Users\me", None),
        (r"\\server\share\a\b.spm", r"\\server\share\out", "../a/b.spm"),
        (r"\\server\share\a\b.spm", r"\\server\other", None),
    ],
)
def test_windows_paths_are_relative_only_on_one_drive(scan, folder, expected):
    assert relative_path(PureWindowsPath(scan), PureWindowsPath(folder)) == expected


def test_uris_for_drives_and_shares():
    assert file_uri(PureWindowsPath(r"C:\a b\p#1"), "ro") == "file:///C:/a%20b/p%231?mode=ro"
    assert file_uri(PureWindowsPath(r"\\server\share\p"), "rw") == "file:////server/share/p?mode=rw"
    assert file_uri(PurePosixPath("/a/b?"), "rw") == "file:///a/b%3F?mode=rw"


def test_threads_share_a_project(project):
    def add(index):
        return project.apply(edits.add_molecule(1, straight(index))).after[0].number

    with ThreadPoolExecutor(4) as threads:
        assert sorted(threads.map(add, range(12))) == list(range(3, 15))


def test_conditions_are_checked(project):
    other = project.add_condition("other")
    for changes in ({"name": "scans"}, {"name": " "}, {"length_bp": 0}, {"length_bp": 1.5}):
        with pytest.raises(InputError):
            project.update_condition(other.id, **changes)
    project.remove_scans([1])
    assert (project.conditions(), project.molecules()) == ([other], [])
