"""A button that shows its key, and a line of text that never resizes its neighbours."""

from collections.abc import Callable

from PyQt6.QtCore import QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QKeySequence, QPainter, QPaintEvent, QShortcut
from PyQt6.QtWidgets import QAbstractButton, QLabel, QSizePolicy, QWidget

from gui.widgets.theme import look, tooltip

_LEFT = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignLeft
_AMBER = QColor(255, 193, 7, 60)
_ARROWS = {"Left": "←", "Right": "→"}


def bind(widget: QWidget, key: str, do: Callable[[], object], *, repeats: bool = False) -> None:
    """The key works wherever the focus is, while the widget is shown and enabled."""
    shortcut = QShortcut(QKeySequence(key), widget)
    shortcut.setAutoRepeat(repeats)
    shortcut.activated.connect(do)


class KeyButton(QAbstractButton):
    """`setChecked` only lights it: what is lit follows the state, never the click itself."""

    def __init__(self, text: str, key: str, do: Callable[[], object], help_text: str = "") -> None:
        super().__init__()
        self._key = _ARROWS.get(key, key)
        self.setText(text)
        self.setAccessibleName(text or help_text)
        self.setCheckable(True)
        self.setToolTip(tooltip(help_text))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: do())
        # A button's own shortcut clicks 100 ms late, by when another molecule may be showing.
        bind(self, key, do, repeats=key in _ARROWS)

    def nextCheckState(self) -> None:
        pass

    def _cap_width(self) -> int:
        return max(self.fontMetrics().height(), self.fontMetrics().horizontalAdvance(self._key) + 6)

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        text_width = metrics.horizontalAdvance(self.text()) + 11 if self.text() else 0
        return QSize(text_width + self._cap_width() + 9, metrics.height() + 10)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        colours, lit = look(), self.isChecked() or self.isDown()
        frame = QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5)
        cap = frame.adjusted(frame.width() - self._cap_width() - 4, 4, -4, -4)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setOpacity(1 if self.isEnabled() else 0.4)
            painter.setPen(QColor(colours.accent if lit or self.underMouse() else colours.line))
            painter.setBrush(QColor(colours.accent if lit else colours.button))
            painter.drawRoundedRect(frame, 3, 3)
            painter.setPen(QColor("white" if lit else colours.text))
            painter.drawText(frame.adjusted(7, 0, 0, 0), _LEFT, self.text())
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(128, 128, 128, 50))
            painter.drawRoundedRect(cap, 3, 3)
            painter.setPen(QColor("white" if lit else colours.muted))
            painter.drawText(cap, Qt.AlignmentFlag.AlignCenter, self._key)


class Line(QLabel):
    """Plain text on one line, cut short where it does not fit. The tooltip has all of it."""

    def __init__(self, cut: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> None:
        super().__init__()
        self._cut, self.warns = cut, False
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setMinimumHeight(self.fontMetrics().height() + 8)

    def say(self, text: str, *, warning: bool = False) -> None:
        self.warns = warning
        self.setText(" ".join(text.split()))
        self.setToolTip(tooltip(text))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        room = self.rect().adjusted(5, 0, -5, 0)
        with QPainter(self) as painter:
            if self.warns:
                painter.fillRect(self.rect(), _AMBER)
            painter.setPen(QColor(look().text))
            painter.drawText(room, _LEFT, self.fontMetrics().elidedText(self.text(), self._cut, room.width()))
