"""The open molecule's measurements, which follow a gesture while it is made."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QLabel, QWidget

from contours.measures import Kind
from gui.molecules.desk import Desk
from gui.theme import plain_label, tooltip
from project.records import Molecule
from resources.colours import USER_MARK

_ROWS = {
    "Length": "Along the trace, from end to end.",
    "Of nominal": "The length as a share of the condition's base pairs × 0.34 nm.",
    "Crossings": "How often the trace crosses itself.",
    "Circumference": "The arc between the loop's contacts, or π × the mean of two diameters.",
    "Start site": "The length of the shorter tail.",
    "As a fraction": "The start site over the length.",
    "Petals": "The loops that meet at the flower's centre.",
}
_YOURS, _PROPOSED = "■", "○"
Reading = tuple[str, bool | None]
"""The text, and whether it follows from the user's work; None where that is not a question."""


class Readout(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.values: dict[str, QLabel] = {}
        self.sources: dict[str, QLabel] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        grid.setColumnStretch(1, 1)
        for row, (name, meaning) in enumerate(_ROWS.items()):
            title, value, source = plain_label(name, muted=True), plain_label(), plain_label()
            title.setToolTip(tooltip(meaning))
            value.setAlignment(Qt.AlignmentFlag.AlignRight)
            value.setMinimumWidth(value.fontMetrics().horizontalAdvance("00000.0 nm"))
            source.setFixedWidth(source.fontMetrics().height())
            source.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self.values[name], self.sources[name] = value, source
            for column, label in enumerate((title, value, source)):
                grid.addWidget(label, row, column)
        legend = QLabel(f'<span style="color:{USER_MARK}">{_YOURS}</span> yours &nbsp; {_PROPOSED} proposed')
        legend.setToolTip(
            tooltip("In the image, your marks are filled and solid. Proposals are hollow and dashed.")
        )
        grid.addWidget(legend, len(_ROWS), 0, 1, 3, Qt.AlignmentFlag.AlignRight)
        desk.changed.connect(self._fill)

    def _fill(self) -> None:
        molecule, scan = self._desk.shown, self._desk.scan
        condition = scan and self._desk.session.conditions.get(scan.condition_id)
        readings = _readings(molecule, condition.length_nm if condition else None) if molecule else {}
        for name, label in self.values.items():
            text, is_users = readings.get(name, ("–", None))
            label.setText(text)
            source, sign = self.sources[name], {True: _YOURS, False: _PROPOSED, None: ""}[is_users]
            if sign != source.text():
                source.setText(sign)
                source.setStyleSheet(f"color: {USER_MARK}" if is_users else "")


def _readings(molecule: Molecule, nominal_nm: float | None) -> dict[str, Reading]:
    measures, marked = molecule.measures, molecule.measures.marked
    readings: dict[str, Reading] = {
        "Length": (f"{measures.length_nm:.1f} nm", molecule.trace_by_user),
        "Crossings": (str(measures.crossings), None),
    }
    if nominal_nm:
        readings["Of nominal"] = f"{measures.length_nm / nominal_nm:.0%}", None
    if measures.circumference_nm is not None:
        readings["Circumference"] = f"{measures.circumference_nm:.1f} nm", "circumference_nm" in marked
    if measures.start_site_fraction is not None:
        readings["Start site"] = f"{measures.start_site_nm:.1f} nm", "start_site_nm" in marked
        readings["As a fraction"] = f"{measures.start_site_fraction:.3f}", None
    if measures.kind is Kind.FLOWER:
        readings["Petals"] = str(measures.loops), "loops" in marked
    return readings
