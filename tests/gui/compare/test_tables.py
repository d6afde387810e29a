import numpy as np
import openpyxl
import pytest
from PyQt6.QtWidgets import QMessageBox

from gui.compare.column_editor import LENGTH_BP, ROLE, UNIT
from gui.compare.page import ComparePage
from gui.simulate.page import SimulatePage
from project.project import Project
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
    type_into(qtbot, page.panel.sliders.boxes["agents"], 11)
    settle(qtbot, page)
    path = session.project.path
    session.project.close()
    table.unlink()
    session.attach(Project.open(path))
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
    qtbot.mouseClick(page.panel.remove_button, LEFT)
    agree = next(one for one in page.findChild(QMessageBox).buttons() if one.text() == "Remove")
    qtbot.mouseClick(agree, LEFT)
    assert settle(qtbot, page).empty.isVisible()
    assert session.project.recall("tables") == []


def test_a_table_that_gives_no_length_gets_a_slider_for_it(qtbot, opened, tmp_path):
    path = tmp_path / "loops.csv"
    path.write_text("circumference (nm)\n70\n80\n90\n", encoding="utf-8")
    page = opened({})
    qtbot.mouseClick(settle(qtbot, page.import_table(path)).import_button, LEFT)
    type_into(qtbot, settle(qtbot, page).panel.sliders.boxes["length_nm"], 300)
    assert settle(qtbot, page).overlays.comparisons[0].parameters.length_nm == 300
    qtbot.mouseClick(settle(qtbot, page.import_table(path)).import_button, LEFT)
    assert settle(qtbot, page).overlays.comparisons[0].name == "loops (2)"


def test_two_values_stay_in_sight_without_the_rug(qtbot, opened, tmp_path):
    path = tmp_path / "loops.csv"
    path.write_text("circumference (nm)\n70\n80\n", encoding="utf-8")
    page = opened({})
    qtbot.mouseClick(settle(qtbot, page.import_table(path)).import_button, LEFT)
    choose(qtbot, settle(qtbot, page).overlays.observable, "Circumference")
    tick(qtbot, page.overlays.rug)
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


def test_the_authors_table_gives_three_conditions(qtbot, opened, shared):
    page = opened({})
    dialog = settle(qtbot, page.import_table(shared / "measured" / "experimentalData_217_398_1023.txt"))
    qtbot.mouseClick(dialog.import_button, LEFT)
    choose(qtbot, settle(qtbot, page).panel.dataset, "All conditions")
    assert [comparison.parameters.length_nm for comparison in settle(qtbot, page).overlays.comparisons] == [
        217,
        398,
        1023,
    ]


def test_contours_of_no_stated_length_are_simulated_at_their_own(qtbot, opened, session, tmp_path):
    rows = [f"{molecule},{x_nm},0" for molecule in range(3) for x_nm in range(0, 121, 4)]
    (tmp_path / "lines.csv").write_text("\n".join(["molecule,x_nm,y_nm", *rows]), encoding="utf-8")
    dialog = settle(qtbot, opened({}).import_table(tmp_path / "lines.csv"))
    qtbot.mouseClick(dialog.import_button, LEFT)
    assert show(qtbot, SimulatePage(session)).run.parameters.length_nm == 120
