from PyQt6.QtWidgets import QWidget

from gui.compare.column_editor import UNIT
from gui.compare.import_dialog import ImportDialog
from gui.shell.workbench import _is_table
from tests.gui.driver import settle


def test_traces_in_pixels_are_imported_once_their_size_is_typed(qtbot, shared):
    assert all(
        _is_table(shared / "tables" / name) for name in ("RoiSet.zip", "neuronj.ndf", "pairs_per_line.dat")
    )
    qtbot.addWidget(parent := QWidget())
    dialog = settle(qtbot, ImportDialog(parent, shared / "tables/RoiSet.zip"))
    assert "in pixels" in dialog.outcome.toPlainText() and not dialog.import_button.isEnabled()
    for row in (1, 2):
        dialog.columns.control(row, UNIT).setCurrentText("2")
    assert "20 molecules; median length 39" in settle(qtbot, dialog).outcome.toPlainText()
    assert dialog.import_button.isEnabled()
