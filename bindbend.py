"""Every public name in one place: `from bindbend import read_scan, fit`. Each loads on first use."""

from typing import TYPE_CHECKING, Any

import comparison
import contours
import imaging
import project
import resources
import simulation

if TYPE_CHECKING:
    from comparison import *  # noqa: F403
    from contours import *  # noqa: F403
    from imaging import *  # noqa: F403
    from project import *  # noqa: F403
    from resources import *  # noqa: F403
    from simulation import *  # noqa: F403
else:
    _PACKAGE_OF = {
        name: package
        for package in (comparison, contours, imaging, project, resources, simulation)
        for name in package.__all__
    }
    __all__ = sorted(_PACKAGE_OF)

    def __getattr__(name: str) -> Any:
        if name not in _PACKAGE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(_PACKAGE_OF[name], name)

    def __dir__() -> list[str]:
        return __all__
