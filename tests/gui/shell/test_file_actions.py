import sys

import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QApplication

from gui.shell.menus import LoopRuleDialog
from gui.state import preferences
from gui.widgets.message_boxes import ErrorDialog, show_unexpected_errors
from project.project import Project
from tests.gui.driver import choose
from tests.project.factories import looped, store_traces, write_file, write_scan


@pytest.fixture
def study(tmp_path):
    with Project.create(tmp_path / "study.bindbend") as project:
        [scan] = project.add_scans([write_scan(tmp_path / "scans" / "a.gsf")])
        store_traces(project, scan.id, [looped()])
        return project.path


def test_saving_an_untitled_project_moves_it(visit, tmp_path):
    visitor = visit(write_scan(tmp_path / "scans" / "a.gsf"))
    untitled, lengths_nm = visitor.session.project.path, visitor.lengths_nm
    visitor.file_actions.save_as(tmp_path / "kept.bindbend")
    visitor.settle()
    assert visitor.window.windowTitle().startswith("kept")
    visitor.window.close()
    assert not untitled.exists()
    assert preferences.recent_projects() == [tmp_path / "kept.bindbend"]
    assert visit(tmp_path / "kept.bindbend").lengths_nm == lengths_nm


def test_a_damaged_project_is_refused_and_the_open_one_stays(visit, study, tmp_path):
    visitor, damaged = visit(study), write_file(tmp_path / "bad.bindbend", b"not a database" * 99)
    visitor.drop(damaged)
    visitor.settle()
    assert "bad.bindbend" in visitor.message
    assert visitor.session.project.path == study
    assert damaged.read_bytes() == b"not a database" * 99


def test_a_project_open_elsewhere_can_be_read(visit, study):
    with Project.open(study):
        visitor = visit(study)
        assert "open" in visitor.message
        visitor.click("Open read-only")
        assert len(visitor.lengths_nm) == 1 and "read-only" in visitor.window.windowTitle()


def test_a_moved_scan_keeps_its_molecules_and_is_relinked(visit, study, tmp_path):
    (tmp_path / "scans").rename(tmp_path / "elsewhere")
    visitor = visit(study)
    assert len(visitor.lengths_nm) == 1 and visitor.scans.remedy.text() == "Relink…"
    visitor.file_actions.relink(tmp_path / "elsewhere")
    visitor.settle()
    assert visitor.scans.viewer.image.image.image is not None
    assert not visitor.scans.remedy.isVisible()


def test_scans_that_are_up_to_date_can_be_traced_again(visit, study):
    visitor = visit(study)
    assert len(visitor.lengths_nm) == 1  # What was stored, of the scan's two molecules.
    [again] = [action for action in visitor.window.findChildren(QAction) if "a&gain" in action.text()]
    again.trigger()
    visitor.settle()
    assert len(visitor.lengths_nm) == 2


def test_a_new_loop_rule_measures_every_molecule_again(qtbot, visit, study):
    visitor = visit(study)
    dialog = LoopRuleDialog(visitor.file_actions, visitor.window)
    dialog.open()
    choose(qtbot, dialog.form.editors["circumference"], "diameters")
    visitor.click("OK")
    [molecule] = visitor.session.molecules.values()
    assert molecule.rule.circumference == "diameters"
    assert molecule.measures == visitor.session.project.molecules()[0].measures


def test_closing_during_a_batch_leaves_a_project_that_carries_on(qtbot, visit, tmp_path):
    for number in range(4):
        write_scan(tmp_path / "scans" / f"{number}.gsf", seed=number)
    visitor = visit()
    visitor.drop(tmp_path / "scans")
    qtbot.waitUntil(lambda: visitor.file_actions.tracing.busy)
    path = visitor.session.project.path
    visitor.window.close()
    again = visit(path)
    again.press("Ctrl+T")
    again.settle()
    assert len(again.lengths_nm) == 8


def test_an_unexpected_error_can_be_copied_and_the_window_lives_on(qtbot, visit, monkeypatch):
    visitor = visit()
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    show_unexpected_errors(visitor.window)
    QTimer.singleShot(0, lambda: 1 / 0)
    qtbot.waitUntil(visitor.window.findChild(ErrorDialog).isVisible)
    visitor.click("Copy details")
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    assert visitor.window.isVisible()
