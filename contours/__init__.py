"""One ruler for traced and simulated DNA: crossings, loops, flowers, curvature and chain statistics."""

from typing import TYPE_CHECKING

from contours.contour import Contour
from contours.measures import Kind, Measures
from contours.rule import LoopRule
from resources.exports import on_demand

if TYPE_CHECKING:
    from contours.curvature import curvature_radii
    from contours.persistence import persistence_length
    from contours.ruler import measure, measure_many

__all__ = [
    "Contour", "Kind", "LoopRule", "Measures", "curvature_radii", "measure", "measure_many",
    "persistence_length",
]  # fmt: skip

__getattr__ = on_demand(
    __name__,
    curvature_radii="curvature",
    measure="ruler",
    measure_many="ruler",
    persistence_length="persistence",
)
