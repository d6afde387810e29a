"""The editor as a whole: what the molecule is, the tools, the canvas, and a hint."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QHBoxLayout, QSlider, QWidget

from gui.molecules import labels
from gui.molecules.editor.canvas import Canvas
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.editor.toolbox import Toolbox
from gui.molecules.widgets import KeyButton, Line
from gui.widgets.theme import plain_label

_SLIDER_STEPS_PER_DOUBLING = 10


class Editor(QWidget):
    def __init__(self, open_molecule: OpenMolecule, panel: QWidget, form_button: QWidget) -> None:
        super().__init__()
        self._open_molecule = open_molecule
        self.toolbox = Toolbox(open_molecule)
        self.canvas = Canvas(open_molecule, self.toolbox.tool)
        self.title, self.verdict, self.hint = Line(Qt.TextElideMode.ElideMiddle), Line(), Line()
        font = self.title.font()
        font.setBold(True)
        self.title.setFont(font)
        self._hide_traces = KeyButton("Hide traces", "H", self._toggle_traces, "Shows the bare image.")
        self._add_view_buttons()
        grid = QGridLayout(self)
        grid.setContentsMargins(4, 0, 0, 0)
        grid.setHorizontalSpacing(6)
        grid.setVerticalSpacing(2)
        grid.addLayout(self._title_row(form_button), 0, 0, 1, 3)
        grid.addWidget(self.verdict, 1, 0, 1, 3)
        grid.addWidget(self.toolbox, 2, 0)
        grid.addWidget(self.canvas, 2, 1)
        grid.addWidget(panel, 2, 2)
        grid.addWidget(self.hint, 3, 0, 1, 3)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(2, 1)
        self.toolbox.chosen.connect(self._take_tool)
        open_molecule.changed.connect(self._describe)
        open_molecule.complained.connect(lambda text: self.hint.say(text, warning=True))
        open_molecule.opened.connect(self.canvas.frame_molecule)

    def _add_view_buttons(self) -> None:
        self.toolbox.add_heading("View")
        self.toolbox.column.addWidget(
            KeyButton("Molecule", "Z", self.canvas.frame_molecule, "Zooms to the molecule.")
        )
        self.toolbox.column.addWidget(
            KeyButton("Whole scan", "O", self.canvas.frame_scan, "Zooms out to the scan.")
        )
        self.toolbox.column.addWidget(self._hide_traces)
        self.toolbox.column.addStretch()

    def _title_row(self, form_button: QWidget) -> QHBoxLayout:
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(-2 * _SLIDER_STEPS_PER_DOUBLING, 2 * _SLIDER_STEPS_PER_DOUBLING)
        slider.setFixedWidth(110)
        slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        slider.setAccessibleName("Brightness")
        slider.valueChanged.connect(
            lambda step: self.canvas.set_brightness(2 ** (step / _SLIDER_STEPS_PER_DOUBLING))
        )
        row = QHBoxLayout()
        row.setSpacing(8)
        row.addWidget(self.title, 1)
        row.addWidget(form_button)
        row.addWidget(plain_label("Brightness", muted=True))
        row.addWidget(slider)
        return row

    def _toggle_traces(self) -> None:
        self.canvas.shows_traces = not self.canvas.shows_traces
        self._hide_traces.setChecked(not self.canvas.shows_traces)
        self.canvas.redraw()

    def _take_tool(self) -> None:
        self.canvas.tool = self.toolbox.tool
        self.canvas.preview.clear()
        self._describe()

    def _describe(self) -> None:
        molecule, scan, tool = self._open_molecule.object, self._open_molecule.scan, self.toolbox.tool
        session = self._open_molecule.session
        self.setEnabled(scan is not None)
        self.hint.say(f"{tool.name}: {tool.hint}" if scan else "")
        if molecule is None or scan is None:
            self.title.say(scan.image if scan and not session.blind.is_on else "")
            self.verdict.say("No molecule is open. Click one, or trace a new one." if scan else "")
            return
        self.title.say(labels.title(molecule, session))
        self.verdict.say(labels.verdict(molecule), warning=molecule.is_to_review)
