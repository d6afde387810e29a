"""What is said in the window about a table or a review reaches the command line and Python too."""

import numpy as np
import pytest

from comparison import CompareSettings, compare, load_samples
from comparison.inputs.stored_tables import Imported
from comparison.inputs.tables import guess_mapping, read_table
from comparison.report.methods_text import methods
from gui.compare.table_details_dialog import TableDetailsDialog
from gui.state.analysis import ConditionSource
from project import edits
from simulation import Parameters
from tests.gui.driver import PROTAMINE, open_project, type_into


def stored(qtbot, page):
    qtbot.waitUntil(lambda: not page.study.tables.busy)
    page.refresh_now()
    page.answers.stop()


def with_tables(qtbot, page, tmp_path, *texts):
    for number, text in enumerate(texts):
        path = tmp_path / f"table{number}.csv"
        path.write_text(text)
        table = read_table(path)
        page.study.tables.add(Imported.of(table, guess_mapping(table)))
        stored(qtbot, page)
    return page


def edit(qtbot, page, length_bp=None, **texts):
    page.edit_button.click()
    dialog = page.findChildren(TableDetailsDialog)[-1]
    for field, text in texts.items():
        getattr(dialog, field).setText(text)
    if length_bp:
        type_into(qtbot, dialog.length, length_bp)
    if dialog.isVisible():
        dialog.accept()
    stored(qtbot, page)
    return dialog


def test_a_table_is_renamed_and_given_its_length_and_agent_afterwards(qtbot, opened, session, tmp_path):
    sites = "start site (nm)\n17\n34\n51\n"
    page = with_tables(qtbot, opened({}), tmp_path, sites, sites)
    edit(qtbot, page, 500)
    edit(qtbot, page, 1000, name="high", agent="protamine", concentration="2 µM")
    assert page.chosen.name == "high" in [texts[0] for texts in page.table.texts]
    first, second = load_samples(session.project.path)
    assert (first.name, first.agent, first.concentration) == ("high", "protamine", "2 µM")
    assert (first.nominal_length_nm, second.nominal_length_nm) == (pytest.approx(340), None)
    np.testing.assert_allclose(first.columns["start_site_fraction"], [0.05, 0.1, 0.15])

    assert edit(qtbot, page, name="table1").isVisible()
    assert session.messages == ["There is already a condition named table1."]


def test_a_length_that_the_tables_rows_contradict_is_refused(qtbot, opened, session, tmp_path):
    page = with_tables(qtbot, opened({}), tmp_path, "length_bp,start site (nm)\n639,17\n639,34\n")
    edit(qtbot, page, 1000)
    assert "a length of 217 nm" in session.messages[-1]
    assert load_samples(session.project.path)[0].nominal_length_nm == pytest.approx(639 * 0.34)


def test_the_methods_say_how_much_of_the_review_was_blind(session, tmp_path):
    def said():
        [kept], shown = load_samples(session.project.path), ConditionSource.of(session, 1).sample
        assert (kept.reviewed_blind, kept.reviewed) == (shown.reviewed_blind, shown.reviewed)
        return methods(compare(kept, Parameters(), settings=quick))

    open_project(session, tmp_path, {"protamine": PROTAMINE})
    first, second, third, *_ = session.molecules.values()
    quick = CompareSettings(molecules=100, permutations=99, microscope=False)
    session.switch_blind()
    session.edit(edits.set_status([first, second], "rejected"), "Reject")
    assert "All review (2 molecules) was done blind" in said()
    session.switch_blind()
    session.edit(edits.set_status(third, "accepted"), "Accept")
    assert "for 2 of the 3 molecules that were reviewed" in said()
