"""Loads what the first gesture would otherwise wait for."""

from functools import cache
from threading import Event

import numpy as np

from imaging.scan import Scan
from imaging.tracing.by_hand import follow_ridge
from project.precompile.ahead import compile_ahead
from project.precompile.parts import ruler


def warm_up(cancel: Event | None = None) -> None:
    """For a worker thread. Other processes do any compiling, which would hold this one's GIL."""
    compile_ahead([ruler], cancel=cancel)
    _load()


@cache
def _load() -> None:
    ruler()
    ridge = Scan(heights=np.eye(16), pixel_width_nm=1, pixel_height_nm=1)
    follow_ridge(ridge, [(2, 2), (14, 14)], strand_width_nm=4)
