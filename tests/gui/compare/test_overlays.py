import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt

from comparison.analyses.compare import compare
from comparison.inputs.load import load_samples
from comparison.observables import OBSERVABLES
from comparison.plots.plot_types import Rug
from contours.measures import Status
from gui.compare.page import ComparePage
from imaging.render import lay_out, render_scan, write_gsf
from project import edits
from project.batch.run import trace_project
from project.records import Change
from simulation.runs import molecule_contours
from tests.gui.driver import (
    BARE,
    LEFT,
    PROTAMINE,
    add_condition,
    choose,
    layer,
    open_project,
    settle,
    show,
    tick,
    type_into,
)


def test_with_nothing_measured_it_says_what_to_do(qtbot, session):
    page = show(qtbot, ComparePage(session))
    assert page.empty.isVisible()
    assert page.export() is None
    assert "nothing to export" in session.messages[0]


def test_the_page_shows_what_the_library_gives(opened, session):
    page = opened()
    [sample], [shown] = load_samples(session.project.path), page.overlays.comparisons
    expected = compare(sample)
    assert not shown.draft
    assert {key: result.p for key, result in shown.results.items()} == {
        key: result.p for key, result in expected.results.items()
    }
    assert len(page.overlays.plots.views) >= 9
    for view in page.overlays.plots.views:
        assert expected.results[view.plot.key].verdict in page.overlays.findings.toPlainText()
    area = expected.results["circumference_nm"].tests["wasserstein"].statistic
    assert f"W = {area:.0f} nm" in page.overlays.statistics.toPlainText()
    assert "nominal length, 218 nm (640 bp)" in page.overlays.caption.text()


def test_views_band_and_rug(qtbot, opened):
    page = opened()
    overlays = page.overlays
    choose(qtbot, overlays.observable, "Circumference")
    choose(qtbot, overlays.view, "Cumulative")
    [view] = settle(qtbot, page).overlays.plots.views
    curve = layer(view.plot, "measured")
    assert curve.y[-1] == pytest.approx(1) and (np.diff(curve.y) >= 0).all() and curve.low is not None
    assert any(isinstance(layer, Rug) for layer in view.plot.layers)
    tick(qtbot, overlays.band)
    tick(qtbot, overlays.rug)
    settle(qtbot, page)
    assert layer(view.plot, "measured").low is None
    assert not any(isinstance(layer, Rug) for layer in view.plot.layers)


def test_dragging_a_range_shows_exactly_those_molecules(qtbot, opened, session):
    page = opened()
    choose(qtbot, page.overlays.observable, "End-to-end")
    [view] = settle(qtbot, page).overlays.plots.views
    view.grab()  # Axes take their width when first painted.
    qtbot.wait(50)
    places = [view.canvas.mapFromScene(view.box.mapViewToScene(QPointF(x, 0.002))) for x in (80, 60, 40)]
    high, _, low = (view.box.mapSceneToView(view.canvas.mapToScene(place)).x() for place in places)
    with qtbot.waitSignal(session.molecules_requested) as requested:
        qtbot.mousePress(view.canvas.viewport(), LEFT, pos=places[0])
        for place in places[1:]:
            qtbot.wait(25)
            qtbot.mouseMove(view.canvas.viewport(), place)
        qtbot.mouseRelease(view.canvas.viewport(), LEFT, pos=places[-1])
    expected = [
        molecule.id
        for molecule in session.molecules.values()
        if low <= molecule.measures.end_to_end_nm <= high
    ]
    assert sorted(requested.args[0]) == sorted(expected) and len(expected) > 10
    assert "end-to-end distance from" in requested.args[1]


def test_an_edit_or_a_new_parameter_outdates_the_panels_until_new_ones_come(qtbot, opened, session):
    page = opened()
    session.edit(edits.set_status([session.molecules[1]], Status.REJECTED), "Reject")
    qtbot.keyClick(page.panel.sliders.sliders["agents"], Qt.Key.Key_Left)
    page.refresh_now()
    assert page.overlays.plots.outdated
    [shown] = settle(qtbot, page).overlays.comparisons
    assert (shown.measured.size, shown.parameters.agents) == (119, 17)
    assert not page.overlays.plots.outdated
    assert "17 agents" in page.overlays.caption.text()


