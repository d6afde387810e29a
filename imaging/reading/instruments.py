"""Instruments' own files, as Gwyddion reads them."""

import re
from pathlib import Path

import numpy as np

from imaging.reading.channels import NOT_A_HEIGHT, height_rank, pick_channel
from imaging.reading.converter import convert
from imaging.reading.recording import Recording, Unreadable, check_size, in_nm, pixel_size
from resources.units import nm_per_unit

# These readers fill in a scale and heights from Gwyddion's settings, whatever the file says.
_PICTURE_MODULES = frozenset(
    "png png16 pgm16 jpeg tiff tiffbig ometiff bmp gif pnm tga webp openexr npyfile mat5file rawfile".split()  # noqa: SIM905
)
# Columns and rows in the text headers of Gwyddion Simple Field, Nanoscope, WSxM and Nanosurf files.
_CLAIMED_COLS = re.compile(
    rb"^[\s\\]{0,8}(?:XRes|Samps/line|Number of columns|Points) *[:=] *(\d{1,18})", re.M
)
_CLAIMED_ROWS = re.compile(
    rb"^[\s\\]{0,8}(?:YRes|Number of lines|Number of rows|Lines) *[:=] *(\d{1,18})", re.M
)
_HEADER_BYTES = 2**17


def read_instrument_file(path: Path, channel: str | None, timeout_s: float) -> Recording:
    _check_claimed_size(path)
    converted = convert(path, timeout_s)
    if converted.module in _PICTURE_MODULES:
        raise Unreadable("it is not an instrument's file. Save it as TIFF, PNG, .npy or a text matrix")
    if not converted.channels:
        raise Unreadable("it holds no image (only curves or spectra, or its data is missing)")
    names = tuple(one.name for one in converted.channels)
    # A channel that was switched off is recorded as one value throughout.
    ranks = [
        height_rank(one.name, one.si_unit_z) + (NOT_A_HEIGHT - 0.5) * np.all(one.data == one.data.flat[0])
        for one in converted.channels
    ]
    chosen = converted.channels[pick_channel(names, channel, ranks)]
    rows, cols = chosen.data.shape
    check_size(rows, cols)
    heights, unit = in_nm(chosen.data, chosen.si_unit_z)
    nm = (
        None
        if converted.scale_made_up or 1.0 in (chosen.xreal, chosen.yreal)
        else nm_per_unit(chosen.si_unit_xy)
    )
    return Recording(
        heights=heights,
        pixel_nm=pixel_size(nm * chosen.xreal / cols, nm * chosen.yreal / rows) if nm else None,
        height_unit=unit,
        channel=chosen.name,
        channels=names,
        is_height=height_rank(chosen.name, chosen.si_unit_z) < NOT_A_HEIGHT,
    )


def _check_claimed_size(path: Path) -> None:
    """Gwyddion multiplies a header's sizes in 32 bits, so an absurd claim can pass its own check."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    rows, cols = (max(map(int, claim.findall(header)), default=0) for claim in (_CLAIMED_ROWS, _CLAIMED_COLS))
    if rows and cols:
        check_size(rows, cols)
