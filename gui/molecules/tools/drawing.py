"""Tools that follow the strand's ridge through a few clicks."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from contours.contour import Contour, Point
from gui.jobs import LatestJob
from gui.molecules.desk import Desk
from gui.molecules.tools.correcting import ends_of
from gui.molecules.tools.tool import GRAB_PX, Sketch, Tool
from imaging.ridge import follow_ridge
from project import edits
from project.records import Change, Molecule
from resources.errors import InputError

_LEAST_CLICKS_IN_CIRCLE = 3


def _follower(desk: Desk) -> Callable[[list[Point]], Contour]:
    """Safe to call in a worker."""
    image, scan = desk.image, desk.scan
    if image is None or scan is None:
        is_lost = scan is None or desk.session.images.problem(scan.id)
        state = "cannot be read" if is_lost else "is still loading"
        raise InputError(f"Following a strand needs the image, which {state}.")
    return partial(follow_ridge, image, strand_width_nm=scan.strand_width_nm)


class ExtendTool(Tool):
    name, key, opens_neighbours = "Extend", "E", False
    hint = "Click further along the strand. The nearer end follows the ridge to there."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        if molecule is None or pointer is None or molecule.contour.closed or self.busy:
            return Sketch()
        return Sketch(guides=[np.array([_nearer_end(molecule, pointer), pointer])])

    def use(self, point: Point) -> None:
        def extended(molecule: Molecule) -> Change:
            end = _nearer_end(molecule, point)
            if math.dist(end, point) < 2 * self.desk.nm_per_px:
                raise InputError("That is the trace's end. Click beyond it.")
            return edits.extend(molecule, _follower(self.desk)([end, point]))

        self.desk.edit("Extend", extended)


def _nearer_end(molecule: Molecule, point: Point) -> Point:
    return min(ends_of(molecule.contour), key=partial(math.dist, point))


class NewTool(Tool):
    """All the clicks are one gesture. The line through them is found in a worker."""

    name, key, needs_molecule, opens_neighbours = "New molecule", "N", False, False
    _opening = "Click one end of the missed molecule, a few points along it, then its other end."

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._clicks: list[Point] = []
        self._line: Contour | None = None
        self._is_line_current = False
        self._job = LatestJob(desk)
        self._job.finished.connect(self._show_line)
        self._job.failed.connect(desk.complained)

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
        with self.desk.complaints():
            _follower(self.desk)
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
        return is_enough and math.dist(point, self._clicks[0]) <= GRAB_PX / 2 * self.desk.nm_per_px

    def step_back(self) -> None:
        with self.desk.complaints():
            self._set_clicks(self._clicks[:-1])

    def abandon(self) -> None:
        self._set_clicks([])

    def _set_clicks(self, clicks: list[Point]) -> None:
        self._clicks, self._is_line_current = clicks, False
        if len(clicks) > 1:
            follow = _follower(self.desk)
            self._job.start(lambda _task: follow(clicks))
            self.desk.changed.emit()
        else:
            self._job.cancel()
            self._line = None
            self.desk.preview(None)

    def _show_line(self, line: Contour) -> None:
        self._line, self._is_line_current = line, True
        with self.desk.complaints():
            self.desk.preview(self._change(line))

    def finish(self) -> None:
        clicks, line = self._clicks, self._line if self._is_line_current else None
        self.abandon()
        if len(clicks) < 2:
            return
        with self.desk.complaints():
            # Waiting for the worker would let the next key act on a molecule that is not there yet.
            line = line or _follower(self.desk)(clicks)
            self._save(Contour(line.xy_nm[:-1], closed=True) if clicks[0] == clicks[-1] else line)

    def _change(self, line: Contour) -> Change:
        return edits.add_molecule(self.desk.scan_id or 0, line, rule=self.desk.session.loop_rule)

    def _save(self, line: Contour) -> None:
        if saved := self.desk.commit(self._change(line), "Trace a new molecule"):
            self.desk.picked.emit(saved.after[0].id)

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        if not self._clicks or pointer is None:
            return Sketch(dots=self._clicks)
        caption = (pointer, "close the circle") if self._closes(pointer) else None
        return Sketch(dots=self._clicks, guides=[np.array([self._clicks[-1], pointer])], caption=caption)


class RedrawTool(NewTool):
    name, key, needs_molecule = "Redraw", "W", True
    _opening = (
        "Replace this trace: click one end, a few points along the strand in order, then the other end."
    )

    def _change(self, line: Contour) -> Change:
        if (molecule := self.desk.molecule) is None:
            raise InputError("Open the molecule to redraw first.")
        return edits.redraw(molecule, line)

    def _save(self, line: Contour) -> None:
        self.desk.edit("Redraw", lambda _: self._change(line))
