import csv
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QFileDialog, QMessageBox

from common.settings import as_dict
from comparison.imitation.imitate import match
from comparison.inputs.load import load_samples
from contours.loop_rule import LoopRule
from gui.simulate.page import SimulatePage
from project.project import Project
from simulation import Parameters, preset, simulate
from simulation.choice import MODELS, Choice
from tests.gui.driver import (
    LEFT,
    PATIENCE_MS,
    PROTAMINE,
    choose,
    handle_of,
    layer,
    open_project,
    settle,
    show,
    type_into,
)


@pytest.fixture
def opened(qtbot, session):
    def build(molecules=1500):
        page = SimulatePage(session)
        page.panel.molecules.set_number(molecules)
        return show(qtbot, page)

    return build


def test_without_scans_it_shows_the_numbers_of_the_simulator(opened):
    page = opened()
    expected = simulate(Parameters(), molecules=1500, seed=0).measures
    np.testing.assert_array_equal(page.drawing.run.measures.start_site_nm, expected.start_site_nm)
    start_site, _, kinds = (view.plot for view in page.plots.views)
    singles = expected.is_kind("single")
    curve = layer(start_site, "simulated")
    assert curve.label == f"Simulated (N = {singles.sum():,})"
    assert np.trapezoid(curve.y, curve.x) == pytest.approx(1, abs=0.01)
    assert layer(kinds, "simulated").y[1] == pytest.approx(singles.mean())
    assert "1,500 molecules: 217 nm, 18 agents" in page.caption.text()


def test_a_condition_gives_its_length_its_rule_and_its_curves(opened, session, tmp_path):
    project = open_project(session, tmp_path, {"protamine": PROTAMINE})
    project.loop_rule = LoopRule(closing_gap_nm=14)
    session.attach(project)
    page = opened()
    assert page.run.parameters.length_nm == pytest.approx(217.6)
    assert page.run.rule.closing_gap_nm == 14
    singles = sum(molecule.measures.kind == "single" for molecule in session.molecules.values())
    assert layer(page.plots.plots[0], "measured").label == f"Measured (N = {singles})"


def test_a_dragged_slider_is_followed_at_once_and_saved_on_release(qtbot, opened, session, tmp_path):
    project = open_project(session, tmp_path, {"protamine": PROTAMINE})
    page, condition_id = opened(), session.current_condition_id
    slider = page.panel.sliders.rows["agents"].slider
    start = handle_of(slider)
    qtbot.mousePress(slider, LEFT, pos=start)
    qtbot.mouseMove(slider, start - QPoint(50, 0))
    settle(qtbot, page)
    assert 0 < page.drawing.run.parameters.agents == slider.value() < 18
    assert project.parameters(condition_id) is None
    qtbot.mouseRelease(slider, LEFT, pos=start - QPoint(50, 0))
    assert project.parameters(condition_id).agents == slider.value()


def test_curves_keep_coming_while_a_slider_never_rests(qtbot, opened):
    page, seen = opened(), set()
    slider = page.panel.sliders.rows["length_nm"].slider

    def nudge():
        qtbot.keyClick(slider, Qt.Key.Key_Right)
        seen.add(page.drawing.run.parameters.length_nm)
        return len(seen) > 3

    qtbot.waitUntil(nudge, timeout=PATIENCE_MS)
    assert settle(qtbot, page).drawing.run.parameters.length_nm == slider.value() > 220


def test_a_slider_supersedes_a_long_run_and_cancel_keeps_what_came(qtbot, opened):
    page = opened()
    type_into(qtbot, page.panel.molecules, 5_000_000)
    qtbot.waitUntil(lambda: len(page.drawing.run) > 1500, timeout=PATIENCE_MS)
    qtbot.keyClick(page.panel.sliders.rows["agents"].slider, Qt.Key.Key_Left)
    qtbot.waitUntil(lambda: page.drawing.run.parameters.agents == 17, timeout=PATIENCE_MS)
    qtbot.mouseClick(page.status.cancel, LEFT)
    settle(qtbot, page)
    done = len(page.drawing.run)
    assert 0 < done < 5_000_000
    assert page.status.text.text() == f"Stopped after {done:,} molecules."
    assert page.status.again.isVisible()
    expected = simulate(Parameters(agents=17), molecules=100).measures.end_to_end_nm
    np.testing.assert_array_equal(page.run.measures.end_to_end_nm[:100], expected)


