from queue import Queue

from cli.options import shared


def test_a_log_gets_a_plain_line_now_and_then(capsys, monkeypatch):
    now_s = 0
    monkeypatch.setattr(shared, "monotonic", lambda: now_s)
    with shared.progress_bar("Tracing", "scans") as progress:
        for now_s in range(1, 13):
            progress(100 * now_s, 1200)
    assert capsys.readouterr().err == "Tracing: 500 of 1,200 scans\nTracing: 1,000 of 1,200 scans\n"


def test_a_long_silence_at_first_is_explained(monkeypatch):
    said = Queue()
    monkeypatch.setattr(shared, "say", said.put)
    with shared.progress_bar("Simulating", "molecules") as progress:
        progress(1, 2)
    assert said.empty()
    monkeypatch.setattr(shared, "_SILENCE_S", 0)
    for uncompiled in (["simulator"], []):
        monkeypatch.setattr("project.precompile.ahead.uncompiled", lambda _, left=uncompiled: left)
        with shared.progress_bar("Simulating", "molecules"):
            assert ("compiling" in said.get(timeout=30)) == bool(uncompiled)
