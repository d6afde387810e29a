"""The images in a .gwy file that the converter has just written.

gwyddionpy's own parser fails on a whole scan if any note in it is not UTF-8, such as a µ typed into a
Nanoscope header. This one decodes only the images, their titles and units.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from contours.contour import Floats
from resources.text_tables import lines_of

_SCALARS = {"b": "<?", "c": "<B", "i": "<i", "q": "<q", "d": "<d"}
_ARRAYS = {"C": "u1", "I": "<i4", "Q": "<i8", "D": "<f8"}
_MAGIC = b"GWYP"


@dataclass(frozen=True, eq=False, kw_only=True)
class Field:
    """One channel: `values` (rows, cols) in `value_unit`, and its extent in `size_unit`."""

    name: str
    values: Floats
    value_unit: str
    width: float
    height: float
    size_unit: str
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
        names = (title, *(f"{title} ({copy})" for copy in range(2, len(fields) + 2)))
        field = Field(
            name=next(name for name in names if all(name != other.name for other in fields)),
            values=_grid(parts),
            value_unit=_unit(data, parts.get("si_unit_z")),
            width=parts.get("xreal", 1.0),
            height=parts.get("yreal", 1.0),
            size_unit=_unit(data, parts.get("si_unit_xy")),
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
