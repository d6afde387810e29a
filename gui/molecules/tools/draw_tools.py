"""Tools that follow the strand's ridge through a few clicks."""

import math
from collections.abc import Callable
from functools import partial

from common.errors import InputError
from contours.contour import Contour, Point
from gui.jobs import LatestJob
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.tools.base import GRAB_PX, Gesture, Sketch, Tool
from gui.molecules.tools.correct_tools import ends_of
from imaging.tracing.by_hand import follow_ridge
from project import edits
from project.records import Change, Molecule

_LEAST_CLICKS_IN_CIRCLE = 3


def _follower(open_molecule: OpenMolecule) -> Callable[[list[Point]], Contour]:
    """Safe to call in a worker."""
    image, scan = open_molecule.image, open_molecule.scan
    if image is None or scan is None:
        is_lost = scan is None or open_molecule.session.images.problem(scan.id)
        state = "cannot be read" if is_lost else "is still loading"
        raise InputError(f"Following a strand needs the image, which {state}.")
    return partial(follow_ridge, image, strand_width_nm=scan.strand_width_nm)


class ExtendTool(Tool):
    name, key, opens_neighbours = "Extend", "E", False
    hint = "Click further along the strand. The end that leads there follows the ridge to it."

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture:
        if min(math.dist(end, point) for end in ends_of(molecule.contour)) < 2 * self.open_molecule.nm_per_px:
            raise InputError("That is the trace's end. Click beyond it.")
        follow, around = _follower(self.open_molecule), self.open_molecule.surroundings
        return partial(edits.extend_to, molecule, point, follow, around)


class NewTool(Tool):
    """All the clicks are one gesture. The line through them is found in a worker."""

    name, key, needs_molecule, opens_neighbours = "New molecule", "N", False, False
    undo_text = "Trace a new molecule"
    _opening = "Click one end of the missed molecule, a few points along it, then its other end."

    def __init__(self, open_molecule: OpenMolecule) -> None:
        super().__init__(open_molecule)
        self._clicks: list[Point] = []
        self._line: Contour | None = None
        self._is_line_current = False
        self._job = LatestJob(open_molecule)
        self._job.finished.connect(self._show_line)
        self._job.failed.connect(open_molecule.complained)

    @property
    def hint(self) -> str:  # type: ignore[override]
        if self._clicks:
            return "Enter or a double click finishes. Backspace takes back a click, and Esc cancels."
        return self._opening

    @property
    def busy(self) -> bool:
        return bool(self._clicks)

    def can_grab(self, point: Point) -> bool:
        return False

    def grab(self, start: Point, toward: Point) -> bool:
        return False

    def use(self, point: Point) -> None:
        with self.open_molecule.complaints():
            _follower(self.open_molecule)
            if self._closes(point):
                self._set_clicks([*self._clicks, self._clicks[0]])
                self.finish()
            else:
                self._set_clicks([*self._clicks, point])

    def double_click(self, point: Point) -> None:
        if len(self._clicks) > 1:
            self.finish()

    def _closes(self, point: Point) -> bool:
        is_enough = len(self._clicks) >= _LEAST_CLICKS_IN_CIRCLE
        return is_enough and math.dist(point, self._clicks[0]) <= GRAB_PX / 2 * self.open_molecule.nm_per_px

    def step_back(self) -> None:
        with self.open_molecule.complaints():
            self._set_clicks(self._clicks[:-1])

    def abandon(self) -> None:
        self._set_clicks([])

    def _set_clicks(self, clicks: list[Point]) -> None:
        self._clicks, self._is_line_current = clicks, False
        if len(clicks) > 1:
            follow = _follower(self.open_molecule)
            self._job.start(lambda _task: _drawn(follow, clicks))
            self.open_molecule.changed.emit()
        else:
            self._job.cancel()
            self._line = None
            self.open_molecule.preview(None)

    def _show_line(self, line: Contour) -> None:
        self._line, self._is_line_current = line, True
        with self.open_molecule.complaints():
            self.open_molecule.preview(self._edit()(line))

    def finish(self) -> None:
        clicks, line = self._clicks, self._line if self._is_line_current else None
        self.abandon()
        if len(clicks) < 2:
            return
        with self.open_molecule.complaints():
            # Waiting for the worker would let the next key act on a molecule that is not there yet.
            line = line or _drawn(_follower(self.open_molecule), clicks)
            saved = self.open_molecule.correct(self._edit()(line), self.undo_text)
            if saved and not saved.before:
                self.open_molecule.picked.emit(saved.after[0].id)

    def _edit(self) -> Callable[[Contour], Change]:
        """What becomes of the drawn line. Safe to call in a worker."""
        scan, session = self.open_molecule.scan, self.open_molecule.session
        rule = session.conditions[scan.condition_id].rule if scan else session.loop_rule
        return partial(edits.add_molecule, self.open_molecule.scan_id or 0, rule=rule)

    def gesture_at(self, point: Point) -> Gesture | None:
        """The drawing, if it were to finish here."""
        if not self._clicks:
            return None
        clicks = [*self._clicks, self._clicks[0] if self._closes(point) else point]
        follow, edit = _follower(self.open_molecule), self._edit()
        return lambda: edit(_drawn(follow, clicks))

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        return Sketch(dots=self._clicks)


def _drawn(follow: Callable[[list[Point]], Contour], clicks: list[Point]) -> Contour:
    line = follow(clicks)
    is_circle = len(clicks) > _LEAST_CLICKS_IN_CIRCLE and clicks[0] == clicks[-1]
    return Contour(line.xy_nm[:-1], closed=True) if is_circle else line


class RedrawTool(NewTool):
    name, key, needs_molecule, undo_text = "Redraw", "W", True, "Redraw"
    _opening = (
        "Click the trace where it goes wrong, then along the strand, then the trace where it is right again."
    )

    def _edit(self) -> Callable[[Contour], Change]:
        if (molecule := self.open_molecule.molecule) is None:
            raise InputError("Open the molecule to redraw first.")
        return partial(edits.redraw_stretch, molecule)
