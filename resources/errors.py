"""The two ways that work ends early without a bug."""


class InputError(ValueError):
    """Something the user can put right. The message names the file or setting, and the cause."""


class Cancelled(Exception):
    """The caller set the `cancel` event."""
