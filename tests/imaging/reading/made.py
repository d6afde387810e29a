"""Small synthetic images and files for the readers' tests."""

from functools import cache

import numpy as np
import pytest

from contours import Contour
from imaging.reading import read_scan
from imaging.render import Microscope, render_scan
from resources import InputError


@cache
def relief():
    """(96, 128) from 0 to 1: one hook-shaped strand, unlike any mirror image of itself, on noise."""
    hook = Contour(np.array([(30, 40), (200, 50), (210, 140), (150, 120)], float))
    microscope = Microscope(strand_width_nm=12, noise_nm=0.03, tilt_nm_per_um=0, row_offset_nm=0)
    heights = render_scan([hook], width_nm=256, height_nm=192, microscope=microscope).heights
    return (heights - heights.min()) / np.ptp(heights)


def grey():
    return np.rint(255 * relief()).astype(np.uint8)


def likeness(heights):
    return np.corrcoef(heights.ravel(), relief().ravel())[0, 1]


def gsf(values, fields="XReal = 1e-7\nYReal = 1e-7\nXYUnits = m\nZUnits = m\n", shape=None):
    rows, cols = shape or values.shape
    header = f"Gwyddion Simple Field 1.0\nXRes = {cols}\nYRes = {rows}\n{fields}".encode()
    return header + bytes(4 - len(header) % 4) + values.astype("<f4").tobytes()


def written(path, data):
    path.write_bytes(data)
    return path


def refusal(path, **options):
    """The cause that reading gives, after the file's name."""
    with pytest.raises(InputError) as caught:
        read_scan(path, pixel_size_nm=1, **options)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value).removeprefix(str(path))