def test_matching_the_median_says_so_and_is_kept(qtbot, opened, session):
    page = opened()
    choose(qtbot, page.panel.form.editors["match_length"], "Measured median")
    median_nm = np.median([molecule.measures.length_nm for molecule in session.molecules.values()])
    assert f"measured median length, {median_nm:.0f} nm" in settle(qtbot, page).overlays.caption.text()
    assert session.project.recall("compare_settings")["match_length"] == "median"


def test_an_empty_condition_says_why_and_those_to_review_can_be_left_out(qtbot, opened, session):
    page = opened(status=Status.REJECTED, molecules=30)
    assert page.obstacle.isVisible() and "30 rejected" in page.obstacle.text.text()
    assert not page.export_button.isEnabled()
    molecules = list(session.molecules.values())
    session.edit(edits.set_status(molecules[:10], Status.ACCEPTED), "Accept")
    session.edit(edits.set_status(molecules[10:15], Status.REVIEW), "Review")
    assert settle(qtbot, page).overlays.comparisons[0].measured.size == 15
    tick(qtbot, page.panel.form.editors["include_review"])
    assert settle(qtbot, page).overlays.comparisons[0].measured.size == 10
    assert page.overlays.isVisible()


def test_all_conditions_keep_their_own_models_and_their_names_stay_text(qtbot, opened, session):
    page = opened({"<b>": PROTAMINE, "=1+1": BARE}, molecules=40)
    add_condition(session.project, "debris", BARE, molecules=3, status=Status.REJECTED)
    session.attach(session.project)
    choose(qtbot, settle(qtbot, page).panel.dataset, "All conditions")
    choose(qtbot, page.overlays.observable, OBSERVABLES["end_to_end_nm"].title)
    [view] = settle(qtbot, page).overlays.plots.views
    assert {comparison.name: comparison.parameters.agents for comparison in page.overlays.comparisons} == {
        "<b>": 18,
        "=1+1": 0,
    }
    assert "&lt;b&gt;" in view.legend.text()
    assert "<b>" in page.overlays.findings.toPlainText()
    assert "Left out. debris" in page.overlays.findings.toPlainText()


def test_scans_meet_a_simulation_that_is_traced_too(qtbot, session, tmp_path):
    layout = lay_out(molecule_contours(BARE, range(12), seed=5))
    scan = render_scan(layout.contours, width_nm=layout.width_nm, height_nm=layout.height_nm)
    write_gsf(scan, tmp_path / "synthetic.gsf")
    project = open_project(session, tmp_path, {})
    project.add_scans([tmp_path / "synthetic.gsf"])
    project.remember("compare_settings", {"molecules": 20, "permutations": 99})
    trace_project(project, jobs=1)
    session.attach(project)
    page = show(qtbot, ComparePage(session))
    [shown] = settle(qtbot, page).overlays.comparisons
    assert shown.simulated.microscope.pixel_size_nm == pytest.approx(2)
    assert 10 <= shown.simulated.size <= 20
    assert "as the microscope sees it" in page.overlays.caption.text()


def test_cancel_leaves_no_result_that_passes_for_final(qtbot, opened):
    page = opened(molecules=20)
    qtbot.mouseClick(page.panel.form.fold.button, LEFT)
    type_into(qtbot, page.panel.form.editors["molecules"], 9_000_000)
    qtbot.waitUntil(lambda: page.overlays.comparisons[0].draft, timeout=60_000)
    qtbot.mouseClick(page.status.cancel, LEFT)
    assert "Draft" in settle(qtbot, page).overlays.caption.text()
    assert page.status.again.isVisible()


def test_a_batch_is_followed_now_and_then_and_in_full_at_last(qtbot, opened, session):
    page, restarts = opened(molecules=30), []
    page.study.changed.connect(lambda: restarts.append(1))
    session.is_tracing = True
    for molecule in list(session.molecules.values())[:5]:
        session.save(Change(before=(molecule,)))
    assert not restarts
    session.is_tracing = False
    assert settle(qtbot, page).overlays.comparisons[0].measured.size == 25
