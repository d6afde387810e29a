"""A column of controls beside a page's pictures, which scrolls on a small screen."""

from PyQt6.QtWidgets import QComboBox, QFrame, QScrollArea, QVBoxLayout, QWidget

from gui.forms import guard_wheel

_CHARACTERS = 46


def narrow_combo(name: str) -> QComboBox:
    """One that long entries do not widen."""
    combo = QComboBox()
    combo.setAccessibleName(name)
    combo.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    combo.setMinimumContentsLength(10)
    guard_wheel(combo)
    return combo


class Sidebar(QScrollArea):
    """Add the controls to `column`."""

    def __init__(self, *, fixed_width: bool = True) -> None:
        super().__init__()
        content = QWidget()
        self.column = QVBoxLayout(content)
        self.column.setContentsMargins(0, 0, 8, 0)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        if fixed_width:
            self.setFixedWidth(max(330, self.fontMetrics().averageCharWidth() * _CHARACTERS))
