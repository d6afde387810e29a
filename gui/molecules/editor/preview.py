"""What a click would do, worked out in a worker while the pointer moves."""

from dataclasses import replace

from common.errors import InputError
from contours.contour import Point
from gui.jobs import LatestJob, deferred
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.labels import outcome
from gui.molecules.tools.base import Sketch, Tool
from gui.qt import OwnedObject, pyqtSignal
from project.edits.cautions import cautions


class Preview(OwnedObject):
    """One point is done at a time, and then the pointer's latest, so it keeps up however fast that moves."""

    changed = pyqtSignal()

    def __init__(self, open_molecule: OpenMolecule) -> None:
        super().__init__(open_molecule)
        self._open_molecule = open_molecule
        self.sketch = Sketch()
        self._next: tuple[Tool, Point] | None = None
        self._job = LatestJob(self)
        self._job.finished.connect(self._show)
        self._job.failed.connect(lambda: self._show(Sketch()))
        self._resuming = deferred(self, self._start)
        self._job.busy_changed.connect(lambda busy: None if busy else self._resuming.start(0))
        open_molecule.changed.connect(self.clear)

    def aim(self, tool: Tool, point: Point) -> None:
        self._next = tool, point
        self._start()

    def clear(self) -> None:
        self._job.cancel()
        self._next = None
        self._show(Sketch())

    def _show(self, sketch: Sketch) -> None:
        self.sketch = sketch
        self.changed.emit()

    def _start(self) -> None:
        if self._next is None or self._job.busy:
            return
        (tool, point), self._next = self._next, None
        try:
            gesture = None if tool.would_open(point) else tool.gesture_at(point)
        except InputError:
            gesture = None
        if gesture is None:
            self._show(Sketch())
            return
        around = self._open_molecule.surroundings

        def work(_task: object) -> Sketch:
            change = gesture()
            found = cautions(change, around)
            return replace(
                tool.picture(change, point), caption=(point, outcome(change, found)), warns=bool(found)
            )

        self._job.start(work)