def test_a_paper_preset_comes_whole_with_its_warning(qtbot, opened):
    page = opened()
    choose(qtbot, page.panel.preset, "paper-9")
    settle(qtbot, page)
    assert (page.run.parameters, len(page.run)) == (preset("paper-9"), 2000)
    assert not page.run.measures.is_kind("unlooped").any()
    assert "loop fractions are meaningless" in page.panel.warnings.text()
    type_into(qtbot, page.panel.sliders.rows["agents"].box, 3)
    assert settle(qtbot, page).panel.preset.currentIndex() == -1


def test_presets_on_a_condition_say_what_does_not_fit_it(qtbot, opened, session, tmp_path):
    open_project(session, tmp_path, {"protamine": PROTAMINE})
    page = opened()
    choose(qtbot, page.panel.preset, "Spermidine")
    assert settle(qtbot, page).run.parameters.length_nm == pytest.approx(217.6)
    assert "not validated" in page.panel.warnings.text()
    choose(qtbot, page.panel.preset, "paper-9")
    assert settle(qtbot, page).run.rule == session.loop_rule
    assert "k_planar and k_linear are not used" in page.panel.warnings.text()
    assert page.run.parameters == replace(preset("paper-9"), length_nm=640 * 0.34)
    assert "follows the sample" in page.panel.warnings.text() and page.panel.preset.currentData() == "paper-9"


def test_too_many_agents_are_refused_in_words(qtbot, opened):
    page = opened()
    type_into(qtbot, page.panel.sliders.rows["agents"].box, 500)
    assert "63 binding sites" in page.panel.sliders.problem.text()
    assert settle(qtbot, page).run.parameters.agents == page.panel.sliders.rows["agents"].box.number() == 18


def test_a_folded_parameter_and_the_seed_reach_the_run(qtbot, opened):
    page = opened()
    type_into(qtbot, page.panel.sliders.rows["agents"].box, 9)
    qtbot.mouseClick(page.panel.form.fold.button, LEFT)
    type_into(qtbot, page.panel.form.editors["p_agent"], "0,3")
    type_into(qtbot, page.panel.seed, 7)
    assert (settle(qtbot, page).run.parameters, page.run.seed) == (Parameters(agents=9, p_agent=0.3), 7)


def test_the_dna_is_that_of_every_analysis_and_says_where_it_came_from(
    qtbot, opened, session, shared, tmp_path
):
    path = shutil.copyfile(shared / "released" / "format-2.bindbend", tmp_path / "study.bindbend")
    session.attach(Project.open(path))
    page = opened(300)
    page.study.choose(dataset := next(own for own in page.study.measured() if "protamine" in own.name))
    page.study.set_choice(dataset, Choice(Parameters()))
    length, stiffness = (page.panel.sliders.rows[name] for name in ("length_nm", "model_lp_nm"))

    def shown():
        [sample] = [own for own in load_samples(path) if own.name == dataset.name]
        assert settle(qtbot, page).run.parameters == match(sample).parameters
        assert stiffness.box.number() == pytest.approx(page.run.parameters.model_lp_nm)
        return length.origin.text(), stiffness.origin.text(), stiffness.box.number()

    *origins, control_lp_nm = shown()
    assert origins == ["from the control"] * 2 and control_lp_nm > 70 and not stiffness.reset.isVisible()
    type_into(qtbot, stiffness.box, 45)
    assert shown() == ("from the control", "stated", 45) and "set L_P to 90 nm" in page.panel.warnings.text()
    type_into(qtbot, length.box, 300)
    assert shown() == ("stated", "stated", 45) and page.run.parameters.length_nm == 300
    choose(qtbot, page.panel.preset, "paper-7")
    assert shown() == ("from the control", "stated", 50)
    qtbot.mouseClick(stiffness.reset, LEFT)
    assert shown() == ("from the control", "from the control", control_lp_nm)
    type_into(qtbot, page.panel.sliders.rows["agents"].box, 5)
    page.study.set_settings(replace(page.study.settings, use_control=False))
    assert shown() == ("stated", "default", 50)


