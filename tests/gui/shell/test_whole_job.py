import csv
import json
from collections import defaultdict

import numpy as np
from pytest import approx

from contours import Contour
from gui.state.steps import Step
from tests.gui.driver import export_to, settle, type_into
from tests.project.factories import LOOP_NM, write_scan


def published_traces(shared):
    points = defaultdict(list)
    with (shared / "scans/dna/ll15_1a.traces.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            points[row["molecule"]].append((float(row["x_nm"]), float(row["y_nm"])))
    return [Contour(points[number]) for number in "345"]


def test_a_real_scan_goes_in_and_an_answer_comes_out(qtbot, visit, shared, tmp_path):
    visitor = visit()
    visitor.drop(shared / "scans/dna/ll15_1a.001")
    visitor.settle()
    for published in published_traces(shared):
        found = min(
            visitor.session.molecules.values(),
            key=lambda one: np.mean([one.contour.nearest(point)[1] for point in published.xy_nm]),
        )
        assert found.measures.length_nm == approx(published.length_nm, rel=0.06)
        assert found.status == "accepted"

    type_into(qtbot, visitor.scans.panel.condition.length, 1631)
    visitor.settle()
    visitor.click("3  Simulate")
    simulated = settle(qtbot, visitor.workbench.page(Step.SIMULATE)).drawing.run
    assert (simulated.parameters.length_nm, simulated.parameters.agents) == (approx(554.54), 0)

    visitor.click("4  Compare")
    page = settle(qtbot, visitor.workbench.page(Step.COMPARE))
    assert not page.summary.figure.image.isNull() and page.summary.figure.isVisible()
    export_to(qtbot, page, tmp_path / "c")
    [row] = json.loads((tmp_path / "c" / "study.json").read_text(encoding="utf-8"))["results"]
    statuses = [molecule.status for molecule in visitor.session.molecules.values()]
    assert 3 <= statuses.count("accepted") <= row["molecules"] <= len(statuses) - statuses.count("rejected")
    assert row["nm_per_bp"] == approx(0.33, abs=0.02)
    assert {".pdf", ".svg", ".png", ".csv", ".html"} <= {path.suffix for path in (tmp_path / "c").rglob("*")}


def test_a_marked_loop_is_undone_redone_and_there_after_reopening(visit, tmp_path):
    visitor = visit(write_scan(tmp_path / "scans" / "a.gsf"))
    visitor.click("See 2 molecules")
    [looped] = [molecule for molecule in visitor.session.molecules.values() if molecule.measures.crossings]
    visitor.session.show_molecules([looped.id], "the looped one")
    visitor.qtbot.wait(50)
    visitor.press("L")
    visitor.click_at(visitor.workbench.page(Step.MOLECULES).editor.canvas, (100, 120))
    visitor.press("Ctrl+Z")
    assert visitor.session.molecules[looped.id].marks.contacts is None
    visitor.press("Ctrl+Y")
    visitor.window.close()

    again = visit()
    again.click("Untitled")
    kept = again.session.molecules[looped.id]
    assert kept.marks.contacts is not None
    assert kept.measures.circumference_nm == approx(LOOP_NM, abs=4)
    assert kept.measures.start_site_nm == approx(50, abs=3)


def test_the_empty_window_offers_the_demo(visit, monkeypatch):
    monkeypatch.setattr("project.demo_scans.SCANS_PER_CONDITION", 1)
    monkeypatch.setattr("project.demo_scans.MOLECULES_PER_SCAN", 8)
    visitor = visit()
    visitor.click("Try the demo")
    assert all("synthetic" in condition.name for condition in visitor.session.conditions.values())
    assert np.median(visitor.lengths_nm) == approx(visitor.session.conditions[1].length_nm, rel=0.06)
