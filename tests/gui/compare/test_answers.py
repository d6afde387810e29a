"""The answer comes unasked, goes on behind other steps, and renews only what an edit changed."""

from dataclasses import replace
from threading import Event

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QApplication

from contours.measures import Status
from gui.compare import answers
from gui.compare.page import ComparePage
from gui.compare.settings_dialog import SettingsDialog
from project import edits
from project.records import Change
from simulation.choice import Choice
from tests.gui.driver import (
    BARE,
    LEFT,
    PATIENCE_MS,
    PROTAMINE,
    add_condition,
    click_row,
    open_project,
    row_of,
    settle,
    show,
    type_into,
)

TWO = {"bare": BARE, "protamine": PROTAMINE}


@pytest.fixture
def fits(monkeypatch):
    """The names of the conditions that were fitted. Clearing `may_run` holds each fit back."""

    class Fits(list):
        may_run = Event()

    def answered(sample, work, real=answers.answered):
        while not (done.may_run.wait(0.01) or work.cancel.is_set()):
            pass
        answer = real(sample, work)
        done.append(sample.name)
        return answer

    done = Fits()
    done.may_run.set()
    monkeypatch.setattr(answers, "answered", answered)
    return done


def test_with_nothing_measured_it_says_what_to_do(qtbot, session):
    page = show(qtbot, ComparePage(session))
    assert page.empty.isVisible()
    assert page.export() is None
    assert "nothing to export" in session.messages[0]


def test_lengths_come_at_once_and_the_fits_go_on_behind_another_step(qtbot, opened, session, fits):
    page = opened({})
    fits.may_run.clear()
    for name, parameters in TWO.items():
        add_condition(session.project, name, parameters)
    session.attach(session.project)
    qtbot.waitUntil(lambda: page.summed is not None and len(page.summed.answers) == 2, timeout=PATIENCE_MS)
    bare = row_of(page, "bare")
    assert float(bare["Length (nm)"].split()[0]) == pytest.approx(217.6, rel=0.03)
    assert float(bare["P (nm)"].split()[0]) == pytest.approx(50, rel=0.2)
    assert (bare[""], row_of(page, "protamine")[""]) == ("Fitting…", "Waiting to be fitted")

    session.set_current_condition(2)
    page.hide()
    fits.may_run.set()
    settle(qtbot, page)
    assert fits == ["bare", "protamine"]
    page.show()
    treated = row_of(settle(qtbot, page), "protamine")
    assert abs(int(treated["Agents"].split()[0]) - PROTAMINE.agents) <= 2 and treated["Verdict"] == "agrees"
    assert all(sentence in page.summary.findings.toPlainText() for sentence in page.summed.findings)

    ranking = click_row(qtbot, page, "protamine").summed.answers[1].ranking
    assert page.mechanism.isVisible() and ranking.text in page.mechanism.findings.toPlainText()
    assert page.mechanism.plots.plots[0] is ranking.plot
    qtbot.keyClick(page.table, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    assert QApplication.clipboard().text().splitlines()[2].split("\t") == page.table.texts[2][:-1]


def test_an_edit_is_shown_at_the_last_fit_first_and_refits_only_its_own_condition(
    qtbot, opened, session, fits
):
    page = opened(TWO, molecules=60, tab="overlays")
    [before] = click_row(qtbot, page, "protamine").overlays.comparisons
    fits.clear()
    fits.may_run.clear()
    session.edit(edits.set_status(session.molecules_of(2)[:1], Status.REJECTED), "Reject")
    qtbot.waitUntil(lambda: page.overlays.comparisons[0].measured.size == 59, timeout=PATIENCE_MS)
    assert page.overlays.comparisons[0].parameters.agents == before.parameters.agents
    assert page.overlays.comparisons[0].simulated is before.simulated
    assert "Bands and tests come" in page.overlays.findings.toPlainText()
    assert (row_of(page, "bare")[""], row_of(page, "protamine")[""]) == ("", "Fitting…")

    qtbot.mouseClick(page.status.cancel, LEFT)
    assert row_of(settle(qtbot, page), "protamine")[""] == "The fit is out of date."
    is_faded = [page.table.item(row, 2).data(Qt.ItemDataRole.ForegroundRole) is not None for row in (0, 1)]
    assert is_faded == [False, True] and not row_of(page, "protamine")["Verdict"]
    fits.may_run.set()
    qtbot.mouseClick(page.status.again, LEFT)
    assert row_of(settle(qtbot, page), "protamine")[""] == "" and fits == ["protamine"]

    for edited in (2, 1):  # Neither exploring the agents, nor an edit that leaves the control's DNA as it is.
        page.study.set_choice(page.study.measured()[1], Choice(PROTAMINE).stating(agents=edited))
    session.edit(edits.set_status(session.molecules_of(1)[:1], Status.ACCEPTED), "Accept")
    settle(qtbot, page)
    assert fits == ["protamine", "bare"]
    page.study.set_choice(page.study.measured()[1], Choice(PROTAMINE).stating(bend_rad=0.6))
    assert settle(qtbot, page).overlays.comparisons[0].parameters.bend_rad == 0.6
    assert row_of(page, "protamine")[""] == "As stated in step 3: Bend angle 0.6 rad"


def test_a_condition_with_nothing_to_count_says_why(qtbot, opened, session):
    page = opened({"<b>": PROTAMINE}, status=Status.REJECTED, molecules=30)
    assert "30 rejected" in row_of(page, "<b>")[""] and "<b>: no" in page.summary.findings.toPlainText()
    assert not page.export_button.isEnabled()
    session.edit(edits.set_status(list(session.molecules.values())[:5], Status.ACCEPTED), "Accept")
    assert "fewer than 10" in row_of(settle(qtbot, page), "<b>")[""]
    assert "fewer than 10" in click_row(qtbot, page, "<b>").mechanism.findings.toPlainText()


def test_a_subset_is_chosen_named_and_kept(qtbot, opened, session):
    page = opened(molecules=12)
    lengths_nm = sorted(molecule.measures.length_nm for molecule in session.molecules.values())
    qtbot.mouseClick(page.settings_button, LEFT)
    dialog = page.findChild(SettingsDialog)
    type_into(qtbot, dialog.form.editors["longest_nm"], f"{(lengths_nm[6] + lengths_nm[7]) / 2:.4f}")
    dialog.accept()
    assert row_of(settle(qtbot, page), "protamine")["Molecules"] == "7"
    assert "nm or less are counted" in page.status.text.text()
    assert session.project.recall("compare_settings")["longest_nm"] == page.study.settings.longest_nm


def test_a_batch_is_measured_now_and_then_and_fitted_only_at_its_end(qtbot, session, tmp_path, opened, fits):
    open_project(session, tmp_path, {"protamine": replace(PROTAMINE, length_nm=120)}, molecules=30)
    page, restarts = show(qtbot, ComparePage(session)), []
    page.study.changed.connect(lambda: restarts.append(1))
    session.is_tracing = True
    for molecule in list(session.molecules.values())[:5]:
        session.save(Change(before=(molecule,)))
    assert not restarts
    qtbot.waitUntil(lambda: row_of(page, "protamine")["Molecules"] == "25", timeout=PATIENCE_MS)
    assert page.answers.being_fitted is None
    session.is_tracing = False
    settle(qtbot, page)
    assert fits == ["protamine"] * 2
