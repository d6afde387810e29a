"""Instruments' own files, as Gwyddion reads them. The only module that knows gwyddionpy.

`gwyddionpy.load` is not enough. It opens a .gwy in this process with no timeout, drops the warning with
which Gwyddion makes up a scale, and on Windows opens a console for each file. So the converter is run here,
and its downloader never is. gwyddionpy's parser fails on a whole scan if any note in it is not UTF-8, such
as a µ typed into a Nanoscope header. The one here decodes only the images, their titles and units.
"""

import json
import re
import shutil
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import gwyddionpy
import numpy as np
from gwyddionpy._run import converter_environment, find_converter
from numpy.typing import NDArray

from common.tables.delimited import lines_of
from common.text import unused_name
from common.units import nm_per_unit
from common.write import has_temporary_room
from contours.contour import Floats
from imaging.io.raw_channel import (
    NOT_A_HEIGHT,
    ConverterRefused,
    ConverterUnavailable,
    RawChannel,
    Unreadable,
    Wanted,
    check_size,
    height_rank,
    in_nm,
    pick_channel,
    pixel_size,
)
from imaging.io.separate_images import separate_images, wanted_image

_SCALARS = {"b": "<?", "c": "<B", "i": "<i", "q": "<q", "d": "<d"}
_ARRAYS = {"C": "u1", "I": "<i4", "Q": "<i8", "D": "<f8"}
_MAGIC = b"GWYP"
_GSF_MAGIC = b"Gwyddion Simple Field 1.0\n"


@dataclass(frozen=True, eq=False, kw_only=True)
class Field:
    """One channel: `values` (rows, cols) in `value_unit`, and its extent in `size_unit`."""

    name: str
    values: Floats
    value_unit: str
    width: float
    height: float
    size_unit: str
    offset: tuple[float, float]
    mask: NDArray[np.bool_] | None


def read_fields(data: bytes) -> tuple[Field, ...]:
    """The channels in order, with distinct names."""
    items = dict(_components(data, len(_MAGIC)))
    numbers = sorted(int(found[1]) for key in items if (found := re.fullmatch(r"/(\d+)/data", key)))
    fields: list[Field] = []
    for number in numbers:
        parts = dict(_components(data, items[f"/{number}/data"]))
        mask = dict(_components(data, items[key])) if (key := f"/{number}/mask") in items else None
        title = items.get(f"/{number}/data/title") or f"Channel {number}"
        field = Field(
            name=unused_name(title, lambda name: any(name == other.name for other in fields)),
            values=_grid(parts),
            value_unit=_unit(data, parts.get("si_unit_z")),
            width=parts.get("xreal", 1.0),
            height=parts.get("yreal", 1.0),
            size_unit=_unit(data, parts.get("si_unit_xy")),
            offset=(parts.get("xoff", 0.0), parts.get("yoff", 0.0)),
            mask=None if mask is None else _grid(mask) > 0,
        )
        fields.append(field)
    return tuple(fields)


def _grid(parts: dict[str, Any]) -> Floats:
    return parts["data"].reshape(parts["yres"], parts["xres"])


def _unit(data: bytes, start: int | None) -> str:
    return "" if start is None else dict(_components(data, start)).get("unitstr", "")


def _body(data: bytes, start: int) -> tuple[int, int]:
    """An object is its type's name, a size, and that many bytes. These are the bytes' bounds."""
    first = data.index(0, start) + 5
    return first, first + struct.unpack_from("<I", data, first - 4)[0]


def _components(data: bytes, start: int) -> Iterator[tuple[str, Any]]:
    """The names and values in the object at `start`. The value of an inner object is where it starts."""
    position, end = _body(data, start)
    while position < end:
        name, position = _text(data, position)
        value, position = _value(data, chr(data[position]), position + 1)
        yield name, value


def _text(data: bytes, start: int) -> tuple[str, int]:
    end = data.index(0, start)
    return "".join(lines_of(data[start:end], "utf-8")), end + 1


def _value(data: bytes, code: str, start: int) -> tuple[Any, int]:
    """The value of this type code, and where it ends."""
    if code in _SCALARS:
        return struct.unpack_from(_SCALARS[code], data, start)[0], start + struct.calcsize(_SCALARS[code])
    if code == "s":
        return _text(data, start)
    if code == "o":
        return start, _body(data, start)[1]
    (count,), position = struct.unpack_from("<I", data, start), start + 4
    if code in _ARRAYS:
        array = np.frombuffer(data, _ARRAYS[code], count, position)
        return array, position + array.nbytes
    for _ in range(count):  # Lists of texts or objects hold nothing that is needed.
        _, position = _value(data, {"S": "s", "O": "o"}[code], position)
    return None, position


_OUTPUT = "converted.gwy"
_MAX_OUTPUT_BYTES = 2**30
_OUTPUT_PER_BYTE = 8
"""The converter writes eight bytes for a pixel, which the instrument may have stored in one."""


