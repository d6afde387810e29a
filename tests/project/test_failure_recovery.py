import signal
import tempfile
from pathlib import Path

import pytest

from common.errors import InputError
from imaging.io.gwyddion import convert
from imaging.io.raw_channel import Unreadable
from project import Project, edits, trace_project, write_tables
from project.batch import run
from project.errors import NotWritableError
from project.scan_files.discover import find_scans
from project.storage.database import journal_of
from tests.project.factories import rows_of, slanted, state_of, straight, write_file, write_scan
from tests.support import worker_jobs
from tests.support.faults import disk_full_at, has_ended, no_writing_in, posix_only, start_python, wait_until

EDIT_THEN_STALL = """
import sys, time
from dataclasses import replace
from contours import Contour
from project import Project, edits
from project.records import Change
from project.storage import connections
project = Project.open(sys.argv[1])
line, loop = project.molecules()
project.apply(edits.set_status(line, "rejected"))
connections.new_revision = lambda db: (print("mid-edit", flush=True), time.sleep(600))
# Too much for SQLite's cache, so that part of the unfinished edit reaches the file itself.
project.apply(Change((loop,), (replace(loop, contour=loop.contour.resampled(0.001)),)))
"""

TRACE_WITH_FAULTS = """
import signal, sys
from cli.app import run
from project.batch import run as batch
from tests.support import worker_jobs as jobs
signal.signal(signal.SIGINT, signal.default_int_handler)
batch.trace_file = jobs.trace_unless_named_otherwise
sys.exit(run(sys.argv[1:]))
"""


def test_a_kill_in_mid_edit_loses_only_that_edit_and_frees_the_lock(project):
    untouched = state_of(project.molecules()[1:])
    project.close()
    with start_python(EDIT_THEN_STALL, project.path) as child:
        try:
            assert child.stdout.readline() == "mid-edit\n"
            with pytest.raises(NotWritableError, match="already open"):
                Project.open(project.path)
        finally:
            child.kill()
    assert journal_of(project.path).exists()
    for read_only in (True, False):
        with Project.open(project.path, read_only=read_only) as again:
            assert again.molecules()[0].status == "rejected"
            assert state_of(again.molecules()[1:]) == untouched
        assert journal_of(project.path).exists() == read_only
    assert [path.name for path in project.path.parent.iterdir() if path.is_file()] == ["project.bindbend"]


@pytest.mark.parametrize("ending", ["kill", pytest.param("interrupt", marks=posix_only)])
def test_a_batch_that_is_ended_keeps_what_it_finished_and_carries_on(bindbend, tmp_path, ending):
    scans, out = tmp_path / "scans", tmp_path / "out"
    write_scan(scans / "good.gsf")
    write_scan(scans / "hang.gsf", [slanted()])
    with start_python(TRACE_WITH_FAULTS, "trace", scans, "--out", out, "--jobs", 1) as child:
        try:
            wait_until(lambda: (scans / "hang.pids").exists() and (out / "overlays/good.gsf.png").exists())
        finally:
            child.kill() if ending == "kill" else child.send_signal(signal.SIGINT)
        messages = child.communicate(timeout=120)[1]
    wait_until(lambda: all(has_ended(int(pid)) for pid in (scans / "hang.pids").read_text().split()))
    assert "Traceback" not in messages
    assert ending == "kill" or (child.returncode, "finished scans are saved" in messages) == (130, True)

    result = bindbend("trace", scans, "--out", out)
    assert (result.status, "1 traced, 1 unchanged" in result.err) == (0, True)
    assert [row["molecules"] for row in rows_of(out / "scans.csv")] == ["2", "1"]


def test_a_crashed_and_a_hung_worker_each_get_their_row(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "trace_file", worker_jobs.trace_unless_named_otherwise)
    with Project.create(tmp_path / "p.bindbend") as project:
        project.add_scans(write_file(tmp_path / f"{name}.gsf") for name in ("crash", "hang"))
        crashed, hung = trace_project(project, jobs=2, timeout_s=2).failed
    assert ("crashed" in crashed.message, hung.message) == (True, "Stopped after 2 s without an answer.")


@posix_only
def test_a_full_disk_refuses_the_edit_and_the_project_lives_on(project):
    before, change = state_of(project.molecules()), edits.add_molecule(1, straight().resampled(0.01))
    with disk_full_at(project.path.stat().st_size), pytest.raises(InputError, match=r"bindbend: .*disk"):
        project.apply(change)
    assert state_of(project.molecules()) == before
    project.apply(change)
    with Project.open(project.path, read_only=True) as reader:
        assert len(reader.molecules()) == 3


@posix_only
def test_a_full_disk_leaves_earlier_tables_whole_and_no_half_files(project, tmp_path):
    out = tmp_path / "tables"
    before = {path: path.read_bytes() for path in write_tables(project, out)}
    with disk_full_at(3000):
        with pytest.raises(InputError, match=r"contours\.csv: cannot write"):
            write_tables(project, out)
        with pytest.raises(InputError, match=r"copy\.bindbend"):
            project.save_as(out / "copy.bindbend")
        with pytest.raises(InputError, match=r"new\.bindbend"):
            Project.create(out / "new.bindbend")
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    project.apply(edits.delete(project.molecules()))


@posix_only
def test_a_full_temporary_disk_is_not_blamed_on_the_scan(tmp_path):
    path = write_scan(tmp_path / "scan.gsf")
    with disk_full_at(3000), pytest.raises(Unreadable, match="no room in the temporary folder"):
        convert(path, 60)


@pytest.fixture
def open_folder():
    """Unlike tmp_path, one that any user can enter."""
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder).resolve()


@posix_only
def test_a_folder_that_cannot_be_written_is_refused_but_can_be_read(bindbend, open_folder):
    scan = write_scan(open_folder / "a.gsf")
    assert bindbend("trace", scan, "--out", open_folder).status == 0
    (open_folder / "project.bindbend").chmod(0o666)
    before = sorted(open_folder.iterdir())
    with no_writing_in(open_folder):
        results = [bindbend("trace", scan, "--out", out) for out in (open_folder, open_folder / "new")]
        with Project.open(open_folder, read_only=True) as reader:
            assert len(reader.molecules()) == 2
    assert [
        (result.status, str(open_folder) in result.err, "folder" in result.err) for result in results
    ] == [(2, True, True)] * 2
    assert sorted(open_folder.iterdir()) == before


@posix_only
def test_a_subfolder_that_cannot_be_listed_fails_in_plain_sight(open_folder):
    write_file(open_folder / "private" / "a.gsf").parent.chmod(0)
    try:
        find_scans([open_folder])  # Its imports happen while the install can still be read.
        with no_writing_in(open_folder):
            assert [scan.image for scan in find_scans([open_folder])] == ["private"]
    finally:
        (open_folder / "private").chmod(0o755)
