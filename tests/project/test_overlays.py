"""An overlay is drawn again from its own picture, so a scan is read and levelled only once."""

import io

import numpy as np
import pytest
from PIL import Image

from imaging.levelling import flatten
from project import Project, edits
from project.batch.batch_options import Choices
from project.batch.trace_folder import trace_files
from project.overlays.sync_folder import write_overlays
from tests.project.factories import write_scan


@pytest.fixture
def levellings(monkeypatch):
    """One scan is traced in this process, so they can be counted."""
    calls, levelled = [], flatten._levelled
    monkeypatch.setattr(flatten, "_levelled", lambda *given: calls.append(1) or levelled(*given))
    return calls


def _pixels(path):
    with Image.open(io.BytesIO(path.read_bytes())) as picture:
        return np.asarray(picture.convert("RGB"))


def test_an_edit_is_drawn_without_levelling_and_leaves_no_trace_of_the_old_drawing(tmp_path, levellings):
    write_scan(tmp_path / "a.gsf")
    trace_files(tmp_path / "a.gsf", tmp_path / "out", jobs=1)
    first = _pixels(path := tmp_path / "out/overlays/a.gsf.png")
    with Project.open(tmp_path / "out") as project:
        project.apply(edits.delete(next(iter(project.molecules()))))
        assert write_overlays(project, path.parent) == []
        assert len(levellings) == 1
        write_overlays(project, tmp_path / "afresh")
    assert len(levellings) == 2
    assert not np.array_equal(_pixels(path), first)
    assert np.array_equal(_pixels(path), _pixels(tmp_path / "afresh/a.gsf.png"))


def test_a_damaged_picture_is_drawn_from_the_scan(tmp_path):
    write_scan(tmp_path / "a.gsf")
    trace_files(tmp_path / "a.gsf", tmp_path / "out", jobs=1)
    first = _pixels(path := tmp_path / "out/overlays/a.gsf.png")
    path.write_bytes(path.read_bytes()[:-30_000])
    with Project.open(tmp_path / "out") as project:
        project.apply(edits.delete(next(iter(project.molecules()))))
        assert write_overlays(project, path.parent) == []
    assert 0.9 < (_pixels(path) == first).mean() < 1


def test_a_new_loop_rule_changes_only_the_marks(tmp_path):
    write_scan(tmp_path / "a.gsf")
    trace_files(tmp_path / "a.gsf", tmp_path / "out", jobs=1)
    first = _pixels(path := tmp_path / "out/overlays/a.gsf.png")
    choices = Choices(loop_rule={"closing_gap_nm": 60})
    trace_files(tmp_path / "a.gsf", tmp_path / "out", choices=choices, jobs=1)
    trace_files(tmp_path / "a.gsf", tmp_path / "afresh", choices=choices, jobs=1)
    assert np.array_equal(_pixels(path), _pixels(tmp_path / "afresh/overlays/a.gsf.png"))
    assert 0.99 < (_pixels(path) == first).mean() < 1
