import numpy as np
import openpyxl
import pytest
from PyQt6.QtWidgets import QMessageBox
from scipy.io import savemat

from bindbend import Parameters, PlotChoices, load_samples
from comparison.analyses.study.answers import measured
from gui.compare.column_editor import LENGTH_BP, ROLE, UNIT
from gui.compare.page import ComparePage
from gui.simulate.page import SimulatePage
from project.project import Project
from simulation.choice import Choice
from tests.gui.driver import LEFT, choose, layer, settle, show, tick, type_into

DIAMETERS_NM = [20.5, 22.0, 25.5, 19.0, 30.0, 24.0]


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "by hand.csv"
    rows = [f"{diameter};{10 * place}".replace(".", ",") for place, diameter in enumerate(DIAMETERS_NM)]
    path.write_text("\n".join(["Messung A;Messung B", *rows]), encoding="utf-16")
    return path


def imported(qtbot, page, table):
    dialog = settle(qtbot, page.import_table(table))
    assert not dialog.import_button.isEnabled()
    assert dialog.cells.item(0, 0).text() == "20,5"
    choose(qtbot, dialog.columns.control(0, ROLE), "Loop diameter")
    choose(qtbot, dialog.columns.control(1, ROLE), "Start site of a single")
    choose(qtbot, dialog.columns.control(1, UNIT), "percent")
    type_into(qtbot, dialog.columns.control(0, LENGTH_BP), 1000)
    assert "DNA of 340 nm" in settle(qtbot, dialog).outcome.toPlainText()
    qtbot.mouseClick(dialog.import_button, LEFT)
    return settle(qtbot, page)


def test_a_mapped_table_is_compared_and_reopens_without_its_file(qtbot, opened, session, table):
    page = imported(qtbot, opened({}), table)
    page.study.set_choice(page.chosen, Choice(Parameters()).stating(agents=11))
    page.tabs.setCurrentWidget(page.overlays)
    tick(qtbot, settle(qtbot, page).overlays.by_hand)
    settle(qtbot, page)
    path = session.project.path
    session.project.close()
    table.unlink()
    session.attach(Project.open(path))
    settle(qtbot, page).tabs.setCurrentWidget(page.overlays)
    [shown] = settle(qtbot, page).overlays.comparisons
    np.testing.assert_allclose(
        shown.results["circumference_nm"].measured.values.values, np.pi * np.array(DIAMETERS_NM)
    )
    np.testing.assert_allclose(shown.results["start_site_fraction"].measured.values.values, np.arange(6) / 10)
    assert (shown.name, shown.parameters.length_nm, shown.parameters.agents) == (
        "by hand",
        pytest.approx(340),
        11,
    )


def test_a_table_needs_no_project_and_can_be_simulated_and_removed(qtbot, session, table):
    page = imported(qtbot, show(qtbot, ComparePage(session)), table)
    simulate = show(qtbot, SimulatePage(session))
    assert simulate.run.parameters.length_nm == pytest.approx(340)
    assert layer(simulate.plots.plots[1], "measured").label == "Measured (N = 6)"
    qtbot.mouseClick(page.remove_button, LEFT)
    agree = next(one for one in page.findChild(QMessageBox).buttons() if one.text() == "Remove")
    qtbot.mouseClick(agree, LEFT)
    assert settle(qtbot, page).empty.isVisible()
    assert session.project.recall("tables") == []


def test_a_table_that_gives_no_length_takes_that_of_step_3(qtbot, opened, session, tmp_path):
    path = tmp_path / "loops.csv"
    path.write_text("\n".join(["circumference (nm)", *map(str, range(60, 120, 2))]), encoding="utf-8")
    page = opened({})
    qtbot.mouseClick(settle(qtbot, page.import_table(path)).import_button, LEFT)
    qtbot.waitUntil(lambda: not page.study.tables.busy)
    type_into(qtbot, show(qtbot, SimulatePage(session)).panel.sliders.rows["length_nm"].box, 150)
    assert settle(qtbot, page).summed.answers[0].comparison.parameters.length_nm == 150


