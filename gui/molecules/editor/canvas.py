"""The zoomed scan. It turns the mouse into a tool's clicks and drags, in nm."""

import numpy as np
from numpy.typing import ArrayLike
from PyQt6.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QMouseEvent, QPainter, QWheelEvent

from contours.contour import Floats, Point
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.editor.overlay import Overlay
from gui.molecules.editor.preview import Preview
from gui.molecules.painting import NO_IMAGE, crop, frame_of, strand_levels
from gui.molecules.tools.base import Sketch, Tool
from gui.widgets.scan_view import ScanView
from project.bound_particles import particles_on

_SLIP_PX = 6
"""A quick click moves the mouse this far."""
_MOST_IMAGE_PX = 1100
_NARROWEST_VIEW_NM, _WIDEST_VIEW_NM = 10, 1e6
_LEFT = Qt.MouseButton.LeftButton


class Canvas(ScanView):
    def __init__(self, open_molecule: OpenMolecule, tool: Tool) -> None:
        super().__init__()
        self._open_molecule, self.tool = open_molecule, tool
        self.shows_traces = True
        self._brightness = 1.0
        self._framed: QRectF | None = None
        """What to keep in view while the widget is resized, until the user zooms or pans."""
        self._pointer: Point | None = None
        self._pressed: QPointF | None = None
        self._is_panning = self._is_dragging = False
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(280, 240)
        self.setViewportUpdateMode(self.ViewportUpdateMode.FullViewportUpdate)
        self.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        self.ci.setContentsMargins(0, 2, 2, 0)
        self.plot.getAxis("left").setWidth(52)
        self.view.setBackgroundColor(NO_IMAGE)
        self.view.background.setZValue(-1e6)
        self.image.setAutoDownsample(False)
        self.view.sigRangeChanged.connect(self.show_image)
        self.view.sigResized.connect(self._keep_frame)
        self.preview = Preview(open_molecule)
        self.preview.changed.connect(self.redraw)
        open_molecule.changed.connect(self.redraw)

    def redraw(self) -> None:
        self.viewport().update()

    def show_image(self, *_: object) -> None:
        """Only the part in view is coloured, so that a huge scan costs no more than a small one."""
        box, image, scan = self.view.viewRect(), self._open_molecule.image, self._open_molecule.scan
        self._open_molecule.nm_per_px = box.width() / max(1, self.view.width())
        self.image.clear()
        if image is not None and scan is not None:
            heights, place = crop(image, box, _MOST_IMAGE_PX)
            low, high = strand_levels(image, scan, self._open_molecule.object)
            if heights.size:
                self.image.setImage(heights, levels=(low, low + (high - low) / self._brightness))
                self.image.setRect(place)
        self.redraw()

    def set_brightness(self, factor: float) -> None:
        self._brightness = factor
        self.show_image()

    def frame_molecule(self) -> None:
        if (molecule := self._open_molecule.object) and (scan := self._open_molecule.scan):
            self._frame(frame_of(molecule.contour, scan, 0.16))
        else:
            self.frame_scan()

    def frame_scan(self) -> None:
        image, scan = self._open_molecule.image, self._open_molecule.scan
        size_nm = (image.width_nm, image.height_nm) if image else scan and scan.size_nm
        self._frame(QRectF(0, 0, *(size_nm or (1000, 1000))))

    def _frame(self, box_nm: QRectF) -> None:
        self._framed, self._pointer = box_nm, None
        self._keep_frame()

    def _keep_frame(self, *_: object) -> None:
        if self._framed is not None:
            self.view.setRange(self._framed, padding=0)
        self.show_image()

    def _room(self) -> QRectF:
        """Where the image is, in the viewport's pixels."""
        return self.viewportTransform().mapRect(self.view.mapRectToScene(self.view.rect()))

    def to_px(self, xy_nm: ArrayLike) -> Floats:
        origin_px, origin_nm, scale = self._mapping()
        return origin_px + (np.asarray(xy_nm, float) - origin_nm) * scale

    def _to_nm(self, position: QPointF) -> Point:
        origin_px, origin_nm, scale = self._mapping()
        x_nm, y_nm = origin_nm + ((position.x(), position.y()) - origin_px) / scale
        return float(x_nm), float(y_nm)

    def _mapping(self) -> tuple[Floats, Floats, Floats]:
        room, box = np.array(self._room().getRect()), np.array(self.view.viewRect().getRect())
        return room[:2], box[:2], room[2:] / box[2:]

    def drawForeground(self, painter: QPainter | None, rect: QRectF) -> None:
        scan, room = self._open_molecule.scan, self._room()
        if painter is None or scan is None:
            return
        painter.save()
        painter.resetTransform()
        painter.setClipRect(room)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        self._draw_traces(Overlay(painter, self.to_px, room), room)
        if self._open_molecule.image is None:
            session = self._open_molecule.session
            problem = session.images.problem(scan.id)  # It names the file.
            text = (
                "The scan cannot be read."
                if problem and session.blind.is_on
                else problem or "Loading the scan…"
            )
            painter.setPen(QColor("white"))
            painter.drawText(
                room.adjusted(8, 6, -8, 0), Qt.AlignmentFlag.AlignTop | Qt.TextFlag.TextWordWrap, text
            )
        painter.restore()

    def _draw_traces(self, overlay: Overlay, room: QRectF) -> None:
        open_molecule = self._open_molecule
        sketch = self.tool.sketch(open_molecule.shown, self._pointer)
        if self.shows_traces:
            faint = open_molecule.neighbours_in(self._to_nm(room.topLeft()), self._to_nm(room.bottomRight()))
            if (
                open_molecule.draft
                and open_molecule.molecule
                and open_molecule.draft.contour is not open_molecule.molecule.contour
            ):
                faint.append(open_molecule.molecule)
            others = open_molecule.others_in(self._to_nm(room.topLeft()), self._to_nm(room.bottomRight()))
            overlay.neighbours(faint + others, open_molecule.nm_per_px)
            if open_molecule.object and not open_molecule.object.is_molecule:
                overlay.other_object(open_molecule.object)
            if open_molecule.shown:
                overlay.molecule(open_molecule.shown, shows_order=sketch.shows_order)
            if open_molecule.shown and open_molecule.scan and not sketch.shows_order:
                overlay.particles(particles_on(open_molecule.shown, open_molecule.scan))
        overlay.sketch(sketch)
        overlay.sketch(self.preview.sketch)
        if open_molecule.draft and self._pointer and not self.preview.sketch.caption:
            text, warns = open_molecule.draft_caption
            overlay.sketch(Sketch(caption=(self._pointer, text), warns=warns))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None and self._room().contains(event.position()):
            self.preview.clear()
            self._pressed = event.position()
            self._is_panning, self._is_dragging = event.button() != _LEFT, False

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() == _LEFT and self._room().contains(event.position()):
            self.tool.double_click(self._to_nm(event.position()))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position, pressed = event.position(), self._pressed
        self._pointer = point = self._to_nm(position)
        if pressed is None:
            self._point_cursor(point)
            self.preview.aim(self.tool, point)
        elif (
            not (self._is_panning or self._is_dragging) and (position - pressed).manhattanLength() > _SLIP_PX
        ):
            self._is_dragging = self.tool.grab(self._to_nm(pressed), point)
            self._is_panning = not self._is_dragging
        if pressed is not None and self._is_panning:
            self._framed, self._pressed = None, position
            self.view.translateBy(np.subtract(self._to_nm(pressed), point))
        elif pressed is not None and self._is_dragging:
            self.tool.drag(point)
        self.redraw()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.buttons() or self._pressed is None:
            return
        pressed, self._pressed = self._pressed, None
        if self._is_dragging:
            self.tool.drop()
        elif not self._is_panning:
            self.tool.click(self._to_nm(pressed))

    def _point_cursor(self, point: Point) -> None:
        shape = Qt.CursorShape.CrossCursor
        if self.tool.can_grab(point):
            shape = Qt.CursorShape.SizeAllCursor
        elif self.tool.would_open(point):
            shape = Qt.CursorShape.PointingHandCursor
        self.viewport().setCursor(shape)

    def wheelEvent(self, event: QWheelEvent) -> None:
        width_nm = self.view.viewRect().width()
        wanted_nm = np.clip(width_nm * 0.998 ** event.angleDelta().y(), _NARROWEST_VIEW_NM, _WIDEST_VIEW_NM)
        self._framed = None
        self.view.scaleBy((wanted_nm / width_nm,) * 2, center=QPointF(*self._to_nm(event.position())))

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.preview.clear()
