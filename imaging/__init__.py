"""From a file to contours (read, level, segment, skeleton, route, refine), and back again (render)."""

import importlib
from typing import TYPE_CHECKING, Any

from imaging.reading import read_scan
from imaging.render import Microscope, render_scan
from imaging.scan import Scan
from imaging.settings import TraceSettings

if TYPE_CHECKING:
    from imaging.levelling import level
    from imaging.tracing import trace_scan

__all__ = ["Microscope", "Scan", "TraceSettings", "level", "read_scan", "render_scan", "trace_scan"]

_ON_DEMAND = {"level": "imaging.levelling", "trace_scan": "imaging.tracing"}


def __getattr__(name: str) -> Any:
    """Tracing brings in SciPy and Numba, which the window must not wait for when it starts."""
    if name not in _ON_DEMAND:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_ON_DEMAND[name]), name)
