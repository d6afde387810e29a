"""One ruler for traced and simulated DNA: crossings, loops, flowers, curvature and chain statistics."""

from contours.contour import Contour
from contours.measures import Kind, Measures
from contours.rule import LoopRule

__all__ = ["Contour", "Kind", "LoopRule", "Measures"]
