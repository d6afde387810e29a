import gc
import weakref

from PyQt6.QtCore import QObject

from gui import memory
from gui.state.steps import Step
from project.project import Project
from tests.gui.driver import PATIENCE_MS
from tests.project.factories import looped, store_traces, straight, write_scan


class Ring:
    def __init__(self):
        self.itself = self


def test_a_closed_projects_records_are_freed(visit, tmp_path):
    for name in ("first", "second"):
        with Project.create(tmp_path / f"{name}.bindbend") as project:
            [scan] = project.add_scans([write_scan(tmp_path / "scans" / f"{name}.gsf")])
            store_traces(project, scan.id, [looped(), straight()])
    visitor = visit(tmp_path / "first.bindbend")
    visitor.session.go_to(Step.MOLECULES)
    visitor.settle()
    visitor.window.grab()
    molecules = list(visitor.session.molecules.values())
    watched = [weakref.ref(one) for one in (*molecules, *(molecule.contour for molecule in molecules))]
    del molecules
    visitor.file_actions.open(tmp_path / "second.bindbend")
    assert len(watched) == 4
    visitor.qtbot.waitUntil(lambda: not any(reference() for reference in watched), timeout=PATIENCE_MS)


def test_old_garbage_is_collected_once_the_window_is_quiet(monkeypatch):
    gc.freeze()
    owner, rings = QObject(), [Ring() for _ in range(20_000)]
    collector, watched = memory.Collector(owner), weakref.ref(rings[0])
    collector.tick()
    gc.collect(1)
    del rings
    for is_working in (True, False):
        assert watched() is not None
        monkeypatch.setattr(memory, "is_working", lambda answer=is_working: answer)
        for _ in range(20):
            collector.tick()
    assert watched() is None
