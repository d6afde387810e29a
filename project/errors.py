"""Refusals that a caller can answer with more than a message."""

from common.errors import InputError


class NotWritableError(InputError):
    """The project is read-only or open elsewhere. It can still be opened with `read_only=True`."""


class OutdatedChangeError(InputError):
    """The molecules of a change were traced again, edited or removed after the change was made."""


class RemovedError(InputError):
    """The scan or condition is no longer in the project."""
