"""Asks for the scale of scans: a pixel size, a scan width, or a table of either."""

from collections.abc import Sequence
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from gui import places
from gui.documents import Documents
from gui.forms import NumberBox, form_layout
from gui.theme import plain_label
from gui.wording import counted
from project.records import ScanRecord

_MEASURES = (
    ("Scan width in µm", "scan_width_nm", 1000),
    ("Scan width in nm", "scan_width_nm", 1),
    ("Pixel size in nm", "pixel_size_nm", 1),
)
_NO_SCALE = {"pixel_size_nm": None, "scan_width_nm": None, "override_scale": False}


class ScaleDialog(QDialog):
    def __init__(
        self, documents: Documents, scan: ScanRecord, selected: Sequence[int], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Set the scale")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._documents = documents
        self.measure, self.targets = QComboBox(), QComboBox()
        self.measure.addItems([label for label, _, _ in _MEASURES])
        self.value = NumberBox(low=0.000001, high=1e9, blank="from the file")
        self.value.setKeyboardTracking(True)
        self.value.set_number(None)
        self.targets.addItem(scan.path.name, [scan.id])
        if len(selected) > 1:
            self.targets.addItem(f"The {len(selected)} selected scans", list(selected))
            self.targets.setCurrentIndex(1)
        unscaled = [one.id for one in documents.session.scans.values() if one.needs_scale]
        if unscaled and unscaled != [scan.id]:
            self.targets.addItem(f"All with no scale ({counted(len(unscaled), 'scan')})", unscaled)

        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        table = QPushButton("From a table…")
        table.setToolTip("A table with a column of file names, and one of pixel sizes or scan widths")
        table.setAutoDefault(False)
        buttons.addButton(table, QDialogButtonBox.ButtonRole.ActionRole)
        table.clicked.connect(self._choose_table)
        buttons.accepted.connect(self._apply)
        buttons.rejected.connect(self.reject)

        explanation = "Every length depends on the scale, so it is never guessed. It replaces the file's own."
        rows = form_layout()
        rows.addRow(self.measure, self.value)
        rows.addRow("For", self.targets)
        layout = QVBoxLayout(self)
        layout.addWidget(plain_label(explanation, muted=True, wrap=True))
        layout.addLayout(rows)
        layout.addWidget(buttons)
        self.value.setFocus()
        self.value.selectAll()

    def _apply(self) -> None:
        _, option, nm_per_unit = _MEASURES[self.measure.currentIndex()]
        number = self.value.number()
        given = {} if number is None else {option: number * nm_per_unit, "override_scale": True}
        self._documents.update_scans(dict.fromkeys(self.targets.currentData(), _NO_SCALE | given))
        self.accept()

    def _choose_table(self) -> None:
        name, _ = QFileDialog.getOpenFileName(self, "Table of scales", str(places.last_folder()))
        if name:
            self._documents.apply_scale_table(Path(name))
            self.accept()
