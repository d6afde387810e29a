from .chain_statistics import curvature_radii
from .contour import Contour
from .loop_rule import LoopRule
from .measures import Kind, Measures
from .persistence import persistence_length
from .ruler import measure, measure_many

__all__ = [
    "Contour",
    "Kind",
    "LoopRule",
    "Measures",
    "curvature_radii",
    "measure",
    "measure_many",
    "persistence_length",
]
