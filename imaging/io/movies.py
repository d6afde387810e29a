"""High-speed movies: the .asd files of RIBM's microscopes, and JPK's .h5-jpk. One frame is read at a time."""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common.text import unused_name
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

_ASD_SIGNALS = {b"TP": "Topography", b"ER": "Error", b"PH": "Phase"}
_ASD_SPANS_V = {
    0x1: 1.0,
    0x2: 2.5,
    0x3: 9.99,
    0x4: 5.0,
    0x10000: 2.0,
    0x20000: 5.0,
    0x40000: 10.0,
    0x80000: 160.0,
}
"""The converter's full span, by its code in the header. The last four run from minus to plus."""
_ASD_EDITED = 0x80000
"""A movie that was edited is saved as if from a converter of ±80 V, which has 16 bits and not 12."""
_FIRST_ASD_HEADER_BYTES, _ASD_HEADER_BYTES = 117, 165
"""In version 0 and in the later ones, without the operator's name and comment."""


@dataclass(frozen=True)
class _AsdHeader:
    signals: tuple[bytes, ...]
    frames: int
    frame_header_bytes: int
    cols: int
    rows: int
    width_nm: int
    height_nm: int
    span_code: int
    bits: int
    nm_per_volt: float
    data_start: int


def _asd_header(head: bytes) -> _AsdHeader:
    def at(offset: int, layout: str) -> tuple[Any, ...]:
        return struct.unpack_from("<" + layout, head, offset)

    (version,) = at(0, "i")
    if version == 0:
        frame_header_bytes, name_bytes, gap_bytes, comment_bytes = at(12, "4i")
        signals, size, (frames,) = at(4, "2s2s"), at(28, "4h"), at(95, "i")
        extension, gain, span_code, bits = at(40, "ffIi")
        start = _FIRST_ASD_HEADER_BYTES + name_bytes + gap_bytes + comment_bytes
    elif version in (1, 2):
        _, frame_header_bytes, _, name_bytes, comment_bytes = at(4, "5i")
        signals, size, (frames,) = at(24, "2s2x2s"), at(48, "4i"), at(36, "i")
        (span_code, bits), (extension, gain) = at(133, "Ii"), at(157, "ff")
        start = _ASD_HEADER_BYTES + name_bytes + comment_bytes
        if version == 2:  # Its colour scale follows, as three lists of points.
            start += 36 + 8 * sum(at(start + 24, "3i"))
    else:
        raise Unreadable("it is not a high-speed AFM movie of .asd version 0, 1 or 2")
    cols, rows, width_nm, height_nm = size
    known = tuple(signal for signal in signals if signal in _ASD_SIGNALS)
    if not known or frames < 1 or frame_header_bytes < 0:
        raise Unreadable("it is not a high-speed AFM movie, or its header is damaged")
    if not 8 <= bits <= 16:
        bits = 16 if span_code == _ASD_EDITED else 12
    return _AsdHeader(
        known,
        frames,
        frame_header_bytes,
        cols,
        rows,
        width_nm,
        height_nm,
        span_code,
        bits,
        extension * gain,
        start,
    )


def read_asd(path: Path, head: bytes, wanted: Wanted) -> RawChannel:
    """All the frames of the first channel come before those of the second."""
    header = _asd_header(head)
    rows, cols = header.rows, header.cols
    check_size(rows, cols)
    names = tuple(_ASD_SIGNALS[signal] for signal in header.signals)
    channel, frame = pick_channel(names, wanted.channel_among(names)), wanted.index_among(header.frames)
    frame_bytes = header.frame_header_bytes + 2 * rows * cols
    start = header.data_start + (channel * header.frames + frame) * frame_bytes
    if start + frame_bytes > path.stat().st_size:
        raise Unreadable(f"it is truncated: frame {frame + 1} of its {header.frames} is missing")
    levels = np.fromfile(path, "<i2", rows * cols, offset=start + header.frame_header_bytes)
    # With 16 bits, 0 V lies where signed numbers wrap round. Readers differ, but a surface does not jump.
    levels = min(levels.astype(float), levels.view("<u2").astype(float), key=np.ptp)
    is_height = header.signals[channel] == b"TP"
    nm_per_level = _ASD_SPANS_V.get(header.span_code, 0) / 2**header.bits * header.nm_per_volt * is_height
    return RawChannel(
        # The level falls as the surface rises, and the bottom line is stored first.
        heights=levels.reshape(rows, cols)[::-1] * -(abs(nm_per_level) or 1.0),
        pixel_nm=pixel_size(header.width_nm / cols, header.height_nm / rows),
        height_unit="nm" if nm_per_level else "",
        channel=names[channel],
        channels=names,
        is_height=is_height,
        frames=header.frames,
        is_movie=header.frames > 1,
    )