@dataclass(frozen=True)
class Converted:
    channels: tuple[Field, ...]
    module: str
    """The Gwyddion reader that took the file."""
    scale_made_up: bool


def convert(path: Path, timeout_s: float) -> Converted:
    try:
        return _convert(path, timeout_s)
    except (Unreadable, OSError, ValueError, struct.error) as error:
        # The converter does not say why it could not write, and may leave half a file.
        if has_temporary_room(_OUTPUT_PER_BYTE * path.stat().st_size):
            raise
        raise ConverterUnavailable(
            "there is no room in the temporary folder, which reading a scan needs. Free some space on its "
            "disk, or name another folder in the environment variable TMPDIR"
        ) from error


def _convert(path: Path, timeout_s: float) -> Converted:
    with tempfile.TemporaryDirectory(prefix="bindbend-", ignore_cleanup_errors=True) as name:
        folder, source = Path(name), str(path.absolute())
        try:
            printed, complaints = _run(source, folder, timeout_s)
        except ConverterRefused as refusal:
            if isinstance(refusal, ConverterUnavailable) or (source.isascii() and len(source) < 250):
                raise
            # On Windows the converter may be unable to open a long name, or one with a µ in it.
            copy = "scan" + (path.suffix if path.suffix.isascii() else "")
            shutil.copyfile(path, folder / copy)
            printed, complaints = _run(copy, folder, timeout_s)
        channels = _parse(folder / _OUTPUT)
    module = re.search(r'\{"module".*\}', printed)
    made_up = re.search(r"Real [xy].*fixing", complaints, re.IGNORECASE) is not None
    return Converted(channels, json.loads(module[0])["module"] if module else "", made_up)


def _run(source: str, folder: Path, timeout_s: float) -> tuple[str, str]:
    """What the converter printed, and its complaints. Working in `folder` keeps the output's name ASCII."""
    finished = _call([source, _OUTPUT], folder, timeout_s)
    if finished.returncode == 0:
        return finished.stdout, finished.stderr
    if "cannot load '" not in finished.stderr:
        # A converter that works answers with its usage. One that lacks a library, or is built for a newer
        # system, fails in the same way with no file at all.
        bare = _call([], folder, timeout_s)
        if "Usage" not in bare.stdout + bare.stderr:
            detail = " ".join(bare.stderr.split())[:200] or f"exit status {bare.returncode}"
            raise _unavailable(f"cannot start on this computer ({detail})")
    raise ConverterRefused(_cause(finished.stderr, source))


def _call(arguments: list[str], folder: Path, timeout_s: float) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            [str(Path(find_converter()).absolute()), *arguments],
            cwd=folder,
            env=converter_environment(),
            timeout=timeout_s,
            check=False,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except gwyddionpy.ConverterNotFoundError as error:
        raise _unavailable("is not installed") from error
    except OSError as error:
        raise _unavailable(f"cannot start on this computer ({error.strerror or error})") from error
    except subprocess.TimeoutExpired as error:
        raise Unreadable(f"its reader timed out after {timeout_s:g} s and was stopped") from error


def _unavailable(why: str) -> ConverterUnavailable:
    return ConverterUnavailable(
        f"the program that reads instruments' files, gwyddionpy-converter, {why}. Open the scan in Gwyddion "
        "and save it as .gwy, which bindbend can read without that program"
    )


def _without_converter(path: Path, header: bytes) -> Converted | None:
    """Gwyddion's own two formats are simple enough to read here."""
    if header.startswith(_MAGIC):
        return Converted(read_fields(path.read_bytes()), "gwyfile", scale_made_up=False)
    if not header.startswith(_GSF_MAGIC):
        return None
    data, stated = path.read_bytes(), _gsf_header(header)
    rows, cols, start = int(stated["YRes"]), int(stated["XRes"]), data.index(0) // 4 * 4 + 4
    if min(rows, cols) < 1 or len(data) - start != 4 * rows * cols:
        raise Unreadable("it is truncated or damaged")
    width, height = (float(stated.get(side, 1)) for side in ("XReal", "YReal"))
    field = Field(
        name=stated.get("Title") or "Channel 0",
        values=np.frombuffer(data, "<f4", offset=start).reshape(rows, cols).astype(np.float64),
        value_unit=stated.get("ZUnits", ""),
        width=width,
        height=height,
        size_unit="",
        offset=(0.0, 0.0),
        mask=None,
    )
    return Converted((field,), "gsffile", scale_made_up=not (0 < width < np.inf and 0 < height < np.inf))


