"""Edits one condition: name, DNA length, agent and concentration."""

from PyQt6.QtWidgets import QLineEdit, QWidget

from gui.forms import NumberBox, form_layout, guard_wheel
from gui.session import Session
from gui.theme import tooltip

_LONGEST_BP = 10_000_000


class ConditionForm(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._condition_id: int | None = None
        self.name, self.agent, self.concentration = QLineEdit(), QLineEdit(), QLineEdit()
        self.agent.setPlaceholderText("none")
        self.concentration.setPlaceholderText("with its unit")
        self.length = NumberBox(low=1, high=_LONGEST_BP, unit="bp", whole=True, blank="unknown")
        self.length.setToolTip(tooltip("Helps the tracer through crossings, and sets the simulated length."))
        guard_wheel(self.length)
        self._lines = {"name": self.name, "agent": self.agent, "concentration": self.concentration}
        layout = form_layout(self)
        layout.addRow("Name", self.name)
        layout.addRow("DNA length", self.length)
        layout.addRow("Agent", self.agent)
        layout.addRow("Concentration", self.concentration)
        for field, line in self._lines.items():
            line.editingFinished.connect(
                lambda field=field, line=line: self._save(field, line.text().strip())
            )
        self.length.valueChanged.connect(lambda: self._save("length_bp", self.length.number()))

    def show_condition(self, condition_id: int | None) -> None:
        """Leaves the fields alone if it is the same condition, since the user may be typing."""
        if condition_id != self._condition_id:
            self._condition_id = condition_id
            self._fill()

    def _fill(self) -> None:
        condition = self._session.conditions.get(self._condition_id or -1)
        if condition is not None:
            for field, line in self._lines.items():
                line.setText(getattr(condition, field))
            self.length.set_number(condition.length_bp)

    def _save(self, field: str, value: object) -> None:
        condition = self._session.conditions.get(self._condition_id or -1)
        if condition is not None and getattr(condition, field) != value:
            self._session.update_condition(condition.id, **{field: value})
            self._fill()
