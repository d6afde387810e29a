"""Heights as text with x, y and z on each line: Gwyddion's XYZ export, WSxM's, or bare numbers."""

import csv
import re
from itertools import islice

import numpy as np

from common.tables.delimited import find_encoding, lines_of
from common.units import nm_per_unit
from contours.contour import Floats
from imaging.io.raw_channel import RawChannel, Unreadable, check_size, pixel_size
from imaging.io.text_matrix import is_evenly_spaced, read_header, read_values, text_channel

_AXIS_UNIT = re.compile(r"[(\[]\s*([^\s()\[\]]*)\s*[)\]]")
"""As in WSxM's X[nm]."""
_SHORTEST_LINE = 16
"""Of a scan, in pixels. Traced points may run straight and evenly for fewer."""
_PIXEL_IN_METRES = (1e-12, 1e-6)
"""A step this small is a pixel in no other unit."""


def starts_like_xyz(head: bytes) -> bool:
    """Whether the first points run along one scan line, and the next, if any, start another beside it."""
    encoding = find_encoding(head)
    header = read_header(lines_of(head, encoding)) if encoding else None
    if encoding is None or header is None:
        return False
    whole_lines = "".join(list(lines_of(head, encoding))[header.lines : -1])
    try:
        points, _ = read_values(whole_lines.encode(), "utf-8", 0)
    except (Unreadable, csv.Error):
        return False
    if points.shape[1] != 3 or len(points) < _SHORTEST_LINE:
        return False
    fast, count = _first_line(points)
    along, following = points[:count, fast], points[count : 2 * count, fast]
    return (
        count >= _SHORTEST_LINE
        and is_evenly_spaced(along)
        and np.array_equal(following, along[: len(following)])
    )


def _first_line(points: Floats) -> tuple[int, int]:
    """The column, x or y, that changes along a scan line, and how many points the first line has."""
    counts = [int(np.append(points[:, slow] != points[0, slow], True).argmax()) for slow in (1, 0)]
    return int(np.argmax(counts)), max(counts)


def read_xyz(data: bytes) -> RawChannel:
    """The least y is at the top, as in Gwyddion."""
    encoding = find_encoding(data) or "utf-8"
    header = read_header(lines_of(data, encoding))
    fields, skip = (header.fields, header.lines) if header else ({}, 0)
    points, _ = read_values(data, encoding, skip)
    heights, steps = _on_grid(points)
    titles = [_AXIS_UNIT.findall(line) for line in islice(lines_of(data, encoding), skip)]
    lateral = fields.get("lateral unit", "")
    *units, z_unit = next(
        (one for one in titles if len(one) == 3), (lateral, lateral, fields.get("unit", ""))
    )
    notes: tuple[str, ...] = ()
    if not any(units) and all(_PIXEL_IN_METRES[0] < step < _PIXEL_IN_METRES[1] for step in steps):
        units, notes = ["m", "m"], ("The file gives no unit for x and y; by their size they are in metres.",)
    width_nm, height_nm = (step * (_nm(unit) or 0) for step, unit in zip(steps, units, strict=True))
    z_unit = "Å" if z_unit == "A" and units[0] == "A" else z_unit
    return text_channel(heights, z_unit, fields.get("channel"), pixel_size(width_nm, height_nm), notes)


def _nm(unit: str) -> float | None:
    return nm_per_unit("Å" if unit == "A" else unit)


def _on_grid(points: Floats) -> tuple[Floats, list[float]]:
    """z as (rows, cols), and the steps in x and y."""
    fast, count = _first_line(points)
    if len(points) % count:
        raise Unreadable(
            f"it is truncated or has gaps: its {len(points)} points make no whole lines of {count}"
        )
    grid = points.reshape(-1, count, 3)
    check_size(*grid.shape[:2])
    x, y, z = (grid.swapaxes(0, 1) if fast else grid).transpose(2, 0, 1)
    if not ((x == x[:1]).all() and (y == y[:, :1]).all() and all(map(is_evenly_spaced, (x[0], y[:, 0])))):
        raise Unreadable("its points do not fill one even grid. Rasterize them in Gwyddion, and save as .gwy")
    steps = [float(axis[-1] - axis[0]) / (len(axis) - 1) for axis in (x[0], y[:, 0])]
    return z[:: int(np.sign(steps[1])), :: int(np.sign(steps[0]))], [abs(step) for step in steps]
