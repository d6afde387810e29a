"""The column of tools, and which of them is in hand."""

from functools import partial

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtGui import QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.tools.base import Tool
from gui.molecules.tools.correct_tools import AdjustTool, JoinTool, RouteTool, SplitTool, TrimTool
from gui.molecules.tools.draw_tools import ExtendTool, NewTool, RedrawTool
from gui.molecules.tools.mark_tools import DiametersTool, FlowerTool, LoopTool, StartSiteTool
from gui.molecules.tools.particle_tool import ParticleTool
from gui.molecules.widgets import KeyButton, bind
from gui.qt import pyqtSignal
from gui.widgets.theme import plain_label

_GROUPS: dict[str, tuple[type[Tool], ...]] = {
    "": (AdjustTool,),
    "Mark": (LoopTool, DiametersTool, StartSiteTool, FlowerTool, ParticleTool),
    "Correct the trace": (RouteTool, TrimTool, ExtendTool, SplitTool, JoinTool, RedrawTool, NewTool),
}


class Toolbox(QWidget):
    chosen = pyqtSignal()

    def __init__(self, open_molecule: OpenMolecule) -> None:
        super().__init__()
        self._open_molecule = open_molecule
        self._tools = {kind: kind(open_molecule) for kinds in _GROUPS.values() for kind in kinds}
        self.tool = self._tools[AdjustTool]
        self.buttons: dict[type[Tool], KeyButton] = {}
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(2)
        for title, kinds in _GROUPS.items():
            self.add_heading(title)
            for kind in kinds:
                self.buttons[kind] = KeyButton(
                    kind.name, kind.key, partial(self.choose, kind), self._tools[kind].hint
                )
                self.column.addWidget(self.buttons[kind])
        bind(self, "Esc", self._escape)
        bind(self, "Backspace", lambda: self.tool.step_back())
        for key in ("Return", "Enter"):
            bind(self, key, self.finish)
        open_molecule.leaving.connect(self.finish)
        open_molecule.opened.connect(self._follow_molecule)
        self._follow_molecule()

    def add_heading(self, title: str) -> None:
        if title:
            self.column.addSpacing(5)
            self.column.addWidget(plain_label(title, muted=True))

    def choose(self, kind: type[Tool]) -> None:
        self.finish()
        self.tool = self._tools[kind]
        for other, button in self.buttons.items():
            button.setChecked(other is kind)
        self.chosen.emit()

    def finish(self) -> None:
        if self.tool.busy:
            self.tool.finish()

    def _escape(self) -> None:
        if self.tool.busy:
            self.tool.abandon()
        else:
            self.choose(AdjustTool)

    def _follow_molecule(self) -> None:
        """A tool that cuts does not carry over to a molecule that the user has not yet looked at."""
        has_molecule = self._open_molecule.molecule is not None
        for kind, button in self.buttons.items():
            button.setEnabled(has_molecule or not kind.needs_molecule)
        self.choose(type(self.tool) if self.tool.stays and has_molecule else AdjustTool)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """During a gesture, Undo takes back its last click and not the edit before it."""
        if not (
            isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Undo) and self.tool.busy
        ):
            return False
        if event.type() == QEvent.Type.KeyPress:
            self.tool.step_back()
        event.accept()
        return True
