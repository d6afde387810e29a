"""Mends two faults in PyQt6's type stubs, so that mypy can check the rest of the window against them."""

from typing import TYPE_CHECKING

from PyQt6 import QtCore

if TYPE_CHECKING:

    def pyqtSignal(*types: object) -> QtCore.pyqtSignal:
        """The stub demands `arguments`, which is optional."""

else:
    pyqtSignal = QtCore.pyqtSignal


class OwnedObject(QtCore.QObject):
    """The stub demands a parent of the object's own class."""

    def __init__(self, parent: QtCore.QObject | None = None) -> None:
        super().__init__(parent)  # type: ignore[arg-type]