def is_jpk_movie(file: Any) -> bool:
    """`file` is an open HDF5 file."""
    return any(name.startswith("Measurement_") for name in file)


def read_jpk_movie(file: Any, wanted: Wanted) -> RawChannel:
    """Each measurement has a group for each channel, whose table is (pixels, frames), bottom line first."""
    measurements = [_jpk_channels(file[name]) for name in sorted(file) if name.startswith("Measurement_")]
    frames = [
        (channels, column)
        for channels in measurements
        for column in range(min((table.shape[1] for table in channels.values()), default=0))
    ]
    if not frames:
        raise Unreadable("it is a JPK file that holds no image (only curves or spectra)")
    channels, column = frames[wanted.index_among(len(frames))]
    names = tuple(channels)
    name = names[pick_channel(names, wanted.channel)]
    table = channels[name]
    about, grid = table.parent.attrs, table.parent.parent.attrs
    rows, cols = (int(grid[f"position-pattern.grid.{axis}length"]) for axis in "ji")
    check_size(rows, cols)
    if len(table) != rows * cols:
        raise Unreadable(f"it is truncated: a frame has {len(table)} values for {cols} × {rows} pixels")
    values, unit = table[:, column].reshape(rows, cols)[::-1].astype(float), ""
    for step in _jpk_scalings(about):
        values = values * float(about[f"{step}.multiplier"]) + float(about.get(f"{step}.offset", 0))
        unit = _text(about.get(f"{step}.unit.unit", ""))
    heights, unit = in_nm(values, unit)
    width_nm, height_nm = (1e9 * float(grid.get(f"position-pattern.grid.{axis}length", 0)) for axis in "uv")
    return RawChannel(
        heights=heights,
        pixel_nm=pixel_size(width_nm / cols, height_nm / rows),
        height_unit=unit,
        channel=name,
        channels=names,
        is_height=height_rank(name, unit) < NOT_A_HEIGHT,
        frames=len(frames),
        is_movie=len(frames) > 1,
    )


def _jpk_scalings(about: Any) -> list[str]:
    """The linear steps from stored numbers to the default calibration. Newer files give their product."""
    if "net-encoder.scaling.multiplier" in about:
        return ["net-encoder.scaling"]
    listed = _text(about.get("conversions.list", "nominal calibrated")).split()
    defined = [slot for slot in listed if f"conversion.{slot}.scaling.multiplier" in about]
    slot, steps = _text(about.get("conversions.default", defined[-1] if defined else "")), list[str]()
    while (step := f"conversion.{slot}.scaling") not in steps and f"{step}.multiplier" in about:
        steps.insert(0, step)
        before = dict(zip(defined[1:], defined, strict=False)).get(slot, "")
        slot = _text(about.get(f"conversion.{slot}.base-calibration-slot", before))
    return ["encoder.scaling"] * ("encoder.scaling.multiplier" in about) + steps


def _jpk_channels(measurement: Any) -> dict[str, Any]:
    """Tables by name, as Gwyddion names the channels of JPK's still images."""
    tables: dict[str, Any] = {}
    for group in (measurement[key] for key in sorted(measurement) if key.startswith("Channel_")):
        table = next(
            (group[key] for key in group if key != "thumbnail" and getattr(group[key], "ndim", 0) == 2), None
        )
        if table is not None and "position-pattern.grid.ilength" in measurement.attrs:
            name = _text(group.attrs.get("channel.fancy-name", group.attrs.get("channel.name", "Channel")))
            name += " (retrace)" if _text(group.attrs.get("retrace", "")).lower() == "true" else ""
            tables[unused_name(name, tables.__contains__)] = table
    return tables


def _text(value: Any) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
