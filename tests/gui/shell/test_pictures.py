import numpy as np
import pytest
from PyQt6.QtWidgets import QApplication, QFileDialog

from comparison import montage
from gui.pictures.dialog import PictureDialog
from gui.state.steps import Step
from imaging import read_scan
from project.project import Project
from tests.gui.driver import LEFT, PATIENCE_MS, tick
from tests.project.factories import rows_of, traced_project


@pytest.fixture
def user(visit, tmp_path):
    traced_project(tmp_path, ["bare/a.gsf"]).close()
    yield visit(tmp_path / "study.bindbend")
    QApplication.clipboard().clear()


def drawn(user):
    dialog = user.window.findChild(PictureDialog)
    user.qtbot.waitUntil(lambda: not (dialog.drawing.busy or dialog.writing.busy), timeout=PATIENCE_MS)
    return dialog


def save(user, monkeypatch, button, path, kind=""):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), kind))
    user.qtbot.mouseClick(button, LEFT)


def test_selected_molecules_are_saved_and_copied_as_python_draws_them(user, tmp_path, monkeypatch):
    user.session.go_to(Step.MOLECULES)
    user.workbench.page(Step.MOLECULES).browser.view.selectAll()
    user.click("Picture")
    tick(user.qtbot, drawn(user).form.editors["traces"])
    save(user, monkeypatch, drawn(user).save_button, tmp_path / "Fig. 2", "SVG (*.svg)")
    user.qtbot.mouseClick(drawn(user).copy_button, LEFT)
    chosen = drawn(user).picture.tiles
    with Project.open(tmp_path / "study.bindbend", read_only=True) as project:
        by_number = {molecule.number: molecule for molecule in project.molecules()}
        expected = montage(project, [by_number[tile.molecules[0].number] for tile in chosen])
    assert expected.settings.traces and len(chosen) == 2
    copied = QApplication.clipboard().mimeData()
    svg = expected.rendered(["svg"])["svg"]
    assert (tmp_path / "Fig. 2.svg").read_bytes() == bytes(copied.data("image/svg+xml")) == svg
    assert QApplication.clipboard().image().width() == pytest.approx(85 / 25.4 * 600, abs=1)


def test_a_scan_gives_its_profile_its_tiff_and_the_part_in_view(user, tmp_path, monkeypatch):
    viewer = user.scans.viewer
    user.click("Height profile")
    user.drag(viewer.image, (60, 100), (60, 140))
    save(user, monkeypatch, viewer.save_profile_button, tmp_path / "line.csv")
    heights = [float(row["height"]) for row in rows_of(tmp_path / "line.csv")]
    np.testing.assert_allclose(heights, viewer.profile_curve.getData()[1], atol=1e-6)
    viewer.image.zoom_to(np.array([(80, 80), (140, 120)]))
    user.press("Ctrl+P")
    [tile] = drawn(user).picture.tiles
    assert tile.size_nm[0] < 200 and tile.line_nm == viewer.line_nm
    save(user, monkeypatch, drawn(user).tiff_button, tmp_path / "levelled")
    assert "levelled.tif" in drawn(user).status.text.text()
    assert read_scan(tmp_path / "levelled.tif").width_nm == pytest.approx(300)


def test_no_picture_gives_away_a_blind_review(user):
    user.session.switch_blind()
    user.click("Picture")
    assert "blind review" in user.message and not user.window.findChild(PictureDialog)
