"""Tools that mark a loop, its diameters, a start site or a flower centre."""

import math
from dataclasses import replace

import numpy as np

from common.errors import InputError
from contours.contour import Floats, Point, as_point
from contours.marks import from_gestures
from contours.marks.mark_types import Line, Marks
from gui.molecules.editor.open_molecule import OpenMolecule
from gui.molecules.tools.base import Gesture, Sketch, Tool
from project import edits
from project.records import Change, Molecule


class MarkTool(Tool):
    """One click sets a mark."""

    stays = True

    def marks_at(self, molecule: Molecule, point: Point) -> Marks:
        raise NotImplementedError

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture:
        return lambda: edits.set_marks(molecule, self.marks_at(molecule, point))

    def picture(self, change: Change, point: Point) -> Sketch:
        contour, measures = change.after[0].contour, change.after[0].measures
        return Sketch(
            lines=[contour.between(*measures.contact_arcs_nm)] if measures.contact_arcs_nm else [],
            rings=[measures.centre_nm] if measures.centre_nm else [],
            dots=[] if measures.start_arc_nm is None else [as_point(contour.at(measures.start_arc_nm))],
        )


class LoopTool(MarkTool):
    name, key, undo_text = "Loop", "L", "Mark a loop"
    hint = "Click inside the loop or where it closes, or drag its two contact handles along the strand."

    def marks_at(self, molecule: Molecule, point: Point) -> Marks:
        return from_gestures.loop_at(molecule.contour, molecule.marks, point, rule=molecule.rule)


class StartSiteTool(MarkTool):
    name, key, undo_text = "Start site", "S", "Mark the start site"
    hint = "Click where the shorter tail meets the loop or flower."

    def marks_at(self, molecule: Molecule, point: Point) -> Marks:
        return from_gestures.start_site_at(molecule.contour, molecule.marks, point)


class FlowerTool(MarkTool):
    name, key, undo_text = "Flower centre", "F", "Mark a flower centre"
    hint = "Click where the petals meet, or the core that they leave. Correct their number with + and −."

    def marks_at(self, molecule: Molecule, point: Point) -> Marks:
        return from_gestures.flower_at(molecule.contour, molecule.marks, point)


class DiametersTool(Tool):
    """The two lines are one gesture. The second is held perpendicular to the first."""

    name, key, stays = "Diameters", "D", True

    def __init__(self, open_molecule: OpenMolecule) -> None:
        super().__init__(open_molecule)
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
        self.open_molecule.complained.emit(
            "Hold the button down and drag from one side of the loop to the other."
        )

    def can_grab(self, point: Point) -> bool:
        return False

    def grab(self, start: Point, toward: Point) -> bool:
        self._pulled = (start, toward) if self.open_molecule.molecule else None
        return self._pulled is not None

    def drag(self, point: Point) -> None:
        if self._pulled is None or (molecule := self.open_molecule.molecule) is None:
            return
        self._pulled = self._pulled[0], point
        try:
            change = self._first and edits.set_marks(molecule, _both(molecule, self._first, self._pulled))
        except InputError:
            change = None  # It is only half drawn.
        self.open_molecule.preview(change)

    def drop(self) -> None:
        first, pulled, self._pulled = self._first, self._pulled, None
        if pulled and first is None and pulled[0] != pulled[1]:
            self._first = pulled
        self.open_molecule.preview(None)
        if pulled and first and (molecule := self.open_molecule.molecule):
            with self.open_molecule.complaints():
                marks = _both(molecule, first, pulled)
                self.abandon()
                self.open_molecule.mark("Draw diameters", lambda _: marks)

    def finish(self) -> None:
        self.drop()
        if self._first:
            self.open_molecule.session.notify(
                "One diameter is not a measurement, so it was not kept. Draw both."
            )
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
    marks = from_gestures.with_diameters(molecule.marks, first, second)
    if from_gestures.marks_on(molecule.contour, marks).diameters is None:
        raise InputError("These diameters are not on the open molecule. Esc starts again.")
    return marks