def test_two_values_stay_in_sight_without_the_rug(qtbot, opened, tmp_path):
    path = tmp_path / "loops.csv"
    path.write_text("circumference (nm)\n70\n80\n", encoding="utf-8")
    page = opened({})
    for _ in range(2):
        qtbot.mouseClick(settle(qtbot, page.import_table(path)).import_button, LEFT)
    assert settle(qtbot, page).chosen.name == "loops (2)"
    page.study.set_choice(page.chosen, Choice(Parameters()).stating(agents=11))
    page.study.set_plots(PlotChoices(rug=False))
    page.tabs.setCurrentWidget(page.overlays)
    tick(qtbot, settle(qtbot, page).overlays.by_hand)
    choose(qtbot, settle(qtbot, page).overlays.observable, "Circumference")
    [view] = settle(qtbot, page).overlays.plots.views
    assert [layer.x.tolist() for layer in view.plot.layers if layer.label.startswith("Measured")] == [
        [70, 80]
    ]
    assert "┃" in view.legend.text()


def test_a_file_that_is_no_table_gets_a_message(qtbot, opened, tmp_path):
    path = tmp_path / "picture.csv"
    path.write_bytes(bytes(range(256)) * 20)
    dialog = settle(qtbot, opened({}).import_table(path))
    assert "picture.csv" in dialog.outcome.toPlainText()
    assert not dialog.import_button.isEnabled()


def test_another_sheet_can_be_chosen(qtbot, opened, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Loops")
    for row in (["Circumference (nm)"], [70], [80], [90]):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    dialog = settle(qtbot, opened({}).import_table(tmp_path / "book.xlsx"))
    choose(qtbot, dialog.sheet, "Loops")
    assert "(N = 3, median 80 nm)" in settle(qtbot, dialog).outcome.toPlainText()


def test_the_authors_table_gives_three_conditions(qtbot, opened, shared, monkeypatch):
    monkeypatch.setattr("gui.compare.answers.answered", lambda sample, _work: measured(sample))
    page = opened({})
    dialog = settle(qtbot, page.import_table(shared / "measured" / "experimentalData_217_398_1023.txt"))
    qtbot.mouseClick(dialog.import_button, LEFT)
    assert [own.sample.nominal_length_nm for own in settle(qtbot, page).summed.answers] == [217, 398, 1023]


def test_the_authors_file_can_be_imported_and_stays_in_the_project(opened, qtbot, session, tmp_path):
    fields = {"name": "m1_from_scan7", "DNA_length": 217, "prot_conc": 0.2, "isLoop": 1, "LoopRadius": 11.5}
    savemat(path := tmp_path / "authors.mat", {"DNAprop": fields})
    page = opened({})
    dialog = settle(qtbot, page.import_table(path))
    assert dialog.columns.isHidden() and "217 nm, 0.2 µM" in dialog.outcome.toPlainText()
    qtbot.mouseClick(dialog.import_button, LEFT)
    settle(qtbot, page)
    kept = load_samples(session.project.path)[-1]
    assert (kept.concentration_um, kept.scans, kept.rule) == (0.2, ("scan7",), load_samples(path)[0].rule)
    assert kept.measures.circumference_nm == pytest.approx([23 * np.pi])


def test_contours_of_no_stated_length_are_simulated_at_their_own(qtbot, opened, session, tmp_path):
    rows = [f"{molecule},{x_nm},0" for molecule in range(3) for x_nm in range(0, 121, 4)]
    (tmp_path / "lines.csv").write_text("\n".join(["molecule,x_nm,y_nm", *rows]), encoding="utf-8")
    dialog = settle(qtbot, opened({}).import_table(tmp_path / "lines.csv"))
    qtbot.mouseClick(dialog.import_button, LEFT)
    simulated = show(qtbot, SimulatePage(session)).run.measures
    assert np.median(simulated.length_nm) == pytest.approx(120, rel=0.005)
