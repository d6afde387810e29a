"""Loads what the first gesture would otherwise wait for."""

from functools import cache

import numpy as np

from contours.contour import Contour
from contours.crossings import crossings
from contours.marks import Marks
from contours.rule import LoopRule
from contours.ruler import measure
from imaging.ridge import follow_ridge
from imaging.scan import Scan


@cache
def warm_up() -> None:
    """For a worker: Numba loads or compiles each function at its first call."""
    turn = np.linspace(-2.5, 2.5, 60)
    loop = Contour(np.column_stack([20 * (turn - 2 * np.sin(turn)), 30 * np.cos(turn)]))
    crossings(loop)
    measure(loop, rule=LoopRule(circumference="diameters"))
    measure(loop, marks=Marks(flower_centre=(0.0, -10.0)))
    ridge = Scan(heights=np.eye(16), pixel_width_nm=1, pixel_height_nm=1)
    follow_ridge(ridge, [(2, 2), (14, 14)], strand_width_nm=4)
