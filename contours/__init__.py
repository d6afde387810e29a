"""One ruler for traced and simulated DNA: crossings, loops, flowers, curvature and chain statistics."""

import importlib
from typing import TYPE_CHECKING, Any

from contours.contour import Contour
from contours.measures import Kind, Measures
from contours.rule import LoopRule

if TYPE_CHECKING:
    from contours.curvature import curvature_radii
    from contours.persistence import persistence_length
    from contours.ruler import measure, measure_many

__all__ = [
    "Contour", "Kind", "LoopRule", "Measures", "curvature_radii", "measure", "measure_many",
    "persistence_length",
]  # fmt: skip

# These need Numba, which is slow to import, so they load on first use.
_COMPILED = {
    "curvature_radii": "curvature",
    "measure": "ruler",
    "measure_many": "ruler",
    "persistence_length": "persistence",
}


def __getattr__(name: str) -> Any:
    if name not in _COMPILED:
        raise AttributeError(f"module 'contours' has no attribute {name!r}")
    return getattr(importlib.import_module(f"contours.{_COMPILED[name]}"), name)
