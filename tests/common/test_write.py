import csv
import errno
import json
from contextlib import ExitStack

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from common.errors import Cancelled, InputError
from common.write import files_in, guarded, unguarded, whole_file, whole_set, write_csv, write_json
from tests.support.faults import start_python
from tests.support.held_files import held


@given(st.text(alphabet="'=+-@\tab1 "))
def test_guarded_text_is_no_formula_and_comes_back_whole(text):
    assert not guarded(text).startswith(("=", "+", "-", "@", "\t"))
    assert unguarded(guarded(text)) == text


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    write_csv(tmp_path / "a.csv", list("abcde"), [["=1+1", -1.5, np.nan, None, np.int32(-3)]])
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file))[1] == ["'=1+1", "-1.5", "", "", "-3"]


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "a.json", {"p": np.float64("nan"), "n": np.arange(2)})
    assert json.loads((tmp_path / "a.json").read_text()) == {"p": None, "n": [0, 1]}


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "a.txt"
    path.write_text("old")
    with pytest.raises(InputError, match=r"a\.txt.*No space"), whole_file(path) as scratch:
        scratch.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("a.txt", "old")]


def contents(folder):
    return {name: (folder / name).read_text() for name in files_in(folder)}


def write_set(folder, text, names, outdated=()):
    with whole_set(folder, outdated=outdated) as stage:
        for name in names:
            with whole_file(stage / name) as scratch:
                scratch.write_text(text)


def test_a_set_replaces_its_own_files_and_removes_outdated_ones(tmp_path):
    write_set(tmp_path, "old", ["a", "b", "c", "mine"])
    write_set(tmp_path, "new", ["a", "b", "in/d"], outdated=["b", "c", "absent"])
    assert contents(tmp_path) == {"a": "new", "b": "new", "in/d": "new", "mine": "old"}


@pytest.mark.parametrize("name", ["a", "c", "z", "outdated"])
def test_one_held_file_leaves_the_whole_set_as_it_was(tmp_path, name):
    write_set(tmp_path, "old", ["a", "c", "z", "outdated"])
    before = {path: (path.read_text(), path.stat().st_mtime_ns) for path in tmp_path.iterdir()}
    with held(tmp_path / name), pytest.raises(InputError, match="open in another program") as refusal:
        write_set(tmp_path, "new", ["a", "b/new", "c", "z"], outdated=["outdated"])
    assert refusal.value.subject == str(tmp_path / name)
    assert {path: (path.read_text(), path.stat().st_mtime_ns) for path in tmp_path.iterdir()} == before


def test_a_brief_hold_is_waited_out(tmp_path):
    write_set(tmp_path, "old", ["a", "b"])
    with held(tmp_path / "b", for_s=0.05):
        write_set(tmp_path, "new", ["a", "b"])
    with held(tmp_path / "a", for_s=0.05), whole_file(tmp_path / "a") as scratch:
        scratch.write_text("newer")
    assert contents(tmp_path) == {"a": "newer", "b": "new"}


def test_a_scratch_file_that_is_held_for_a_moment_is_still_removed(tmp_path):
    with ExitStack() as holds, pytest.raises(Cancelled), whole_file(tmp_path / "a") as scratch:
        scratch.write_text("half")
        holds.enter_context(held(scratch, for_s=0.05))
        raise Cancelled
    assert list(tmp_path.iterdir()) == []


def test_what_a_killed_writer_left_goes_at_the_next_writing_but_not_while_it_lives(tmp_path):
    stall = (
        "import sys, time, pathlib; from common.write import whole_set\n"
        "with whole_set(pathlib.Path(sys.argv[1])): print(flush=True); time.sleep(600)"
    )
    (tmp_path / ".mine.part").write_text("a user's")
    with start_python(stall, tmp_path) as child:
        try:
            child.stdout.readline()
            write_set(tmp_path, "new", ["a"])
            assert len(list(tmp_path.iterdir())) == 3
        finally:
            child.kill()
    write_set(tmp_path, "new", ["a"])
    assert sorted(path.name for path in tmp_path.iterdir()) == [".mine.part", "a"]


def test_a_file_that_cannot_be_flushed_to_disk_does_not_replace_the_old_one(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "Input/output error")

    write_set(tmp_path, "old", ["a"])
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(InputError), whole_file(tmp_path / "a") as scratch:
        scratch.write_text("new")
    with pytest.raises(InputError), whole_set(tmp_path) as stage:
        (stage / "a").write_text("new")
    assert contents(tmp_path) == {"a": "old"}
