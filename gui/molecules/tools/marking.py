"""Tools that mark a loop, its diameters, a start site or a flower centre."""

import math
from dataclasses import replace

import numpy as np

from contours import marking
from contours.contour import Floats, Point, as_point
from contours.marks import Line, Marks
from gui.molecules.desk import Desk
from gui.molecules.tools.tool import Sketch, Tool
from project import edits
from project.records import Molecule
from resources.errors import InputError


class LoopTool(Tool):
    name, key, stays = "Loop", "L", True
    hint = "Click where the loop closes, or drag its two contact handles along the strand."

    def use(self, point: Point) -> None:
        self.desk.mark(
            "Mark a loop", lambda one: marking.loop_at(one.contour, one.marks, point, rule=one.rule)
        )


class StartSiteTool(Tool):
    name, key, stays = "Start site", "S", True
    hint = "Click where the shorter tail meets the loop or flower."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        return self.snapped(molecule, pointer)

    def use(self, point: Point) -> None:
        self.desk.mark(
            "Mark the start site", lambda one: marking.start_site_at(one.contour, one.marks, point)
        )


class FlowerTool(Tool):
    name, key, stays = "Flower centre", "F", True
    hint = "Click where the petals meet. Correct their number with + and −."

    def use(self, point: Point) -> None:
        self.desk.mark("Mark a flower centre", lambda one: marking.flower_at(one.contour, one.marks, point))


class DiametersTool(Tool):
    """The two lines are one gesture. The second is held perpendicular to the first."""

    name, key, stays = "Diameters", "D", True

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._first: Line | None = None
        self._pulled: Line | None = None

    @property
    def hint(self) -> str:  # type: ignore[override]
        if self._first:
            return "Now drag the second diameter, across the first. Esc starts again."
        return "Drag two diameters across the loop, crest to crest. The circumference is π × their mean."

    @property
    def busy(self) -> bool:
        return bool(self._first or self._pulled)

    def use(self, point: Point) -> None:
        self.desk.complained.emit("Hold the button down and drag from one side of the loop to the other.")

    def can_grab(self, point: Point) -> bool:
        return False

    def grab(self, start: Point, toward: Point) -> bool:
        self._pulled = (start, toward) if self.desk.molecule else None
        return self._pulled is not None

    def drag(self, point: Point) -> None:
        if self._pulled is None or (molecule := self.desk.molecule) is None:
            return
        self._pulled = self._pulled[0], point
        try:
            change = self._first and edits.set_marks(molecule, _both(molecule, self._first, self._pulled))
        except InputError:
            change = None  # It is only half drawn.
        self.desk.preview(change)

    def drop(self) -> None:
        first, pulled, self._pulled = self._first, self._pulled, None
        if pulled and first is None and pulled[0] != pulled[1]:
            self._first = pulled
        self.desk.preview(None)
        if pulled and first and (molecule := self.desk.molecule):
            with self.desk.complaints():
                marks = _both(molecule, first, pulled)
                self.abandon()
                self.desk.mark("Draw diameters", lambda _: marks)

    def finish(self) -> None:
        self.drop()
        if self._first:
            self.desk.session.notify("One diameter is not a measurement, so it was not kept. Draw both.")
        self.abandon()

    def abandon(self) -> None:
        self._first = self._pulled = None
        super().abandon()

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        sketch, line = Sketch(), self._pulled
        if self._first:
            middle, reach = np.mean(self._first, axis=0), math.dist(*self._first) * _normal(self._first)
            sketch = Sketch(
                lines=[np.array(self._first)], guides=[np.array([middle - reach, middle + reach])]
            )
            line = line and _across(self._first, line)
        if line is None:
            return sketch
        caption = line[1], f"d = {math.dist(*line):.1f} nm"
        return replace(sketch, lines=[*sketch.lines, np.array(line)], caption=caption)


def _normal(line: Line) -> Floats:
    x, y = np.subtract(line[1], line[0])
    return np.array([-y, x]) / math.hypot(x, y)


def _across(first: Line, pulled: Line) -> Line:
    """The part of a drag that is perpendicular to the first diameter, about the drag's own middle."""
    normal, middle = _normal(first), np.mean(pulled, axis=0)
    half = normal * (np.subtract(pulled[1], pulled[0]) @ normal) / 2
    return as_point(middle - half), as_point(middle + half)


def _both(molecule: Molecule, first: Line, pulled: Line) -> Marks:
    second = _across(first, pulled)
    sides = np.subtract(second, first[0]) @ _normal(first)
    is_beside = (
        math.dist(np.mean(first, axis=0), np.mean(second, axis=0))
        > max(math.dist(*first), math.dist(*second)) / 2
    )
    if sides[0] * sides[1] >= 0 or is_beside or math.dist(*second) < 0.7 * math.dist(*pulled):
        raise InputError("The second diameter must cross the first at a right angle. Drag it again.")
    marks = marking.with_diameters(molecule.marks, first, second)
    if marking.marks_on(molecule.contour, marks).diameters is None:
        raise InputError("These diameters are not on the open molecule. Esc starts again.")
    return marks
