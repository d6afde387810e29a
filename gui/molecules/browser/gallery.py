"""Molecules as a grid of small pictures."""

from PyQt6.QtCore import QModelIndex, QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QResizeEvent, QTransform
from PyQt6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from common import colours
from contours.measures import Kind, Status
from gui.molecules import labels
from gui.molecules.browser.list_model import Listing
from gui.molecules.browser.thumbnails import Thumbnails, square_around
from gui.molecules.painting import NO_IMAGE, polygon
from gui.state.session import Session
from gui.widgets.theme import look
from project.objects import outline_of
from project.records import Molecule
from project.states import State, colour_of, state_of

_LEAST_CELL_PX = 118
_SIGNS = {State.ACCEPTED: "✓", State.TO_REVIEW: "?", State.UNRESOLVED: "~", State.REJECTED: "✕"}


class Gallery(QListView):
    def __init__(self, session: Session, listing: Listing) -> None:
        super().__init__()
        self.thumbnails = Thumbnails(session, self)
        self.setModel(listing)
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(True)
        self.setUniformItemSizes(True)
        # Without a grid, the first layout would ask for the size of every cell.
        self.setGridSize(QSize(_LEAST_CELL_PX, _LEAST_CELL_PX))
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setItemDelegate(_Cell(self, listing, session))
        if viewport := self.viewport():
            self.thumbnails.arrived.connect(viewport.update)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        """Cells grow to fill the width."""
        width = max(_LEAST_CELL_PX, self.maximumViewportSize().width() - 2)
        side = width // (width // _LEAST_CELL_PX)
        self.setGridSize(QSize(side, side + self.fontMetrics().height() + 2))
        super().resizeEvent(event)

    def keyboardSearch(self, search: str | None) -> None:
        """Letters are commands here. One that does not apply must not jump to another molecule."""

    def updateGeometries(self) -> None:
        super().updateGeometries()
        if bar := self.verticalScrollBar():
            bar.setSingleStep(self.gridSize().height() // 3)  # A notch of the wheel is three steps.


class _Cell(QStyledItemDelegate):
    def __init__(self, gallery: Gallery, listing: Listing, session: Session) -> None:
        super().__init__(gallery)
        self._gallery, self._listing, self._session = gallery, listing, session

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex) -> QSize:
        return self._gallery.gridSize()

    def paint(self, painter: QPainter | None, option: QStyleOptionViewItem, index: QModelIndex) -> None:
        if painter is None or (molecule := self._listing.molecule(index.row())) is None:
            return
        cell, is_selected = QRectF(option.rect), bool(option.state & QStyle.StateFlag.State_Selected)
        picture = QRectF(cell.left() + 4, cell.top() + 4, cell.width() - 8, cell.width() - 8)
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if is_selected:
            painter.fillRect(cell, QColor(look().accent))
        painter.setPen(QColor("white" if is_selected else look().text))
        caption = QRectF(picture.bottomLeft(), QPointF(picture.right(), cell.bottom()))
        painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, _caption(molecule))
        painter.setClipRect(picture, Qt.ClipOperation.IntersectClip)
        self._paint_picture(painter, molecule, picture)
        _paint_badges(painter, molecule, picture)
        painter.restore()

    def _paint_picture(self, painter: QPainter, molecule: Molecule, picture: QRectF) -> None:
        square = square_around(molecule.contour, self._session.scans[molecule.scan_id])
        scale = picture.width() / square.width()
        x, y = picture.left() - scale * square.left(), picture.top() - scale * square.top()
        painter.fillRect(picture, QColor(NO_IMAGE))
        painter.setOpacity(0.5 if molecule.is_molecule and molecule.status is Status.REJECTED else 1)
        thumbnail = self._gallery.thumbnails.get(molecule)
        if thumbnail and thumbnail.image and thumbnail.place_nm:
            painter.drawImage(
                QTransform(scale, 0, 0, scale, x, y).mapRect(thumbnail.place_nm), thumbnail.image
            )
        painter.setOpacity(1)
        line = polygon(
            (molecule.contour.path_nm if molecule.is_molecule else outline_of(molecule)) * scale + (x, y)
        )
        # A shadow keeps the line visible on bright DNA, and is far quicker to draw than a wide outline.
        painter.setPen(QPen(QColor(0, 0, 0, 150), 1))
        painter.drawPolyline(line.translated(0.8, 0.8))
        painter.setPen(QPen(QColor(colour_of(molecule)), 1))
        painter.drawPolyline(line)


def _caption(molecule: Molecule) -> str:
    if not molecule.is_molecule:
        size = f", {molecule.scan_object.longest_nm:.0f} nm" if molecule.scan_object else ""
        return labels.kind_of(molecule) + size
    if molecule.is_unresolved:  # Its kind and length are those of a guess.
        return labels.STATES[State.UNRESOLVED]
    measures = molecule.measures
    kind = (
        f"{measures.loops} petals" if measures.kind is Kind.FLOWER else labels.KINDS[measures.kind].split()[0]
    )
    return f"{kind.removesuffix('-loop')}, {measures.length_nm:.0f} nm"


def _paint_badges(painter: QPainter, molecule: Molecule, picture: QRectF) -> None:
    """The status is on a filled square if the user gave it, and in a ring if the tracer did."""
    if set(molecule.edited) - {"status"}:
        painter.fillRect(QRectF(picture.right() - 12, picture.top() + 4, 8, 8), QColor(colours.USER_MARK))
    if not molecule.is_molecule:
        return
    colour, side = QColor(colours.STATUS[state_of(molecule)]), painter.fontMetrics().height() + 2
    badge = QRectF(picture.left() + 3, picture.top() + 3, side, side)
    painter.setPen(QPen(colour, 1))
    if molecule.status_by_user:
        painter.fillRect(badge, colour)
        painter.setPen(QColor("black"))
    else:
        painter.setBrush(QColor(0, 0, 0, 170))
        painter.drawEllipse(badge)
    painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, _SIGNS[state_of(molecule)])
