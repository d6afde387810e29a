"""Small synthetic images and files for the readers' tests."""

import struct
from functools import cache

import numpy as np
import pytest

from common.errors import InputError
from contours import Contour
from imaging.io import read_scan
from imaging.render import Microscope, render_scan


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


def asd(frames_nm, *, version=1):
    """A synthetic movie at 2 nm a pixel, with heights from 0 to 10 nm."""
    rows, cols = frames_nm[0].shape
    size, header = (cols, rows, 2 * cols, 2 * rows), bytearray(165 if version else 117)
    if version:
        struct.pack_into("<6i2s6x2i", header, 0, version, 168, 32, 932, 3, 0, b"TP", 99, len(frames_nm))
        struct.pack_into("<4i", header, 48, *size)
        struct.pack_into("<I20x2f", header, 133, 0x40000, 0.5, 2)
    else:
        struct.pack_into("<i2s2x5i4h4x2fI", header, 0, 0, b"TP", 120, 32, 3, 0, 0, *size, 0.5, 2, 0x40000)
        struct.pack_into("<i", header, 95, len(frames_nm))
    colours = struct.pack("<24x3i24x", 1, 1, 1) if version == 2 else b""
    levels = (np.rint(4095 - 409.6 * frame[::-1]).astype("<i2").tobytes() for frame in frames_nm)
    return bytes(header) + b"who" + colours + b"".join(bytes(32) + frame for frame in levels)
