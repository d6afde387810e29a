import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from project import Project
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
