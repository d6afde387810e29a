"""What a step shows while it has nothing: the next thing to do."""

from collections.abc import Callable, Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from gui.widgets.theme import heading, plain_label, primary_button


class EmptyState(QWidget):
    """A title, a sentence or two, and buttons, the first of them stressed."""

    def __init__(
        self, title: str, text: str, actions: Sequence[tuple[str, Callable[[], object]]] = ()
    ) -> None:
        super().__init__()
        self.title = heading(title, scale=1.5)
        self.text = plain_label(text, muted=True, wrap=True)
        self.buttons: dict[str, QPushButton] = {}
        row = QHBoxLayout()
        row.addStretch()
        for label, action in actions:
            button = QPushButton(label) if self.buttons else primary_button(label)
            button.setMinimumHeight(30)
            button.clicked.connect(lambda _checked, action=action: action())
            self.buttons[label] = button
            row.addWidget(button)
        row.addStretch()

        layout = QVBoxLayout(self)
        layout.setContentsMargins(40, 20, 40, 20)
        layout.setSpacing(14)
        layout.addStretch(2)
        for label_widget in (self.title, self.text):
            label_widget.setAlignment(Qt.AlignmentFlag.AlignCenter)
            layout.addWidget(label_widget)
        layout.addLayout(row)
        layout.addStretch(3)

    def set_message(self, title: str, text: str) -> None:
        self.title.setText(title)
        self.text.setText(text)
