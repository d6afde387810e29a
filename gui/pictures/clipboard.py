"""A figure on the clipboard, as pixels for every program and as vectors for those that take them."""

from collections.abc import Mapping

from PyQt6.QtCore import QMimeData
from PyQt6.QtGui import QGuiApplication, QImage

COPIED_FORMATS = ("png", "svg")


def copy_figure(content: Mapping[str, bytes]) -> None:
    """`content` has a file in each of `COPIED_FORMATS`."""
    copied = QMimeData()
    copied.setImageData(QImage.fromData(content["png"]))
    copied.setData("image/svg+xml", content["svg"])
    if clipboard := QGuiApplication.clipboard():
        clipboard.setMimeData(copied)
