"""Other programs' traces as a table of points: ImageJ's ROIs, NeuronJ's files, and lines of (x,y) pairs."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from common.errors import InputError
from common.tables.delimited import find_encoding, lines_of
from common.tables.open_table import text_of
from common.tables.table import Table
from contours.contour import Floats

_HEAD_BYTES = 2**16
_LARGEST_ROI_SET_BYTES = 2**28
_NEURONJ = "// NeuronJ Data File"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PAIR = re.compile(rf"[(\[{{]\s*({_NUMBER})(?:\s*[,;]\s*|\s+)({_NUMBER})\s*[)\]}}]")
_BETWEEN_PAIRS = re.compile(r"""[\s,;|"'\[\]{}()]*""")
_FEWEST_PAIRS = 3
"""An ordinary table may give each molecule's two ends in brackets."""
_POINTS_PER_SPLINE_STEP = 8


@dataclass(frozen=True, eq=False)
class _Trace:
    xy: Floats
    """(n, 2). A ring ends on its first point."""
    image: str = ""
    is_molecule: bool = True


def traces_table(path: Path) -> Table | None:
    """None if the file is of no such kind, whatever its name."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:  # Opening it as a table reports it.
        return None
    if head.startswith((b"Iout", b"PK\x03\x04")):
        rois = _rois(path, is_set=not head.startswith(b"Iout"))
        return _table(path, map(_roi_trace, rois), " (pixels)") if rois else None
    lines = [line.strip() for line in lines_of(head, find_encoding(head) or "utf-8")]
    if any(line.startswith(_NEURONJ) for line in lines[:5]):
        return _table(path, _neuronj_traces(path), " (pixels)")
    if any(map(_starts_with_pairs, lines[:10])):
        return _table(path, _paired_traces(path), "")
    return None


def _starts_with_pairs(line: str) -> bool:
    pairs = list(_PAIR.finditer(line))
    return len(pairs) >= _FEWEST_PAIRS and bool(_BETWEEN_PAIRS.fullmatch(line[: pairs[0].start()]))


def _table(path: Path, found: Iterable[_Trace], unit: str) -> Table:
    traces = list(found)
    if not any(trace.is_molecule for trace in traces):
        raise InputError(
            f"{path}: it holds no traced line. Draw each molecule as a segmented or freehand line."
        )
    extras = {"image": len({trace.image for trace in traces}) > 1}
    extras["status"] = not all(trace.is_molecule for trace in traces)
    lines = []
    for number, trace in enumerate(traces, 1):
        labels = {"image": trace.image, "status": "accepted" if trace.is_molecule else "rejected"}
        own = [labels[name] for name, is_shown in extras.items() if is_shown]
        lines += [[str(number), f"{x:.10g}", f"{y:.10g}", *own] for x, y in trace.xy.tolist()]
    headers = ("molecule", f"x{unit}", f"y{unit}", *(name for name, is_shown in extras.items() if is_shown))
    return Table(name=str(path), headers=headers, lines=lines, has_whole_contours=True)


def _rois(path: Path, *, is_set: bool) -> list[Any]:
    from roifile import ImagejRoi

    try:
        if not is_set:
            return [ImagejRoi.frombytes(path.read_bytes())]
        with zipfile.ZipFile(path) as archive:
            # macOS adds a twin of each file to a zip.
            members = [one for one in archive.infolist() if re.search(r"(^|/)[^./][^/]*\.roi$", one.filename)]
            if sum(member.file_size for member in members) > _LARGEST_ROI_SET_BYTES:
                raise InputError(f"{path}: it is too large for a set of ROIs.")
            return [ImagejRoi.frombytes(archive.read(member)) for member in members]
    except InputError:
        raise
    except Exception as error:  # A damaged file makes a decoder raise anything at all.
        if is_set and path.suffix.lower() != ".zip":  # Perhaps a workbook
            return []
        raise InputError(f"{path}: it is truncated or damaged ({error}).") from error


def _roi_trace(roi: Any) -> _Trace:
    """The line that ImageJ would measure. Boxes, ovals, points, outlines and straight rulers are no DNA."""
    from roifile import ROI_OPTIONS, ROI_TYPE

    is_ring = roi.roitype in (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND) and not roi.subtype
    image = f"slice {roi.position or (roi.z_position, roi.t_position)}"
    if not (is_ring or roi.roitype in (ROI_TYPE.POLYLINE, ROI_TYPE.FREELINE)):
        return _Trace(np.array([(roi.left, roi.top), (roi.right, roi.bottom)], float), image, False)
    xy = np.asarray(roi.coordinates(), float)
    xy = np.vstack([xy, xy[:1]]) if is_ring else xy
    xy = xy[np.diff(xy, axis=0, prepend=np.nan).any(axis=1)]
    if len(xy) > 2 and roi.options & ROI_OPTIONS.SPLINE_FIT:
        xy = _spline_through(xy, is_ring)
    elif roi.roitype in (ROI_TYPE.FREELINE, ROI_TYPE.FREEHAND):
        xy[1:-1] = (xy[:-2] + xy[1:-1] + xy[2:]) / 3  # Steps from pixel to pixel would add to its length.
    return _Trace(xy, image)


def _spline_through(handles: Floats, is_ring: bool) -> Floats:
    """A fitted ROI is saved as the points that were clicked."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(np.arange(len(handles)), handles, bc_type="periodic" if is_ring else "natural")
    steps = np.arange(0, len(handles) - 1, 1 / _POINTS_PER_SPLINE_STEP)
    return np.vstack([spline(steps), handles[-1]])


def _neuronj_traces(path: Path) -> Iterator[_Trace]:
    """A tracing is four lines about it, then its segments, with x and y on alternate lines."""
    text = "\n".join(line.strip() for line in text_of(path).splitlines())
    body, end, _ = text.partition("\n// End of NeuronJ")
    if not end:
        raise InputError(f"{path}: it is truncated: NeuronJ's last line is missing.")
    for tracing in body.split("\n// Tracing ")[1:]:
        about, *segments = re.split(r"\n// Segment .*", tracing)
        try:
            xy = np.array(" ".join(segments).split(), float).reshape(-1, 2)
        except ValueError as error:
            raise InputError(f"{path}: the points of tracing {about.split()[0]} are damaged.") from error
        yield _Trace(xy)


def _paired_traces(path: Path) -> Iterator[_Trace]:
    """A molecule on each line, perhaps under a title."""
    has_begun = False
    for number, line in enumerate(text_of(path).replace("−", "-").splitlines(), 1):
        pairs = _PAIR.findall(line)
        if line.lstrip().startswith(("#", "%")) or not (has_begun := has_begun or bool(pairs)):
            continue
        if not _BETWEEN_PAIRS.fullmatch(rest := _PAIR.sub(" ", line)):
            stray = " ".join(_BETWEEN_PAIRS.sub(lambda found: " " * bool(found[0]), rest).split())
            raise InputError(f"{path}, line {number}: '{stray[:40]}' is not part of an (x,y) pair.")
        if pairs:
            yield _Trace(np.array(pairs, float))
