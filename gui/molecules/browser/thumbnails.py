"""The image behind each molecule in the gallery, cut out in a worker when it is first painted."""

from collections import OrderedDict
from dataclasses import dataclass

from PyQt6.QtCore import QObject, QRectF
from PyQt6.QtGui import QImage

from contours.contour import Contour
from gui.jobs import LatestJob, deferred
from gui.molecules.painting import crop, frame_of, strand_levels
from gui.qt import OwnedObject, pyqtSignal
from gui.state.session import Session
from gui.widgets.scan_view import height_picture
from imaging.scan import Scan
from project.records import Molecule, ScanRecord

_MOST_KEPT = 600
_MOST_PX = 256


@dataclass(frozen=True)
class Thumbnail:
    contour: Contour
    scan: ScanRecord
    image: QImage | None = None
    place_nm: QRectF | None = None


def square_around(contour: Contour, scan: ScanRecord) -> QRectF:
    frame = frame_of(contour, scan, 0.1)
    side = max(frame.width(), frame.height())
    return QRectF(frame.center().x() - side / 2, frame.center().y() - side / 2, side, side)


class Thumbnails(OwnedObject):
    """One scan is done at a time. The repaint after it asks for the next, so only what is in view is made."""

    arrived = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._made: OrderedDict[int, Thumbnail] = OrderedDict()
        self._wanted: list[Molecule] = []
        self._job = LatestJob(self)
        self._job.finished.connect(self._keep)
        self._job.busy_changed.connect(lambda busy: None if busy else self.arrived.emit())
        self._soon = deferred(self, self._start)
        session.reset.connect(self._forget)

    def get(self, molecule: Molecule) -> Thumbnail | None:
        """The one from before an edit, until the new one is made."""
        made = self._made.get(molecule.id)
        if made:
            self._made.move_to_end(molecule.id)
        if (
            not made
            or made.contour is not molecule.contour
            or made.scan is not self._session.scans[molecule.scan_id]
        ):
            self._wanted.append(molecule)
            self._soon.start(0)
        return made

    def _forget(self) -> None:
        self._job.cancel()
        self._made.clear()
        self._wanted.clear()

    def _start(self) -> None:
        wanted, self._wanted = self._wanted, []
        if self._job.busy or not wanted or (scan := self._session.scans.get(wanted[0].scan_id)) is None:
            return
        molecules, load = (
            [molecule for molecule in wanted if molecule.scan_id == scan.id],
            self._session.images.load,
        )
        # Noted at once, so that a scan whose reading fails unexpectedly is not tried for ever.
        for molecule in molecules:
            old = self._made.get(molecule.id) or Thumbnail(molecule.contour, scan)
            self._made[molecule.id] = Thumbnail(molecule.contour, scan, old.image, old.place_nm)
        self._job.start(lambda _task: _cut_out(molecules, scan, load(scan.id)))

    def _keep(self, made: dict[int, Thumbnail]) -> None:
        self._made.update(made)
        while len(self._made) > _MOST_KEPT:
            self._made.popitem(last=False)


def _cut_out(molecules: list[Molecule], scan: ScanRecord, image: Scan | None) -> dict[int, Thumbnail]:
    made = {molecule.id: Thumbnail(molecule.contour, scan) for molecule in molecules}
    if image is None:
        return made
    for molecule in molecules:
        low, high = strand_levels(image, scan, molecule)
        heights, place = crop(image, square_around(molecule.contour, scan), _MOST_PX)
        made[molecule.id] = Thumbnail(molecule.contour, scan, height_picture(heights, low, high), place)
    return made
