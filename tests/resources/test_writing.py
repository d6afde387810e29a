import csv
import errno
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from resources.errors import InputError
from resources.writing import guarded, unguarded, whole_file, write_csv, write_json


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
