"""Errors and warnings for the user, and how long work reports progress and is stopped."""

from collections.abc import Callable, Iterable
from enum import StrEnum, auto
from threading import Event


class Code(StrEnum):
    """What a warning is about. Programs go by this, so that the wording is free to change."""

    AWAITING_REVIEW = auto()
    CONTROL_NOT_USED = auto()
    FIRST_OF_SEVERAL_IMAGES = auto()
    KINDS_NOT_COUNTED = auto()
    MODEL_LP_CONVENTION = auto()


class Notice(str):
    """A warning with a code. In every other way it is its text."""

    code: Code | None

    def __new__(cls, text: str, code: Code | None = None) -> "Notice":
        notice = super().__new__(cls, text)
        notice.code = code
        return notice


def without(warnings: Iterable[str], code: Code) -> tuple[str, ...]:
    return tuple(text for text in warnings if not (isinstance(text, Notice) and text.code is code))


class InputError(ValueError):
    """Something the user can put right. The message names the file or setting, and the cause.

    Parameters
    ----------
    cause
        What is wrong, and how to put it right.
    subject
        The file or condition that it is about, if any. It opens the message.
    flags
        The remedy on the command line. It ends the message, and the window leaves it out.
    """

    def __init__(self, cause: str = "", *, subject: str = "", flags: str = "") -> None:
        super().__init__(cause)
        self.subject, self.flags = subject, flags

    @property
    def cause(self) -> str:
        return str(self.args[0])

    @property
    def without_flags(self) -> str:
        return f"{self.subject}: {self.cause}" if self.subject else self.cause

    def __str__(self) -> str:
        return self.without_flags + (self.flags and f" On the command line, {self.flags}.")

    def about(self, subject: str) -> "InputError":
        cause = self.cause if subject == self.subject else self.without_flags
        return InputError(cause, subject=subject, flags=self.flags)


class Cancelled(Exception):
    """The caller set the `cancel` event."""


Progress = Callable[[int, int], None]
"""Called with (done, total)."""


def raise_if_cancelled(cancel: Event | None) -> None:
    if cancel is not None and cancel.is_set():
        raise Cancelled
