"""Draws traces, marks and a tool's sketch over the scan.

A user's marks are filled, square-cornered and solid; proposals are hollow, round and dashed.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen

from common import colours
from contours.contour import Contour, Floats
from contours.particles import BoundParticle
from gui.molecules.painting import polygon
from gui.molecules.tools.base import Sketch
from project.objects import outline_of
from project.records import Molecule
from project.states import colour_of

_TAIL = "#2ee6b0"
_DOOMED = "#ff6a2b"
_WARNING = "#ffc857"
_ORDER = ("#4d7dff", "#38c8ff", "#7dffd2", "#ffffff", "#ffee58", "#ffa53d", "#ff5c8a")
_SHADE = QColor(0, 0, 0, 170)
_EASILY_LOST_PX = 45
_MOST_CAPTIONS = 6
_CAPTION_GAPS_PX = (9, 45, 90)
_PX_PER_HIDDEN_POINT = 12
"""How far a caption moves away to uncover one point of a trace."""
_SIDES = np.array([(1, -1), (-1, -1), (1, 1), (-1, 1), (0, -1), (0, 1), (1, 0), (-1, 0)])


def _faded(colour: str, alpha: int) -> QColor:
    faded = QColor(colour)
    faded.setAlpha(alpha)
    return faded


def _thinned(contour: Contour, step_nm: float) -> Floats:
    path_nm = contour.path_nm
    stride = max(1, int(len(path_nm) * step_nm / max(contour.length_nm, step_nm)))
    return np.concatenate([path_nm[:-1:stride], path_nm[-1:]])


class Overlay:
    """Lives for one repaint. `to_px` maps nm (…, 2) to the painter's pixels."""

    def __init__(self, painter: QPainter, to_px: Callable[[ArrayLike], Floats], room: QRectF) -> None:
        self._painter, self._to_px, self._room = painter, to_px, room
        self._taken_px = np.empty((0, 2))

    def neighbours(self, molecules: list[Molecule], nm_per_px: float) -> None:
        """One thinned path for each colour, since a large scan may show thousands."""
        self._painter.setBrush(Qt.BrushStyle.NoBrush)
        by_colour = defaultdict[str, list[Floats]](list)
        for each in molecules:
            line = _thinned(each.contour, 3 * nm_per_px) if each.is_molecule else outline_of(each)
            by_colour[colour_of(each)].append(line)
        for colour, lines in by_colour.items():
            goes_on = np.ones(sum(map(len, lines)), bool)
            goes_on[np.cumsum([len(line) for line in lines]) - 1] = False
            path = pg.arrayToQPath(*self._to_px(np.vstack(lines)).T, connect=goes_on)
            for shade, shift in ((_SHADE, 1), (_faded(colour, 190), 0)):
                self._painter.setPen(QPen(shade, 1))
                self._painter.drawPath(path.translated(shift, shift))

    def other_object(self, found: Molecule) -> None:
        self.line(outline_of(found), _SHADE, 4)
        self.line(outline_of(found), QColor(colour_of(found)), 2)

    def molecule(self, molecule: Molecule, *, shows_order: bool) -> None:
        contour = molecule.contour
        self._taken_px = self._to_px(contour.at(np.linspace(0, contour.length_nm, 300)))
        if np.ptp(self._taken_px, axis=0).max() < _EASILY_LOST_PX:
            self.handle(contour.xy_nm.mean(axis=0), False, radius=0.75 * _EASILY_LOST_PX)
        if shows_order:
            self._in_order(contour)
        else:
            self.line(contour.path_nm, QColor(0, 0, 0, 110), 3.5)
            colour = QColor(colour_of(molecule))
            self.line(contour.path_nm, colour, 1.6, dashed=molecule.is_unresolved)
        for end in () if contour.closed else contour.xy_nm[[0, -1]]:
            self._dot(end, colour_of(molecule), 3)
        if not shows_order:
            self._marks(molecule)

    def _in_order(self, contour: Contour) -> None:
        """Each stretch is drawn over the one before, so a crossing shows which arms belong together."""
        stops = np.array([QColor(colour).getRgb()[:3] for colour in _ORDER])
        for first, last in pairwise(np.linspace(0, 1, 49)):
            shade = (round(np.interp(first, np.linspace(0, 1, len(stops)), channel)) for channel in stops.T)
            stretch = contour.between(first * contour.length_nm, last * contour.length_nm)
            self.line(stretch, _SHADE, 6)
            self.line(stretch, QColor(*shade), 3)

    def _marks(self, molecule: Molecule) -> None:
        contour, measures = molecule.contour, molecule.measures
        if measures.contact_arcs_nm:
            self._loop(contour.between(*measures.contact_arcs_nm), "contact_arcs_nm" in measures.marked)
        if measures.start_arc_nm is not None:
            self._tail(molecule, measures.start_arc_nm)
        for line in (molecule.marks.diameters or ()) if "diameters" in measures.marked else ():
            self._ruler(np.array(line))
        if measures.contact_arcs_nm:
            for point in contour.at(measures.contact_arcs_nm):
                self.handle(point, "contact_arcs_nm" in measures.marked)
        elif measures.centre_nm:
            self.handle(measures.centre_nm, "centre_nm" in measures.marked, radius=7)
            self.caption(
                measures.centre_nm, f"{measures.loops} petals", _mark_colour("loops" in measures.marked)
            )
        if molecule.marks.start_site and measures.start_arc_nm is not None:
            self._diamond(contour.at(measures.start_arc_nm))

    def _loop(self, xy_nm: Floats, is_users: bool) -> None:
        colour = _mark_colour(is_users)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(_faded(colour, 28))
        self._painter.drawPolygon(polygon(self._to_px(xy_nm)))
        self.line(xy_nm, QColor(colour), 2.4, dashed=not is_users)

    def _tail(self, molecule: Molecule, arc_nm: float) -> None:
        contour, measures = molecule.contour, molecule.measures
        end_nm = 0 if arc_nm <= contour.length_nm / 2 else contour.length_nm
        self.line(
            contour.between(arc_nm, end_nm), QColor(_TAIL), 3.5, dashed="start_site_nm" not in measures.marked
        )
        self.caption(contour.at(end_nm), f"tail {measures.start_site_nm:.1f} nm", _TAIL)

    def _ruler(self, ends_nm: Floats) -> None:
        self.line(ends_nm, _SHADE, 4)
        self.line(ends_nm, QColor(colours.USER_MARK), 2)
        for end in ends_nm:
            self.handle(end, True, radius=3)

    def particles(self, particles: list[BoundParticle]) -> None:
        """Each with its outline, and the two arms that give its bend."""
        for bound in particles:
            colour, centre_nm = (
                colours.USER_MARK if bound.is_added else colours.PARTICLE,
                bound.particle.centre_nm,
            )
            self.line(bound.particle.outline_nm, _SHADE, 3.5)
            self.line(bound.particle.outline_nm, QColor(colour), 1.8, dashed=not bound.is_added)
            if bound.arms_nm:
                arms_nm = np.array([bound.arms_nm[0], centre_nm, bound.arms_nm[1]])
                self.line(arms_nm, _SHADE, 3)
                self.line(arms_nm, QColor(colour), 1.2)
            size = [f"{bound.height_nm:.1f} nm high"] if bound.height_nm is not None else []
            bend = [f"bend {bound.bend_deg:.0f}°"] if bound.bend_deg is not None else []
            if (size or bend) and len(particles) <= _MOST_CAPTIONS:
                self.caption(centre_nm, ", ".join(size + bend), colour, clear_px=self._radius_px(bound))

    def _radius_px(self, bound: BoundParticle) -> float:
        return float(np.ptp(self._to_px(bound.particle.outline_nm)[:, 0])) / 2

    def sketch(self, sketch: Sketch) -> None:
        for line in sketch.doomed:
            self.line(line, QColor(_DOOMED), 4)
        for line in sketch.lines:
            self.line(line, _SHADE, 5)
            self.line(line, QColor(colours.USER_MARK), 2.5)
        for line in sketch.guides:
            self.line(line, QColor(255, 255, 255, 190), 1, dashed=True)
        for point in sketch.rings:
            self.handle(point, False, radius=15)
        for point in sketch.dots:
            self._dot(point, colours.USER_MARK, 4)
        self._taken_px = np.vstack([self._taken_px, *(self._to_px(line[::4]) for line in sketch.lines)])
        if sketch.caption:
            self.caption(*sketch.caption, _WARNING if sketch.warns else "white")

    def line(self, xy_nm: Floats, colour: QColor, width: float, *, dashed: bool = False) -> None:
        pen = QPen(colour, width, cap=Qt.PenCapStyle.FlatCap, join=Qt.PenJoinStyle.BevelJoin)
        if dashed:
            pen.setDashPattern([6 / width, 5 / width])
        self._painter.setPen(pen)
        self._painter.drawPolyline(polygon(self._to_px(xy_nm)))

    def handle(self, point_nm: ArrayLike, is_users: bool, *, radius: float = 5.5) -> None:
        painter, (x, y) = self._painter, self._to_px(point_nm)
        box = QRectF(x - radius, y - radius, 2 * radius, 2 * radius)
        if is_users:
            painter.setPen(QPen(QColor("black"), 1.2))
            painter.setBrush(QColor(colours.USER_MARK))
            painter.drawRect(box)
            return
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for pen in (QPen(_SHADE, 4), QPen(QColor(colours.PROPOSED_MARK), 1.8)):
            painter.setPen(pen)
            painter.drawEllipse(box)

    def _diamond(self, point_nm: Floats) -> None:
        self._painter.setPen(QPen(QColor("black"), 1.2))
        self._painter.setBrush(QColor(colours.USER_MARK))
        self._painter.drawPolygon(
            polygon(self._to_px(point_nm) + 8 * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)]))
        )

    def _dot(self, point_nm: ArrayLike, colour: str, radius: float) -> None:
        self._painter.setPen(QPen(_SHADE, 1))
        self._painter.setBrush(QColor(colour))
        self._painter.drawEllipse(QPointF(*self._to_px(point_nm)), radius, radius)

    def caption(self, point_nm: ArrayLike, text: str, colour: str, *, clear_px: float = 0) -> None:
        """Beside a point, on the side where it hides least of the molecule and of other captions."""
        place, metrics = self._to_px(point_nm), self._painter.fontMetrics()
        if not self._room.contains(*place):
            return
        size = metrics.size(0, text)
        half = np.array([size.width() + 10, size.height() + 2]) / 2
        corners = np.reshape(self._room.getCoords(), (2, 2))
        places = np.vstack([place + _SIDES * (half + gap_px + clear_px) for gap_px in _CAPTION_GAPS_PX])
        middles = np.clip(places, corners[0] + half, corners[1] - half)
        hidden = (np.abs(self._taken_px - middles[:, None]) < half + 7).all(axis=2).sum(axis=1)
        middle = middles[np.argmin(hidden + np.repeat(_CAPTION_GAPS_PX, len(_SIDES)) / _PX_PER_HIDDEN_POINT)]
        self._taken_px = np.vstack([self._taken_px, *[middle + _SIDES * half] * 20])
        box = QRectF(*(middle - half), *(2 * half))
        self._painter.fillRect(box, _SHADE)
        self._painter.setPen(QColor(colour))
        self._painter.drawText(box.adjusted(5, 1, 0, 0), Qt.AlignmentFlag.AlignLeft, text)


def _mark_colour(is_users: bool) -> str:
    return colours.USER_MARK if is_users else colours.PROPOSED_MARK