def _cause(complaints: str, source: str) -> str:
    if "No module can load" in complaints:
        return "it is not a scan or picture in any known format, or it is truncated or damaged"
    if "failed to allocate" in complaints:
        return "it claims an image too large for the memory, so its header is probably damaged"
    _, refused, detail = complaints.replace(source, "").partition("cannot load '': ")
    if "unknown error" in detail:
        return "it is truncated or damaged"
    if refused:
        return f"it is truncated or damaged ({' '.join(detail.split())[:200].rstrip('.')})"
    last_words = " ".join(complaints.split())[-200:]
    return "its reader failed, so the file may be damaged" + (f" ({last_words})" if last_words else "")


def _parse(converted: Path) -> tuple[Field, ...]:
    if not converted.is_file():
        raise Unreadable("its reader gave no result")
    if converted.stat().st_size > _MAX_OUTPUT_BYTES:
        raise Unreadable("its images are too large (over 1 GB). Save the height channel alone")
    return read_fields(converted.read_bytes())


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
_PLANNED_ROWS = re.compile(rb"^\\Lines: *(\d{1,18})", re.M)
_HEADER_BYTES = 2**17
_COLLECTIONS = ("gwyfile", "nt-mdt")
"""Readers whose files may hold any number of scans. In the others, every image is a channel of one."""


def read_instrument_file(path: Path, wanted: Wanted, timeout_s: float) -> RawChannel:
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    _check_claimed_size(header)
    try:
        converted = convert(path, timeout_s)
    except ConverterUnavailable:
        if not (read_here := _without_converter(path, header)):
            raise
        converted = read_here
    if converted.module in _PICTURE_MODULES:
        raise Unreadable("it is not an instrument's file. Save it as TIFF, PNG, .npy or a text matrix")
    if not converted.channels:
        raise Unreadable("it holds no image (only curves or spectra, or its data is missing)")
    fields = converted.channels
    if converted.module == "gwyfile" and header.startswith(_MAGIC):
        fields = read_fields(path.read_bytes())  # The converter drops a unit's prefix, and so reads um as m.
    frames = 1
    if converted.module in _COLLECTIONS:
        fields, frames = _wanted_fields(fields, wanted)
    names = tuple(field.name for field in fields)
    channel = wanted.channel_among(names) if frames > 1 else wanted.channel
    chosen = fields[pick_channel(names, channel, _ranks(fields))]
    if converted.module == "gsffile":
        chosen = _with_stated_units(chosen, header)
    rows, cols = chosen.values.shape
    check_size(rows, cols)
    heights, unit = in_nm(chosen.values, chosen.value_unit)
    nm = None if converted.scale_made_up else nm_per_unit(chosen.size_unit)
    # Where a file gives no size, Gwyddion's readers put 1 m.
    is_stated = nm and 1e9 not in (nm * chosen.width, nm * chosen.height)
    return RawChannel(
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
        frames=frames,
        was_interrupted=any(int(planned) > rows for planned in _PLANNED_ROWS.findall(header)),
    )


def _wanted_fields(fields: tuple[Field, ...], wanted: Wanted) -> tuple[tuple[Field, ...], int]:
    """The channels of one image, and the number of images."""
    extents = [
        (field.values.shape, *(f"{side:.4g}" for side in (field.width, field.height, *field.offset)))
        for field in fields
    ]
    names = [field.name for field in fields]
    images = separate_images(names, _ranks(fields), extents)
    own, frames = wanted_image(images, names, wanted)
    return tuple(fields[index] for index in own), frames


def _ranks(fields: tuple[Field, ...]) -> list[float]:
    any_length = any(nm_per_unit(field.value_unit) for field in fields)
    ranks = []
    for field in fields:
        # Where heights are given in metres, a signal with neither a unit nor a height's name is none.
        unit = field.value_unit or ("a.u." if any_length and height_rank(field.name) > 1 else "")
        # A channel that was switched off is recorded as one value throughout.
        is_flat = bool((field.values == field.values.flat[0]).all())
        ranks.append(height_rank(field.name, unit) + (NOT_A_HEIGHT - 0.5) * is_flat)
    return ranks


def _gsf_header(header: bytes) -> dict[str, str]:
    lines = (line.partition("=") for line in lines_of(header.partition(b"\0")[0], "utf-8"))
    return {key.strip(): value.strip() for key, _, value in lines}


def _with_stated_units(field: Field, header: bytes) -> Field:
    """Gwyddion drops a .gsf unit's prefix, and so reads nm as metres."""
    stated = _gsf_header(header)
    size_unit = stated.get("XYUnits", "") if stated.keys() >= {"XReal", "YReal"} else ""
    return replace(field, size_unit=size_unit, value_unit=stated.get("ZUnits", ""))


def _check_claimed_size(header: bytes) -> None:
    """Refuses an absurd claim before the converter can try to make room for it."""
    rows, cols = (max(map(int, claim.findall(header)), default=0) for claim in (_CLAIMED_ROWS, _CLAIMED_COLS))
    if rows and cols:
        check_size(rows, cols)
