"""The strip across the top: Scans → Molecules → Simulate → Compare, and where the work is kept."""

from PyQt6.QtWidgets import QButtonGroup, QHBoxLayout, QPushButton, QToolButton, QWidget

from gui import places
from gui.documents import Documents
from gui.session import Session
from gui.steps import Step
from gui.theme import plain_label, tooltip

_STEP_STYLE = """
QToolButton { border: none; border-radius: 4px; padding: 6px 16px; font-weight: bold }
QToolButton:hover, QToolButton:focus { background: rgba(128, 128, 128, 50) }
QToolButton:checked { background: #0b69b3; color: white }
"""


class StepBar(QWidget):
    def __init__(self, session: Session, documents: Documents) -> None:
        super().__init__()
        self._session = session
        self.buttons: dict[Step, QToolButton] = {}
        group = QButtonGroup(self)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(8, 4, 8, 2)
        for step in Step:
            if step:
                layout.addWidget(plain_label("→", muted=True))
            button = self.buttons[step] = QToolButton()
            button.setText(f"{step + 1}  {step.name.title()}")
            button.setToolTip(f"Ctrl+{step + 1}")
            button.setCheckable(True)
            button.setStyleSheet(_STEP_STYLE)
            group.addButton(button, step)
            layout.addWidget(button)
        layout.addStretch()
        self._kept = plain_label(muted=True)
        self._save = QPushButton("Save project as…")
        layout.addWidget(self._kept)
        layout.addWidget(self._save)

        group.idClicked.connect(lambda step: session.go_to(Step(step)))
        session.step_requested.connect(lambda step: self.buttons[Step(step)].setChecked(True))
        self._save.clicked.connect(documents.choose_save_as)
        documents.renamed.connect(self._say_where_kept)
        self._say_where_kept()

    def _say_where_kept(self) -> None:
        project = self._session.project
        self._kept.setVisible(project is not None)
        self._save.setVisible(project is not None and (project.read_only or places.is_untitled(project.path)))
        if project is not None:
            saved = "Read-only: save a copy to edit" if project.read_only else "Every edit is saved as you go"
            self._kept.setText(saved)
            self._kept.setToolTip(tooltip(str(project.path)))
