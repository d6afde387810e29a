import json
import threading
from dataclasses import replace

from PIL import Image
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFileDialog

from comparison.settings import ExportSettings
from gui.compare.requests import Request, export_all
from gui.jobs import Task
from gui.simulate.page import SimulatePage
from tests.gui.driver import BARE, LEFT, PATIENCE_MS, PROTAMINE, choose, settle, show, tick, type_into


def exported(qtbot, dialog, folder):
    type_into(qtbot, dialog.folder, folder)
    for name in ("pdf", "svg", "xlsx", "report"):
        tick(qtbot, dialog.form.editors[name])
    choose(qtbot, dialog.form.editors["layout"], "One multi-panel")
    type_into(qtbot, dialog.form.editors["dpi"], 100)
    type_into(qtbot, dialog.form.editors["figure_width_mm"], 127)
    qtbot.mouseClick(dialog.export_button, LEFT)
    qtbot.waitUntil(lambda: not dialog.job.busy, timeout=PATIENCE_MS)


def test_an_export_straight_after_a_change_holds_the_new_parameters(qtbot, opened, tmp_path):
    page, folder = opened(molecules=40), tmp_path / "figures"
    type_into(qtbot, page.panel.sliders.boxes["agents"], 7)
    dialog = page.export()
    exported(qtbot, dialog, folder)
    record = json.loads((folder / "comparison.json").read_text(encoding="utf-8"))
    [shown] = settle(qtbot, page).overlays.comparisons
    assert record["parameters"]["agents"] == shown.parameters.agents == 7
    assert record["observables"]["end_to_end_nm"]["p"] == shown.results["end_to_end_nm"].p
    [figure] = folder.rglob("*.png")
    with Image.open(figure) as image:
        assert abs(image.width - 500) <= 1
    assert not list(folder.rglob("*.pdf")) and figure in dialog.written


def test_a_folder_that_cannot_be_made_is_explained(qtbot, opened, tmp_path):
    (tmp_path / "file").write_text("", encoding="utf-8")
    dialog = opened(molecules=20).export()
    exported(qtbot, dialog, tmp_path / "file" / "figures")
    assert "figures" in dialog.problem.text()
    assert dialog.export_button.isEnabled() and not dialog.written


def test_the_fit_recovers_the_agents_and_holds_only_for_its_own_inputs(
    qtbot, opened, session, tmp_path, monkeypatch
):
    page = opened(molecules=400)
    panel = page.fit_panel
    qtbot.mouseClick(page.panel.fit_button, LEFT)
    best = settle(qtbot, page).fit_panel.fit.best["agents"]
    assert abs(best - PROTAMINE.agents) <= 1
    assert panel.isVisible() and panel.plots.views
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "fit"))
    qtbot.mouseClick(panel.save_button, LEFT)
    qtbot.mouseClick(panel.use_button, LEFT)
    assert settle(qtbot, page).overlays.comparisons[0].parameters.agents == best
    assert json.loads((tmp_path / "fit" / "fit.json").read_text(encoding="utf-8"))["best"]["agents"] == best
    assert session.project.parameters(session.current_condition_id).agents == best
    assert panel.fit is not None
    qtbot.keyClick(page.panel.sliders.sliders["bend_rad"], Qt.Key.Key_Left)
    assert settle(qtbot, page).fit_panel.fit is None
    assert not panel.use_button.isEnabled() and "Fit again" in panel.findings.toPlainText()


def test_a_converted_stiffness_is_never_advised_to_be_doubled_again(qtbot, opened, session, tmp_path):
    page = opened({"bare": replace(BARE, model_lp_nm=55)})
    simulate = show(qtbot, SimulatePage(session))
    qtbot.mouseClick(simulate.panel.stiffness.button, LEFT)
    note = settle(qtbot, simulate).run.parameters.convention_note()
    assert note in simulate.run.parameters.warnings()
    session.attach(session.project)  # As on opening the project again.
    [request] = [Request.of(page.study, dataset) for dataset in page.study.measured()]
    assert note not in settle(qtbot, page).overlays.comparisons[0].warnings
    task = Task(threading.Event(), lambda *_: None, lambda _: None)
    export_all(
        [request], {}, tmp_path / "out", ExportSettings(pdf=False, svg=False, png=False, xlsx=False), task
    )
    assert "set L_P to" not in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    type_into(qtbot, page.panel.sliders.boxes["model_lp_nm"], 45)
    assert "set L_P to 90 nm" in settle(qtbot, page).overlays.findings.toPlainText()
