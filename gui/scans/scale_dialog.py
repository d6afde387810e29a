"""Asks for the scale of scans: a pixel size, a scan width, or a table of either."""

from collections.abc import Sequence

from PyQt6.QtWidgets import QComboBox, QDialogButtonBox, QLineEdit, QPushButton, QWidget

from common.tables.number_formats import typed_number
from common.text import counted
from gui.shell.file_actions import FileActions
from gui.widgets.dialogs import FormDialog, ask_file
from gui.widgets.forms import form_layout, show_refusal
from project.records import ScanRecord

_MEASURES = (
    ("Scan width in µm", "scan_width_nm", 1000),
    ("Scan width in nm", "scan_width_nm", 1),
    ("Pixel size in nm", "pixel_size_nm", 1),
)
_NO_SCALE = {"pixel_size_nm": None, "scan_width_nm": None, "override_scale": False}


def _explanation(scan: ScanRecord) -> str:
    if scan.size_nm is None:
        return "Every length depends on the scale, so it is never guessed."
    source = "as you gave it" if scan.scale_was_given or scan.options.override_scale else "by its file"
    high = f" and {scan.pixel_height_nm:.4g} nm high" if scan.doubtful_aspect else ""
    return (
        f"This scan's pixels are {scan.pixel_width_nm:.4g} nm wide{high}, {source}. "
        "A new scale stretches its traces and marks to match."
    )


class ScaleDialog(FormDialog):
    """OK needs a number: an empty or mistyped box must not take a scale away."""

    def __init__(
        self, file_actions: FileActions, scan: ScanRecord, selected: Sequence[int], parent: QWidget
    ) -> None:
        form = QWidget()
        super().__init__(file_actions.session, parent, "Set the scale", _explanation(scan), form)
        self._file_actions = file_actions
        self.measure, self.value, self.targets = QComboBox(), QLineEdit(), QComboBox()
        self.measure.addItems([label for label, _, _ in _MEASURES])
        self.value.setAccessibleName("Scale")
        self.value.textChanged.connect(lambda text: self.allow_ok((typed_number(text) or 0) > 0))
        self.value.editingFinished.connect(lambda: show_refusal(self.value, self.value.text()))
        self.allow_ok(False)
        self._list_targets(scan, selected)
        hint = "A table with a column of file names, and one of pixel sizes or scan widths"
        self._add_button("From a table…", hint).clicked.connect(self._choose_table)
        if scan.options.pixel_size_nm or scan.options.scan_width_nm:
            hint = "Forgets the scale that you gave, and uses the file's own if it has one"
            self._add_button("From the file", hint).clicked.connect(self._forget)
        if scan.doubtful_aspect:
            self._offer_aspects(scan)
        self.accepted.connect(self._apply)
        rows = form_layout(form)
        rows.addRow(self.measure, self.value)
        rows.addRow("For", self.targets)
        self.value.setFocus()

    def _offer_aspects(self, scan: ScanRecord) -> None:
        width_nm, height_nm = scan.pixel_width_nm, scan.pixel_height_nm
        for text, hint, pixel_nm in (
            ("It was interrupted", "Makes this scan's pixels square, keeping its width", width_nm),
            ("The file is right", "Keeps this scan's pixels as they are", (width_nm, height_nm)),
        ):
            given = _NO_SCALE | {"pixel_size_nm": pixel_nm, "override_scale": True}
            button = self._add_button(text, hint)
            button.clicked.connect(lambda _, given=given: self._file_actions.update_scans({scan.id: given}))
            button.clicked.connect(self.close)

    def _list_targets(self, scan: ScanRecord, selected: Sequence[int]) -> None:
        self.targets.addItem(scan.short_name, [scan.id])
        if len(selected) > 1:
            self.targets.addItem(f"The {len(selected)} selected scans", list(selected))
            # One scan's faulty header says nothing about the scale of those selected with it.
            self.targets.setCurrentIndex(0 if scan.doubtful_aspect else 1)
        unscaled = [record.id for record in self._file_actions.session.scans.values() if record.needs_scale]
        if unscaled and unscaled != [scan.id]:
            self.targets.addItem(f"All with no scale ({counted(len(unscaled), 'scan')})", unscaled)

    def _add_button(self, text: str, hint: str) -> QPushButton:
        button = QPushButton(text)
        button.setToolTip(hint)
        button.setAutoDefault(False)
        self.buttons.addButton(button, QDialogButtonBox.ButtonRole.ActionRole)
        return button

    def _apply(self) -> None:
        _, option, nm_per_unit = _MEASURES[self.measure.currentIndex()]
        if number := typed_number(self.value.text()):
            given = _NO_SCALE | {option: number * nm_per_unit, "override_scale": True}
            self._file_actions.update_scans(dict.fromkeys(self.targets.currentData(), given))

    def _forget(self) -> None:
        self._file_actions.update_scans(dict.fromkeys(self.targets.currentData(), _NO_SCALE))
        self.close()

    def _choose_table(self) -> None:
        if path := ask_file(self, "Table of scales"):
            self._file_actions.apply_scale_table(path)
            self.close()
