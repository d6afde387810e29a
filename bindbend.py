"""Every public name in one place: `from bindbend import read_scan, fit`. Each loads on first use."""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

_PUBLIC_PACKAGES = ("comparison", "contours", "imaging", "project", "resources", "simulation")


def _refuse_if_hidden(name: str) -> None:
    """Our packages have common names, and Python looks in the script's own folder first."""
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        origin = getattr(find_spec(name), "origin", None)
    if origin and (found := Path(origin).resolve()).parent != (Path(__file__).parent / name).resolve():
        culprit = found.parent if found.stem == "__init__" else found
        raise ImportError(
            f"{culprit} hides bindbend's own package '{name}': rename it, and start Python again."
        )


for _name in ("common", *_PUBLIC_PACKAGES):
    _refuse_if_hidden(_name)

if TYPE_CHECKING:
    from comparison import *  # noqa: F403
    from contours import *  # noqa: F403
    from imaging import *  # noqa: F403
    from project import *  # noqa: F403
    from resources import *  # noqa: F403
    from simulation import *  # noqa: F403
else:
    _PACKAGE_OF = {
        name: package for package in map(import_module, _PUBLIC_PACKAGES) for name in package.__all__
    }
    __all__ = sorted(_PACKAGE_OF)

    def __getattr__(name: str) -> Any:
        if name not in _PACKAGE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_PACKAGE_OF[name], name)

    def __dir__() -> list[str]:
        return __all__
