"""NanoScope's ASCII export: one pixel on each line, a column for each channel, under an optional header."""

import math
import re
from collections.abc import Iterator
from itertools import islice

from common.tables.delimited import find_encoding, lines_of
from common.text import unused_name
from common.units import nm_per_unit
from imaging.io.raw_channel import (
    NOT_A_HEIGHT,
    RawChannel,
    Unreadable,
    Wanted,
    check_size,
    height_rank,
    in_nm,
    pick_channel,
    pixel_size,
)
from imaging.io.text_matrix import read_values

_FIRST_LINE = re.compile(r'"?\\\*(EC )?File list')
_COLUMN = re.compile(r'([A-Za-z][^\s(),;"]*)\(([^\s,;"]*)\)')
"""Such as Height_Sensor(nm), or LogDMTModulus(log(Pa))."""
_BETWEEN_COLUMNS = ' \t\r\n,;|"'
_HEIGHT_COLUMNS = ("Height", "Height_Sensor", "ZSensor")
_SIZE = re.compile(r"([\d.,]+)(?: +([\d.,]+))? *(\S+)")
_ASPECT = re.compile(r"(\d+\.?\d*)(?: *: *(\d+\.?\d*))?")
_MAX_TITLE_LINES = 10


def is_nanoscope_text(head: bytes) -> bool:
    """A raw NanoScope file starts with the same header, but has no line of column names after it."""
    encoding = find_encoding(head)
    for line in islice(_filled_lines(head, encoding), _MAX_TITLE_LINES) if encoding else ():
        if line.startswith('"') and _FIRST_LINE.match(line):
            return True
        if any(name in _HEIGHT_COLUMNS for name, _ in _columns(line)):
            # A table of measurements may have such a column too, but is not written in full precision.
            return len(re.findall(r"\d[eE][-+]\d\d", head.decode(encoding or "", "replace")[:4096])) > 100
    return False


def _filled_lines(data: bytes, encoding: str) -> Iterator[str]:
    return (line.strip() for line in lines_of(data, encoding) if line.strip())


def _columns(line: str) -> list[tuple[str, str]]:
    """Names and units, if the line holds nothing else."""
    return [] if _COLUMN.sub("", line).strip(_BETWEEN_COLUMNS) else _COLUMN.findall(line)


def read_nanoscope_text(data: bytes, wanted: Wanted) -> RawChannel:
    encoding = find_encoding(data) or "utf-8"
    settings, columns, header_lines = _read_header(data, encoding)
    if "samps/line" not in settings:
        raise Unreadable(
            "it is a NanoScope export with one pixel on each line, and without the header that says how many "
            "pixels make a scan line. Export it again with the header, or use the raw file"
        )
    cols, planned_rows = int(settings["samps/line"].split()[0]), int(settings.get("lines", 0))
    rows = int(settings.get("number of lines", planned_rows))
    check_size(rows, cols)
    names: list[str] = []
    for name, _ in columns:
        names.append(unused_name(name.replace("_", " "), names.__contains__))
    ranks = [height_rank(name, unit) for name, (_, unit) in zip(names, columns, strict=True)]
    index = pick_channel(names, wanted.channel_among(names), ranks)
    values, _ = read_values(data, encoding, header_lines - 1, titled=True)
    if values.shape != (rows * cols, len(columns)):
        raise Unreadable(
            f"it is truncated or has been edited: its header tells of {cols} × {rows} pixels, one on each "
            f"line, in {len(columns)} channels, but it has {len(values)} lines of {values.shape[1]} values"
        )
    # As in the raw file, the bottom line comes first.
    heights, unit = in_nm(values[:, index].reshape(rows, cols)[::-1], columns[index][1])
    width_nm, height_nm = _size_nm(settings, rows / max(rows, planned_rows))
    return RawChannel(
        heights=heights,
        pixel_nm=pixel_size(width_nm / cols, height_nm / rows),
        height_unit=unit,
        channel=names[index],
        channels=tuple(names),
        is_height=ranks[index] < NOT_A_HEIGHT,
        was_interrupted=planned_rows > rows,
    )


def _read_header(data: bytes, encoding: str) -> tuple[dict[str, str], list[tuple[str, str]], int]:
    """The settings, the columns, and the lines that they take. An image's settings come last, and so win."""
    settings: dict[str, str] = {}
    for count, line in enumerate(lines_of(data, encoding), 1):
        if columns := _columns(line):
            return settings, columns, count
        key, _, value = line.strip(_BETWEEN_COLUMNS + "\\").partition(":")
        if value:
            settings[key.lower()] = value.strip()
    raise Unreadable("it is a NanoScope export with no line of channel names, such as Height(nm)")


def _size_nm(settings: dict[str, str], scanned_share: float) -> tuple[float, float]:
    width_nm, height_nm = _sides_nm(settings.get("scan size", ""))
    slow_nm, _ = _sides_nm(settings.get("slow axis size", ""))
    if slow_nm > 0:  # It is what was planned. Beside it, the second number of Scan Size may be wrong.
        return width_nm, slow_nm * scanned_share
    aspect = _ASPECT.fullmatch(settings.get("aspect ratio", "").replace(",", "."))
    if width_nm == height_nm and aspect and float(aspect[1]):  # The header then gives the longer side twice.
        height_nm *= float(aspect[2] or 1) / float(aspect[1])
    return width_nm, height_nm


def _sides_nm(size: str) -> tuple[float, float]:
    found = _SIZE.fullmatch(size)
    if found is None:
        return math.nan, math.nan
    width, height = (float((side or found[1]).replace(",", ".")) for side in found.groups()[:2])
    nm = nm_per_unit(found[3]) or math.nan
    return width * nm, height * nm
