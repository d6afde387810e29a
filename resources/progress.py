"""How long work reports progress and learns that it should stop."""

from collections.abc import Callable
from threading import Event

from resources.errors import Cancelled

Progress = Callable[[int, int], None]
"""Called with (done, total)."""


def raise_if_cancelled(cancel: Event | None) -> None:
    if cancel is not None and cancel.is_set():
        raise Cancelled
