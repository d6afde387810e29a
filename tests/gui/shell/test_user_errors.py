"""What a user does by mistake, or in a hurry, must lose nothing."""

import threading

import numpy as np
import pytest
from PyQt6.QtWidgets import QFileDialog

from gui.compare.import_dialog import ImportDialog
from gui.scans.scale_dialog import ScaleDialog
from gui.shell import file_actions
from gui.shell.menus import LoopRuleDialog
from gui.state import preferences
from gui.state.steps import Step
from project.project import Project
from tests.gui.driver import PATIENCE_MS, type_into
from tests.project.factories import looped, store_traces, straight, write_file, write_scan

TABLE = b"start_site_fraction\tcircumference_nm\n" + b"0.2\t80\n" * 40


def make_study(folder):
    scan_path = write_scan(folder / "scans" / "a.gsf")
    with Project.create(folder / "study.bindbend") as project:
        [scan] = project.add_scans([scan_path])
        store_traces(project, scan.id, [straight(), looped()])
        return project.path


@pytest.fixture
def study(tmp_path):
    return make_study(tmp_path)


def importing(visitor):
    return [child for child in visitor.window.findChildren(ImportDialog) if child.isVisible()]


def test_tables_of_any_suffix_are_imported_one_after_another(visit, tmp_path):
    paths = [write_file(tmp_path / name, TABLE) for name in ("a.txt", "b.dat", "c.csv")]
    visitor = visit(*paths)
    for path in paths:
        [dialog] = importing(visitor)
        assert path.name in dialog.windowTitle()
        dialog.reject()
    assert not importing(visitor) and visitor.session.project is None


def test_a_matrix_of_heights_in_a_csv_is_a_scan(visit, tmp_path):
    np.savetxt(tmp_path / "a.csv", np.random.default_rng(0).normal(size=(64, 64)), delimiter=",")
    visitor = visit(tmp_path / "a.csv")
    assert [scan.needs_scale for scan in visitor.session.scans.values()] == [True]


def test_a_dropped_scale_table_scales_its_scans_and_retries_no_other(visit, tmp_path):
    visitor = visit(*(write_scan(tmp_path / "scans" / name) for name in ("a.npy", "b.npy")))
    totals, messages = set(), []
    visitor.file_actions.tracing._job.progress.connect(lambda _done, total: totals.add(total))
    visitor.session.notified.connect(messages.append)
    visitor.drop(write_file(tmp_path / "scales.csv", b"filename,pixelsize\na.npy,2\n"))
    visitor.settle()
    assert [scan.pixel_width_nm for scan in visitor.session.scans.values()] == [2, None]
    assert totals == {1} and not importing(visitor)
    assert messages[-1] == "2 molecules in 1 scan. A scale is needed for 1 scan."


def test_a_given_scale_goes_only_when_asked(qtbot, visit, tmp_path):
    visitor = visit(write_scan(tmp_path / "scans" / "a.gsf"))
    own_nm = visitor.lengths_nm
    visitor.file_actions.update_scans({1: {"scan_width_nm": 600, "override_scale": True}})
    visitor.settle()
    visitor.scans.menu.ask_scale()
    dialog = visitor.window.findChild(ScaleDialog)
    for slip in ("", "1.5.2", "-1", "0"):
        type_into(qtbot, dialog.value, slip)
        visitor.click("OK")
        assert dialog.isVisible() and visitor.session.scans[1].size_nm[0] == pytest.approx(600)
    visitor.click("From the file")
    assert visitor.lengths_nm == pytest.approx(own_nm, rel=0.01)


def test_closing_a_project_keeps_a_half_typed_field(qtbot, visit, study):
    visitor = visit(study)
    agent = visitor.scans.panel.condition.agent
    visitor.press()
    agent.setFocus()
    qtbot.keyClicks(agent, "spermine")
    visitor.press("Ctrl+W")
    visitor.settle()
    with Project.open(study) as project:
        assert project.conditions()[0].agent == "spermine"


def test_closing_a_project_keeps_a_half_drawn_trace(qtbot, visit, study):
    visitor = visit(study)
    visitor.click("Trace a missed")
    page = visitor.workbench.page(Step.MOLECULES)
    qtbot.waitUntil(lambda: page.open_molecule.image is not None, timeout=PATIENCE_MS)
    qtbot.wait(50)
    for point_nm in ((100, 150), (100, 200)):
        visitor.click_at(page.editor.canvas, point_nm)
    visitor.press("Ctrl+W")
    visitor.settle()
    with Project.open(study) as project:
        assert [molecule.trace_by_user for molecule in project.molecules()] == [False, False, True]


def test_closing_a_project_waits_for_its_export(visit, study, tmp_path, monkeypatch):
    visitor, go_on, write = visit(study), threading.Event(), file_actions.write_tables
    monkeypatch.setattr(
        file_actions, "write_tables", lambda *args, **how: go_on.wait() and write(*args, **how)
    )
    visitor.file_actions.export_tables(tmp_path / "out")
    visitor.press("Ctrl+W")
    go_on.set()
    visitor.settle()
    assert len((tmp_path / "out" / "molecules.csv").read_bytes().splitlines()) == 3
    assert visitor.session.project is None


def test_what_was_meant_for_one_project_never_reaches_the_next(visit, study, tmp_path):
    visitor, second, third = visit(study), make_study(tmp_path / "2"), make_study(tmp_path / "3")
    dialog = LoopRuleDialog(visitor.file_actions, visitor.window)
    dialog.open()
    visitor.file_actions.open(second)
    visitor.file_actions.remove_scans([1])
    visitor.file_actions.open(third)
    visitor.settle()
    assert visitor.session.project.path == third and len(visitor.lengths_nm) == 2
    assert not any(child.isVisible() for child in visitor.window.findChildren(LoopRuleDialog))
    assert preferences.last_folder() == third.parent


def test_exporting_tables_asks_before_it_replaces_one(visit, study, tmp_path, monkeypatch):
    visitor, mine = visit(study), write_file(tmp_path / "out" / "molecules.csv", TABLE)
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(mine.parent))
    visitor.file_actions.choose_table_export()
    visitor.settle()
    assert "already holds" in visitor.message and mine.read_bytes() == TABLE
    visitor.click("Replace it")
    assert len(mine.read_bytes().splitlines()) == 3


def test_a_double_click_opens_the_molecule_among_those_of_its_scan(visit, study):
    visitor = visit(study)
    _, second = visitor.session.molecules.values()
    visitor.scans.viewer.double_clicked.emit(tuple(second.contour.xy_nm[-1]))
    page = visitor.workbench.page(Step.MOLECULES)
    assert page.open_molecule.molecule_id == second.id and len(page.browser.listing.ids) == 2


def test_editing_a_condition_keeps_the_selected_scans(qtbot, visit, study, tmp_path):
    with Project.open(study) as project:
        project.add_scans([write_scan(tmp_path / "scans" / "b.gsf", seed=1)], condition_id=1)
    visitor = visit(study)
    visitor.scans.scans.selectAll()
    type_into(qtbot, visitor.scans.panel.condition.length, 900)
    assert visitor.scans.scans.selected_scan_ids() == [1, 2]
    assert "900 bp" in visitor.scans.scans.topLevelItem(0).text(0)


def test_a_recent_project_that_has_gone_is_offered_only_once_more(visit, tmp_path):
    preferences.note_recent(tmp_path / "moved.bindbend")
    visitor = visit()
    visitor.click("moved")
    assert "moved.bindbend" in visitor.message and preferences.recent_projects() == []
