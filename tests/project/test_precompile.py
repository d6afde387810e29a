import pytest

from common.executors import open_executor
from project.precompile import ahead

CALLS = []


def sound():
    CALLS.append("sound")


def broken_part():
    raise OSError("no compiler")


@pytest.fixture(autouse=True)
def records(tmp_path, monkeypatch):
    CALLS.clear()
    monkeypatch.setattr(ahead, "record_folder", lambda: tmp_path)
    monkeypatch.setattr(ahead, "open_executor", lambda *_, **__: open_executor(calls=1))


def test_a_part_is_compiled_once_for_each_installation(monkeypatch):
    assert ahead.compile_ahead([sound]) == ahead.compile_ahead([sound]) == []
    assert CALLS == ["sound"]
    monkeypatch.setattr(ahead, "_installation", lambda: b"upgraded")
    assert ahead.uncompiled([sound]) == [sound]


def test_a_part_that_fails_is_named_and_tried_again(bindbend, monkeypatch):
    monkeypatch.setattr("cli.prepare.EVERYTHING", [broken_part, sound])
    result = bindbend("prepare")
    assert result.status == 2
    assert "The broken part could not be compiled: no compiler" in result.err
    assert ahead.uncompiled([broken_part, sound]) == [broken_part]


def test_nothing_is_compiled_ahead_where_it_cannot_be_kept(bindbend, monkeypatch):
    monkeypatch.setattr("cli.prepare.record_folder", lambda: None)
    monkeypatch.setattr(ahead, "record_folder", lambda: None)
    ahead.compile_ahead([sound])
    assert CALLS == []
    assert "NUMBA_CACHE_DIR" in bindbend("prepare").err
