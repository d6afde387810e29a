import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from project import Project, edits
from project.errors import NotWritableError
from tests.support.faults import posix_only

TAKE_LOCK = """
import pathlib, sys
from project.storage.lock import WriterLock
WriterLock(pathlib.Path(sys.argv[1]))
"""


@pytest.fixture
def opened(tmp_path):
    with Project.create(tmp_path / "a.bindbend") as project:
        yield project


def lock_file(project):
    return project.path.with_name("a.bindbend-lock")


def test_the_lock_survives_a_file_dialog_looking_into_its_file(opened, pytestconfig):
    assert lock_file(opened).read_bytes() == b""
    command = [sys.executable, "-c", TAKE_LOCK, opened.path]
    other = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath, check=False)
    assert "already open" in other.stderr


def test_the_lock_and_that_of_format_1_releases_exclude_each_other(opened):
    with (
        closing(sqlite3.connect(lock_file(opened), timeout=0)) as earlier,
        pytest.raises(sqlite3.OperationalError),
    ):
        earlier.execute("BEGIN EXCLUSIVE")
    opened.close()
    with closing(sqlite3.connect(lock_file(opened), timeout=0)) as earlier:
        earlier.execute("BEGIN EXCLUSIVE")
        with pytest.raises(NotWritableError, match="already open"):
            Project.open(opened.path)


def test_a_write_over_another_writers_change_is_refused(opened):
    opened.remember("by", "first")
    with closing(sqlite3.connect(opened.path)) as other, other:
        other.execute("""UPDATE settings SET value = '"second"' WHERE key = 'memo:by'""")
    for _ in range(2):
        with pytest.raises(NotWritableError, match="has changed this project"):
            opened.remember("by", "first again")
    opened.close()
    with Project.open(opened.path) as again:
        assert again.recall("by") == "second"
        again.remember("by", "third")


@posix_only
def test_a_writer_whose_lock_file_was_deleted_leaves_the_next_ones_alone(opened):
    lock_file(opened).unlink()
    with Project.open(opened.path):
        opened.close()
        with pytest.raises(NotWritableError, match="already open"):
            Project.open(opened.path)


@pytest.fixture
def theirs(project, tmp_path):
    """Another version of the open project, with as many commits. Ours has its first molecule rejected."""
    path = tmp_path / "theirs.bindbend"
    shutil.copyfile(project.path, path)
    with Project.open(path) as other:
        other.apply(edits.delete(other.molecules()[1]))
    project.apply(edits.set_status(project.molecules()[0], "rejected"))
    return path


def rescued_statuses(project):
    with Project.open(project.path.with_name("project (my version).bindbend")) as mine:
        return [molecule.status for molecule in mine.molecules()]


def half_copy(source, target):
    target.write_bytes(source.read_bytes()[:5000])


@pytest.mark.parametrize("sync", [shutil.copyfile, half_copy, pytest.param(os.replace, marks=posix_only)])
def test_a_version_synced_over_the_open_file_is_left_whole_and_ours_is_saved_beside_it(project, theirs, sync):
    sync(theirs, project.path)
    synced = project.path.read_bytes()
    for status in ("review", "rejected"):
        with pytest.raises(NotWritableError, match=r"project \(my version\)\.bindbend"):
            project.apply(edits.set_status(project.molecules()[1], status))
    project.close()
    assert project.path.read_bytes() == synced
    assert rescued_statuses(project) == ["rejected", "review"]
    assert len(list(project.path.parent.glob("*.bindbend*"))) == 2


def test_work_that_is_synced_over_after_the_last_edit_is_saved_on_closing(project, theirs):
    shutil.copyfile(theirs, project.path)
    project.close()
    assert rescued_statuses(project) == ["rejected", "accepted"]


def test_a_sync_that_only_touches_the_file_is_no_conflict(project):
    project.path.write_bytes(project.path.read_bytes())
    project.apply(edits.delete(project.molecules()[0]))
    project.close()
    assert len(list(project.path.parent.glob("*.bindbend*"))) == 1