@pytest.mark.parametrize("key", MODELS)
def test_each_model_has_the_controls_that_it_declares(qtbot, opened, key):
    page, kind = opened(200), MODELS[key]
    type_into(qtbot, page.panel.sliders.rows["length_nm"].box, 150)
    choose(qtbot, settle(qtbot, page).panel.model, page.panel.model.itemText(list(MODELS).index(key)))
    rows = settle(qtbot, page).panel.sliders.rows
    assert {*rows, *page.panel.form.editors} == set(as_dict(kind()))
    assert page.scrubber.isVisible() == (kind is Parameters)
    name = next(iter(kind.free))
    qtbot.keyClick(rows[name].slider, Qt.Key.Key_Left)
    value = pytest.approx(getattr(kind(), name) - rows[name].step)
    model = settle(qtbot, page).run.parameters
    assert (type(model), model.length_nm, getattr(model, name)) == (kind, 150, value)
    assert page.gallery.sheet.images


def test_the_gallery_filters_by_kind_and_turns_pages(qtbot, opened):
    page = opened()
    singles = np.flatnonzero(page.run.measures.is_kind("single")).tolist()
    choose(qtbot, page.gallery.kind, "Single")
    assert list(settle(qtbot, page).gallery.sheet.indices) == singles[:36]
    qtbot.mouseClick(page.gallery.later, LEFT)
    choose(qtbot, page.gallery.style_choice, "AFM")
    sheet = settle(qtbot, page).gallery.sheet
    assert list(sheet.indices) == singles[36:72]
    assert sheet.images[0].pixelColor(1, 1).lightness() < 70


def test_the_scrubber_ends_on_the_molecule_that_was_clicked(qtbot, opened):
    page = opened()
    gallery, scrubber = page.gallery.list, page.scrubber
    qtbot.mouseClick(gallery.viewport(), LEFT, pos=gallery.visualItemRect(gallery.item(3)).center())
    settle(qtbot, page)
    np.testing.assert_allclose(scrubber.strand.step.contour.xy_nm, page.run.contour(3).xy_nm, atol=1e-3)
    qtbot.keyClick(scrubber.slider, Qt.Key.Key_Home)
    qtbot.keyClick(scrubber.slider, Qt.Key.Key_Right)
    step = scrubber.strand.step
    assert len(step.bound_sites) == 1
    likeliest = scrubber.strand.to_pixels(step.sites_nm[step.probabilities.argmax()])
    colour = scrubber.strand.grab().toImage().pixelColor(*likeliest.astype(int).tolist())
    assert colour.green() > 200 and colour.blue() < 120  # The yellow end of the colour scale.


def test_the_saved_run_is_the_one_shown_and_replaces_nothing_unasked(qtbot, opened, tmp_path, monkeypatch):
    page, folder = opened(300), tmp_path / "run"
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(folder))
    type_into(qtbot, page.panel.seed, 5)
    qtbot.mouseClick(settle(qtbot, page).save_button, LEFT)
    settle(qtbot, page)
    with (folder / "molecules.csv").open(encoding="utf-8") as file:
        lengths = [float(row["length_nm"]) for row in csv.DictReader(file)]
    np.testing.assert_allclose(lengths, page.run.measures.length_nm, rtol=1e-6)
    type_into(qtbot, page.panel.seed, 6)
    qtbot.mouseClick(settle(qtbot, page).save_button, LEFT)
    assert "already holds" in settle(qtbot, page).findChild(QMessageBox).text()
    assert json.loads((folder / "run.json").read_text(encoding="utf-8"))["seed"] == 5


def test_a_hidden_page_waits_and_another_project_starts_afresh(qtbot, opened, session, tmp_path):
    first = open_project(session, tmp_path, {"protamine": PROTAMINE})
    page = opened()
    page.hide()
    page.study.set_choice(page.study.current, Choice.of(Parameters(agents=4)))
    assert not page.busy
    page.show()
    assert settle(qtbot, page).run.parameters.agents == 4
    session.attach(Project.create(tmp_path / "other.bindbend"))
    first.close()
    assert settle(qtbot, page).run.parameters == Parameters()
    assert [layer.name for layer in page.plots.plots[0].layers] == ["simulated"]
