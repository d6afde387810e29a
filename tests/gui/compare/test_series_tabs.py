"""The Series and Two conditions tabs give what the command line does."""

import json
import math

import pytest
from PyQt6.QtWidgets import QFileDialog
from scipy.io import savemat

from bindbend import Parameters, Project, analyse_series, load_samples
from gui.compare.page import ComparePage
from tests.gui.driver import LEFT, add_condition, choose, settle, show

LEAN = ("--no-pdf", "--no-svg", "--no-png", "--no-xlsx", "--no-report")


@pytest.fixture
def page(qtbot, session, tmp_path):
    project = Project.create(tmp_path / "study.bindbend")
    for name, agents in (("control", 0), ("200 nM", 4), ("<b>2 uM", 9)):
        add_condition(project, name, Parameters(length_nm=120, agents=agents), molecules=40)
    project.remember("compare_settings", {"molecules": 200, "permutations": 199})
    session.attach(project)
    return show(qtbot, ComparePage(session))


def test_the_series_follows_the_project_and_fits_when_asked(page, qtbot, session):
    tab = page.series
    page.tabs.setCurrentWidget(tab)
    assert [row["concentration_um"] for row in settle(qtbot, page).series.result.rows] == [0, 0.2, 2]
    assert tab.plots.views and not tab.result.fits and "<b>2 uM" in tab.table.toPlainText()
    qtbot.mouseClick(tab.fit_button, LEFT)
    assert (
        settle(qtbot, page).series.result.tables == analyse_series(load_samples(session.project.path)).tables
    )
    assert "half-saturation" in tab.findings.toPlainText()
    page.study.set_seed(3)
    assert not settle(qtbot, page).series.result.fits


def test_two_conditions_are_saved_as_the_command_writes_them(
    page, qtbot, session, bindbend, tmp_path, monkeypatch
):
    tab = page.contrast
    page.tabs.setCurrentWidget(tab)
    choose(qtbot, tab.second, "control")
    assert settle(qtbot, page).contrast.result is None and not tab.save_button.isEnabled()
    choose(qtbot, tab.second, "<b>")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "window"))
    monkeypatch.setattr("comparison.report.figures.save_plots", lambda *_, **__: [])
    qtbot.mouseClick(settle(qtbot, page).contrast.save_button, LEFT)
    settle(qtbot, page)
    names = ("--condition", "control", "--condition", "<b>2 uM")
    bindbend("contrast", session.project.path, *names, "--out", tmp_path / "command", *LEAN)
    window, command = (
        json.loads((tmp_path / way / "contrast.json").read_text(encoding="utf-8"))
        for way in ("window", "command")
    )
    assert window["effects"] == command["effects"] and "the two differ" in window["summary"]
    assert "<b>2" not in (tmp_path / "window" / "contrast.html").read_text(encoding="utf-8")


def test_the_authors_file_can_be_imported_and_stays_in_the_project(page, qtbot, session, tmp_path):
    fields = {"name": "m1_from_scan7", "DNA_length": 217, "prot_conc": 0.2, "isLoop": 1, "LoopRadius": 11.5}
    savemat(path := tmp_path / "authors.mat", {"DNAprop": fields})
    dialog = settle(qtbot, page.import_table(path))
    assert dialog.columns.isHidden() and "217 nm, 0.2 µM" in dialog.outcome.toPlainText()
    qtbot.mouseClick(dialog.import_button, LEFT)
    settle(qtbot, page)
    kept = load_samples(session.project.path)[-1]
    assert (kept.concentration_um, kept.scans, kept.rule) == (0.2, ("scan7",), load_samples(path)[0].rule)
    assert kept.measures.circumference_nm == pytest.approx([23 * math.pi])
