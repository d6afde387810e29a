import numpy as np
from pytest import approx

from gui.scans.scale_dialog import ScaleDialog
from project.project import Project
from tests.gui.driver import choose, type_into
from tests.project.factories import LOOP_NM, store_traces, write_file, write_scan

TRUE_LENGTHS_NM = [200, LOOP_NM + 130]


def listed(visitor):
    tree = visitor.scans.scans
    groups = [tree.topLevelItem(row) for row in range(tree.topLevelItemCount())]
    return {
        group.text(0): [group.child(row).text(1) for row in range(group.childCount())] for group in groups
    }


def test_a_dropped_folder_is_traced_by_condition_and_a_bad_file_is_listed(visit, tmp_path):
    write_scan(tmp_path / "study" / "0 µM" / "a.gsf")
    write_scan(tmp_path / "study" / "=1+1" / "a.gsf", seed=1)
    write_file(tmp_path / "study" / "=1+1" / "b.gsf", b"")
    visitor = visit()
    visitor.drop(tmp_path / "study")
    visitor.settle()
    assert listed(visitor) == {"0 µM": ["2"], "=1+1": ["2", "⚠ failed"]}
    assert visitor.lengths_nm == approx(sorted(TRUE_LENGTHS_NM * 2), rel=0.03)
    assert visitor.scans.viewer.image.view.width() > 400
    x_nm, _ = visitor.scans.viewer.lines["accepted"].xy_nm.T
    assert np.nanmin(x_nm) == approx(50, abs=3)


def test_a_missing_scale_is_asked_for_and_sets_the_lengths(qtbot, visit, tmp_path):
    visitor = visit(write_scan(tmp_path / "scans" / "a.npy"))
    assert visitor.lengths_nm == []
    assert "scan width or pixel size" in visitor.scans.warnings.text()
    assert "pixels" in visitor.scans.viewer.image.plot.getAxis("bottom").labelText
    visitor.scans.remedy.click()
    dialog = visitor.window.findChild(ScaleDialog)
    choose(qtbot, dialog.measure, "Scan width in µm")
    type_into(qtbot, dialog.value, "0,6")
    visitor.click("OK")
    assert visitor.lengths_nm == approx([2 * length for length in TRUE_LENGTHS_NM], rel=0.03)
    assert "how large" not in visitor.scans.warnings.text()
    assert not visitor.scans.remedy.isVisible()


def test_a_setting_is_previewed_and_only_saved_when_applied(qtbot, visit, tmp_path):
    visitor = visit(write_scan(tmp_path / "scans" / "a.gsf"))
    type_into(qtbot, visitor.scans.panel.settings.editors["min_length_nm"], 250)
    visitor.settle()
    assert visitor.scans.viewer.caption.text().startswith("Preview: 1 molecule,")
    assert len(visitor.lengths_nm) == 2
    visitor.click("Apply to all scans")
    assert visitor.lengths_nm == approx(TRUE_LENGTHS_NM[1:], rel=0.03)


def test_a_setting_for_one_scan_leaves_the_others_and_can_be_dropped(qtbot, visit, tmp_path):
    write_scan(tmp_path / "scans" / "a.gsf")
    write_scan(tmp_path / "scans" / "b.gsf", seed=1)
    visitor = visit(tmp_path / "scans")
    untouched, length = (
        visitor.session.molecules_of_scan(2),
        visitor.scans.panel.settings.editors["min_length_nm"],
    )
    type_into(qtbot, length, 250)
    visitor.settle()
    visitor.click("Apply to this scan")
    assert listed(visitor) == {"scans": ["1", "2"]}
    assert visitor.session.molecules_of_scan(2) == untouched
    assert visitor.scans.panel.tracing.note.text() == "Set for this scan alone: shortest molecule."
    for scan_id, shown_nm in ((2, 30), (1, 250)):
        visitor.scans.scans.select_scan(scan_id)
        visitor.settle()
        assert length.number() == shown_nm
    visitor.click("Use the condition's settings")
    assert (listed(visitor), length.number()) == ({"scans": ["2", "2"]}, 30)


def test_the_profile_and_the_mask_show_the_strand_where_it_is(visit, tmp_path):
    visitor = visit(write_scan(tmp_path / "scans" / "a.gsf"))
    viewer = visitor.scans.viewer
    visitor.click("Height profile")
    visitor.qtbot.wait(50)
    visitor.drag(viewer.image, (70, 180), (140, 180))
    distance_nm, height_nm = viewer.profile_curve.getData()
    assert distance_nm[np.argmax(height_nm)] == approx(30, abs=2)
    assert height_nm.max() == approx(0.6, abs=0.15)
    visitor.click("Mask")
    mask = viewer.image.image.image
    row = round(180 / 240 * mask.shape[0])
    assert (mask[row, round(100 / 300 * mask.shape[1])], mask[row, mask.shape[1] // 2]) == (1, 0)


def test_removing_a_scan_asks_first(visit, tmp_path):
    visitor = visit(write_scan(tmp_path / "scans" / "a.gsf"))
    visitor.scans.menu.ask_removal()
    assert "2 molecules" in visitor.message
    visitor.click("Remove")
    assert not visitor.session.molecules and visitor.scans.welcome.isVisible()
    assert (tmp_path / "scans" / "a.gsf").exists()


def test_a_new_length_outdates_every_scan_a_few_at_a_time(qtbot, session, tmp_path):
    project = Project.create(tmp_path / "study.bindbend")
    for scan in project.add_scans([write_file(tmp_path / "scans" / f"{number}.gsf") for number in range(70)]):
        store_traces(project, scan.id, [])
    session.attach(project)
    session.update_condition(1, length_bp=900)
    assert 0 < sum(scan.outdated for scan in session.scans.values()) < 70
    qtbot.waitUntil(lambda: all(scan.outdated for scan in session.scans.values()))
