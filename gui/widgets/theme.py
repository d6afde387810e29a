"""Light and dark looks, and widgets that follow them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from html import escape

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QGuiApplication, QPalette
from PyQt6.QtWidgets import QApplication, QLabel, QPushButton

from gui.qt import OwnedObject, pyqtSignal

THEMES = ("system", "light", "dark")
WARNING_PAPER, WARNING_INK = "#fff3cd", "#4d3c00"


@dataclass(frozen=True)
class Look:
    window: str
    base: str
    stripe: str
    button: str
    text: str
    muted: str
    line: str
    accent: str
    link: str


_LIGHT = Look(
    "#f3f4f6", "#ffffff", "#f6f7f9", "#fbfbfc", "#1c1f24", "#5c6470", "#c9ced6", "#0b69b3", "#0b69b3"
)
_DARK = Look(
    "#25282d", "#1a1c20", "#22252a", "#363a41", "#e8eaed", "#a0a7b2", "#4a5059", "#2f7fc4", "#79b8f0"
)


def is_dark() -> bool:
    return QApplication.palette().window().color().lightness() < 128


def look() -> Look:
    return _DARK if is_dark() else _LIGHT


class _ThemeSignal(OwnedObject):
    changed = pyqtSignal()


_herald = cache(_ThemeSignal)


def on_theme_change(recolour: Callable[[], None]) -> None:
    """For a method of a widget that keeps colours of its own."""
    _herald().changed.connect(recolour)


def apply_theme(name: str) -> None:
    application, hints = QApplication.instance(), QGuiApplication.styleHints()  # type: ignore[var-annotated]
    assert isinstance(application, QApplication) and hints is not None
    dark = name == "dark" or (name == "system" and hints.colorScheme() == Qt.ColorScheme.Dark)
    chosen = _DARK if dark else _LIGHT
    application.setPalette(_palette(chosen))
    # Fusion outlines a tick box in a shade of the window's colour, which cannot be seen in the dark.
    boxes = _palette(chosen)
    boxes.setColor(QPalette.ColorRole.Window, QColor(chosen.muted if dark else chosen.window))
    application.setPalette(boxes, "QCheckBox")
    for widget in application.allWidgets():
        if sheet := widget.styleSheet():  # A style sheet holds on to the palette that it was set under.
            widget.setStyleSheet(sheet)
    _herald().changed.emit()


def _palette(chosen: Look) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.button), QColor(chosen.window))
    text_roles = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    colours = dict.fromkeys(text_roles, chosen.text) | {
        role.Base: chosen.base,
        role.AlternateBase: chosen.stripe,
        role.ToolTipBase: chosen.base,
        role.PlaceholderText: chosen.muted,
        role.Mid: chosen.line,
        role.Highlight: chosen.accent,
        role.HighlightedText: "#ffffff",
        role.Link: chosen.link,
    }
    for palette_role, colour in colours.items():
        palette.setColor(palette_role, QColor(colour))
    for palette_role in text_roles:
        palette.setColor(QPalette.ColorGroup.Disabled, palette_role, QColor("#8b919a"))
    return palette


def plain_label(text: str = "", *, muted: bool = False, wrap: bool = False) -> QLabel:
    """A label that never reads its text as HTML."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def heading(text: str, *, scale: float = 1.0) -> QLabel:
    label = plain_label(text)
    font = label.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * scale)
    label.setFont(font)
    return label


def tooltip(text: str) -> str:
    """Tooltips guess their format; this makes text wrap, and keeps it text."""
    return "<qt>" + escape(text).replace("\n", "<br>") + "</qt>" if text else ""


def primary_button(text: str) -> QPushButton:
    """The one button on a screen that says what to do next."""
    button = QPushButton(text)
    button.setStyleSheet(
        "QPushButton { background: #0b69b3; color: white; border: 1px solid #0b69b3; border-radius: 3px;"
        " padding: 5px 14px; font-weight: bold }"
        "QPushButton:hover, QPushButton:focus { background: #1a7ccb }"
        "QPushButton:disabled { background: #8b919a; border-color: #8b919a }"
    )
    return button


class WarningLabel(QLabel):
    """Plain, selectable warnings on amber. Hidden while there are none."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setWordWrap(True)
        self.setStyleSheet(
            f"QLabel {{ background: {WARNING_PAPER}; color: {WARNING_INK};"
            " border-radius: 3px; padding: 5px }"
        )
        self.hide()

    def show_warnings(self, warnings: list[str] | tuple[str, ...]) -> None:
        self.setText("\n".join(warnings))
        self.setVisible(bool(warnings))
