"""Small pictures of simulated molecules, all at one scale. Made in a worker thread."""

from dataclasses import dataclass, replace
from threading import Event

import numpy as np
import pyqtgraph as pg
from PyQt6.QtGui import QColor, QImage, QPainter, QPen

from contours.contour import Contour
from gui.image_view import height_picture
from imaging.render import Microscope, render_scan
from resources.progress import raise_if_cancelled
from simulation.runs import Run

_MARGIN = 1.06
_MOST_RENDERED_PIXELS = 200


@dataclass(frozen=True, kw_only=True)
class Style:
    side_px: int
    line: str
    background: str
    microscope: Microscope | None
    """None draws lines."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    run: Run
    indices: tuple[int, ...]
    images: tuple[QImage, ...]
    side_nm: float


def draw_sheet(run: Run, indices: tuple[int, ...], style: Style, cancel: Event) -> Sheet:
    contours = run.contours(indices, cancel=cancel) if indices else []
    side_nm = _MARGIN * max((float(np.ptp(one.xy_nm, axis=0).max()) for one in contours), default=0)
    if style.microscope is not None:
        side_nm += 2 * style.microscope.strand_width_nm
    images = []
    for index, contour in zip(indices, contours, strict=True):
        raise_if_cancelled(cancel)
        middle_nm = (contour.xy_nm.min(axis=0) + contour.xy_nm.max(axis=0)) / 2
        centred = Contour(contour.xy_nm - middle_nm + side_nm / 2)
        if style.microscope is None:
            images.append(_line_image(centred, side_nm, style))
        else:
            images.append(_afm_image(centred, side_nm, style.microscope, index).scaledToWidth(style.side_px))
    return Sheet(run=run, indices=indices, images=tuple(images), side_nm=side_nm)


def _line_image(contour: Contour, side_nm: float, style: Style) -> QImage:
    image = QImage(style.side_px, style.side_px, QImage.Format.Format_RGB32)
    image.fill(QColor(style.background))
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(style.line), style.side_px / 55))
        painter.drawPath(pg.arrayToQPath(*(contour.xy_nm * style.side_px / side_nm).T))
    return image


def _afm_image(contour: Contour, side_nm: float, microscope: Microscope, seed: int) -> QImage:
    """As it would look once levelled."""
    pixel_nm = max(microscope.pixel_size_nm, side_nm / _MOST_RENDERED_PIXELS)
    level = replace(microscope, pixel_size_nm=pixel_nm, tilt_nm_per_um=0, row_offset_nm=0, bow_nm=0)
    heights = render_scan([contour], width_nm=side_nm, height_nm=side_nm, microscope=level, seed=seed).heights
    return height_picture(heights / microscope.strand_height_nm, -0.25, 1.5)
