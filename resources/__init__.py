"""The icon, presets, plot style and report template. The names below were released from here."""

from common.errors import Cancelled, InputError
from common.version import __version__

__all__ = ["Cancelled", "InputError", "__version__"]
