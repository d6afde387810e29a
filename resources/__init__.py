"""What every package draws on: icons, presets, colours, setting declarations, errors and safe file access."""

from resources.errors import Cancelled, InputError
from resources.version import __version__

__all__ = ["Cancelled", "InputError", "__version__"]
