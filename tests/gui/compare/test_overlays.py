import numpy as np
import pytest
from PyQt6.QtCore import QPointF

from comparison.analyses.compare import compare
from comparison.inputs.load import load_samples
from comparison.observables import OBSERVABLES
from comparison.plots.plot_types import Rug
from simulation.choice import Choice
from tests.gui.driver import (
    BARE,
    LEFT,
    PROTAMINE,
    choose,
    layer,
    settle,
    tick,
)


def test_the_page_shows_what_the_library_gives(opened, session):
    page = opened(tab="overlays")
    [sample], [shown] = load_samples(session.project.path), page.overlays.comparisons
    expected = compare(sample)
    assert {key: result.p for key, result in shown.results.items()} == {
        key: result.p for key, result in expected.results.items()
    }
    assert len(page.overlays.plots.views) >= 9
    assert shown.summary in page.overlays.findings.toPlainText()
    assert page.summed.answers[0].ranking.text in page.overlays.findings.toPlainText()
    assert "nominal length, 218 nm (640 bp)" in page.overlays.caption.text()
    page.tabs.setCurrentWidget(page.tests)
    assert expected.results["circumference_nm"].test_text in page.tests.toPlainText()


def test_views_band_and_rug(qtbot, opened):
    page = opened(tab="overlays")
    overlays = page.overlays
    choose(qtbot, overlays.observable, "Circumference")
    choose(qtbot, overlays.view, "Cumulative")
    [view] = settle(qtbot, page).overlays.plots.views
    curve = layer(view.plot, "measured")
    assert curve.y[-1] == pytest.approx(1) and (np.diff(curve.y) >= 0).all() and curve.low is not None
    assert any(isinstance(layer, Rug) for layer in view.plot.layers)
    dialog = page.customise()
    for name in ("bands", "rug"):
        tick(qtbot, dialog.form.editors[name])
    settle(qtbot, page)
    assert layer(view.plot, "measured").low is None
    assert not any(isinstance(layer, Rug) for layer in view.plot.layers)


def test_dragging_a_range_shows_exactly_those_molecules(qtbot, opened, session):
    page = opened(tab="overlays")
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


def test_the_values_of_step_3_can_take_the_place_of_the_best_fit(qtbot, opened):
    page = opened(tab="overlays", molecules=40)
    [best] = page.overlays.comparisons
    assert not page.overlays.by_hand.isVisible()
    page.study.set_choice(page.chosen, Choice(PROTAMINE).stating(agents=25))
    assert settle(qtbot, page).overlays.comparisons == [best]
    tick(qtbot, page.overlays.by_hand)
    assert page.overlays.plots.outdated
    assert "25 agents" in settle(qtbot, page).overlays.caption.text() and not page.overlays.plots.outdated


def test_all_conditions_keep_their_own_fits_and_their_names_stay_text(qtbot, opened):
    page = opened({"<b>": PROTAMINE, "=1+1": BARE}, molecules=40, tab="overlays")
    tick(qtbot, page.overlays.across)
    choose(qtbot, page.overlays.observable, OBSERVABLES["end_to_end_nm"].title)
    [view] = settle(qtbot, page).overlays.plots.views
    agents = {comparison.name: comparison.parameters.agents for comparison in page.overlays.comparisons}
    assert agents == {"<b>": pytest.approx(12, abs=2), "=1+1": 0}
    assert "&lt;b&gt;" in view.legend.text()
    assert "<b>" in page.overlays.findings.toPlainText()
