"""Instruments' own files, as Gwyddion reads them."""

import re
from dataclasses import replace
from pathlib import Path

from imaging.reading.channels import NOT_A_HEIGHT, height_rank, pick_channel
from imaging.reading.container import Field
from imaging.reading.converter import convert
from imaging.reading.recording import Recording, Unreadable, check_size, in_nm, pixel_size
from resources.text_tables import lines_of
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
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    _check_claimed_size(header)
    converted = convert(path, timeout_s)
    if converted.module in _PICTURE_MODULES:
        raise Unreadable("it is not an instrument's file. Save it as TIFF, PNG, .npy or a text matrix")
    if not converted.channels:
        raise Unreadable("it holds no image (only curves or spectra, or its data is missing)")
    names = tuple(one.name for one in converted.channels)
    chosen = converted.channels[pick_channel(names, channel, [_rank(one) for one in converted.channels])]
    if converted.module == "gsffile":
        chosen = _with_stated_units(chosen, header)
    rows, cols = chosen.values.shape
    check_size(rows, cols)
    heights, unit = in_nm(chosen.values, chosen.value_unit)
    nm = None if converted.scale_made_up else nm_per_unit(chosen.size_unit)
    # Where a file gives no size, Gwyddion's readers put 1 m.
    is_stated = nm and 1e9 not in (nm * chosen.width, nm * chosen.height)
    return Recording(
        heights=heights,
        pixel_nm=pixel_size(nm * chosen.width / cols, nm * chosen.height / rows)
        if nm and is_stated
        else None,
        height_unit=unit,
        channel=chosen.name,
        channels=names,
        is_height=height_rank(chosen.name, chosen.value_unit) < NOT_A_HEIGHT,
        # A reader masks the pixels that it had to fill in. In a .gwy, a mask is the user's own.
        filled_in=None if converted.module == "gwyfile" else chosen.mask,
    )


def _rank(field: Field) -> float:
    """A channel that was switched off is recorded as one value throughout."""
    is_flat = bool((field.values == field.values.flat[0]).all())
    return height_rank(field.name, field.value_unit) + (NOT_A_HEIGHT - 0.5) * is_flat


def _with_stated_units(field: Field, header: bytes) -> Field:
    """Gwyddion drops a .gsf unit's prefix, and so reads nm as metres."""
    lines = (line.partition("=") for line in lines_of(header.partition(b"\0")[0], "utf-8"))
    stated = {key.strip(): value.strip() for key, _, value in lines}
    size_unit = stated.get("XYUnits", "") if stated.keys() >= {"XReal", "YReal"} else ""
    return replace(field, size_unit=size_unit, value_unit=stated.get("ZUnits", ""))


def _check_claimed_size(header: bytes) -> None:
    """Refuses an absurd claim before the converter can try to make room for it."""
    rows, cols = (max(map(int, claim.findall(header)), default=0) for claim in (_CLAIMED_ROWS, _CLAIMED_COLS))
    if rows and cols:
        check_size(rows, cols)
