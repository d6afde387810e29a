"""Work put off to a later turn of the event loop."""

from collections.abc import Callable

from PyQt6.QtCore import QObject, QTimer

_NAME = "deferred"


def deferred(owner: QObject, call: Callable[[], object]) -> QTimer:
    """A timer that calls once each time it is started."""
    timer = QTimer(owner)
    timer.setObjectName(_NAME)
    timer.setSingleShot(True)
    timer.timeout.connect(call)
    return timer


def has_deferred(owner: QObject) -> bool:
    return any(timer.isActive() for timer in owner.findChildren(QTimer, _NAME))
