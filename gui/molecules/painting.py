"""What the gallery and the editor both need to draw a molecule on its scan."""

import math
from weakref import WeakKeyDictionary

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPolygonF

from contours.contour import Contour, Floats
from gui.widgets.scan_view import automatic_contrast
from imaging.objects.forms import Form
from imaging.scan import Scan
from project.records import Molecule, ScanRecord

NO_IMAGE = "#17120e"
_LEAST_STRAND_WIDTHS = 18
_USUAL_WIDTH_NM = 7.0
_bounds = WeakKeyDictionary[Contour, tuple[float, ...]]()


def polygon(xy_px: Floats) -> QPolygonF:
    """Points (k, 2), thinned to about one every two pixels: Qt is slow to stroke long lines."""
    walked = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy_px, axis=0).T))]) // 2
    kept = np.diff(walked, prepend=-1) > 0
    kept[-1] = True
    result = pg.functions.create_qpolygonf(int(kept.sum()))
    pg.functions.ndarray_from_qpolygonf(result)[:] = xy_px[kept]
    return result


def bounds_of(contour: Contour) -> tuple[float, ...]:
    """Left, top, right and bottom, in nm."""
    if contour not in _bounds:
        _bounds[contour] = *contour.xy_nm.min(axis=0).tolist(), *contour.xy_nm.max(axis=0).tolist()
    return _bounds[contour]


def frame_of(contour: Contour, scan: ScanRecord, margin: float) -> QRectF:
    """The molecule's bounds in nm, with this share of its size around them. A speck is shown as a speck."""
    left, top, right, bottom = bounds_of(contour)
    size_nm = max(right - left, bottom - top)
    least_nm = _LEAST_STRAND_WIDTHS * (scan.strand_width_nm or _USUAL_WIDTH_NM)
    room = max(margin * size_nm, (least_nm - size_nm) / 2)
    return QRectF(left, top, right - left, bottom - top).adjusted(-room, -room, room, room)


def strand_levels(image: Scan, record: ScanRecord, shown: Molecule | None) -> tuple[float, float]:
    """A contrast at which one strand is mid-bright, so that two on top of each other can be told from it.

    A taller object would be all white at that, and its hole lost.
    """
    found = shown.scan_object if shown and shown.proposed_form is not Form.MOLECULE else None
    top = 1.15 * found.height if found else 0.0
    if not record.strand_height:
        return automatic_contrast(image.heights)
    return -0.25 * record.strand_height, max(1.6 * record.strand_height, top)


def crop(image: Scan, box_nm: QRectF, most_px: int) -> tuple[NDArray[np.floating], QRectF]:
    """The pixels that cover a box, skipping some if there are too many, and where exactly they lie."""
    width, height = image.pixel_width_nm, image.pixel_height_nm
    rows = _span(box_nm.top() / height, box_nm.bottom() / height, image.heights.shape[0], most_px)
    cols = _span(box_nm.left() / width, box_nm.right() / width, image.heights.shape[1], most_px)
    heights = image.heights[rows, cols]
    left, top = cols.start + (1 - cols.step) / 2, rows.start + (1 - rows.step) / 2
    size_nm = heights.shape[1] * cols.step * width, heights.shape[0] * rows.step * height
    return heights, QRectF(left * width, top * height, *size_nm)


def _span(low: float, high: float, size: int, most: int) -> slice:
    start, stop = (min(max(value, 0), size) for value in (math.floor(low) - 1, math.ceil(high) + 1))
    step = max(1, math.ceil((stop - start) / most))
    return slice(start - start % step, stop, step)
