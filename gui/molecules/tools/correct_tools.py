"""Tools that correct a trace with one click or drag."""

import math
from functools import partial

import numpy as np

from common.errors import InputError
from contours.contour import Contour, Point
from contours.crossings import crossings
from contours.marks.relocate import passes
from gui.molecules.tools.base import GRAB_PX, Drag, Gesture, Sketch, Tool
from project import edits
from project.edits.reroute import ARM_NM, CLICK_REACH_NM
from project.records import Change, Molecule

_PULLED_PX = 40


class AdjustTool(Tool):
    name, key, stays, needs_molecule = "Adjust", "V", True, False
    hint = "Drag a handle or the trace. Click a neighbour to open it. Scroll to zoom, drag elsewhere to pan."

    def would_open(self, point: Point) -> Molecule | None:
        if neighbour := self.neighbour_at(point):
            return neighbour
        molecule = self.open_molecule.molecule
        if molecule and self.arc_at(molecule, point) is not None:  # It may lie within an aggregate.
            return None
        others = self.open_molecule.others_in(point, point)
        return min(others, key=lambda other: other.contour.length_nm, default=None)

    def drag_from(self, molecule: Molecule, start: Point, toward: Point) -> Drag | None:
        handle, arc_nm = super().drag_from(molecule, start, toward), self.arc_at(molecule, start, GRAB_PX)
        if handle or arc_nm is None:
            return handle
        length_nm, nm_per_px = molecule.contour.length_nm, self.open_molecule.nm_per_px
        if not molecule.contour.closed:
            arc_nm = next((end for end in (0, length_nm) if abs(arc_nm - end) < GRAB_PX * nm_per_px), arc_nm)

        def pull(shown: Molecule, point: Point) -> Change:
            # A longer pull takes more of the strand along, so it never makes a spike.
            return edits.move_point(
                shown, arc_nm, point, max(_PULLED_PX * nm_per_px, 2 * math.dist(start, point))
            )

        return "Move a point", pull


class RouteTool(Tool):
    name, key, undo_text = "Route", "X", "Try the next route"
    hint = "Click where the strand crosses or touches itself to try another way. Colours show the order."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        found = crossings(molecule.contour, overlap_nm=molecule.rule.overlap_nm).xy_nm if molecule else ()
        return Sketch(rings=[tuple(point) for point in found], shows_order=True)

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture:
        return partial(edits.next_route, molecule, point)

    def picture(self, change: Change, point: Point) -> Sketch:
        """The line hardly moves, so curves that cut its corners show which arms would be joined."""
        route, shares = change.after[0].contour, np.linspace(0, 1, 16)[:, None]
        arcs_nm = passes(route, point, within_nm=CLICK_REACH_NM + ARM_NM / 2)[0]
        corners = route.at(arcs_nm[:, None] + np.array([-2, 0, 2]) * ARM_NM)
        weights = np.hstack([(1 - shares) ** 2, 2 * shares * (1 - shares), shares**2])
        return Sketch(lines=list(weights @ corners))

    def double_click(self, point: Point) -> None:
        self.use(point)


class TrimTool(Tool):
    name, key = "Trim", "T"
    hint = "Click where the molecule really ends. The shorter side is cut off."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        return self.snapped(molecule, pointer)

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture:
        return partial(edits.trim, molecule, self.clicked_arc(molecule, point))


class SplitTool(Tool):
    name, key = "Split", "P"
    hint = "Click where the trace should come apart into two molecules. A circle is opened there."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        return self.snapped(molecule, pointer)

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture:
        return partial(edits.split, molecule, self.clicked_arc(molecule, point))

    def picture(self, change: Change, point: Point) -> Sketch:
        return Sketch(lines=[piece.contour.path_nm for piece in change.after[1:]])


class JoinTool(Tool):
    name, key, opens_neighbours = "Join", "J", False
    hint = "Click a neighbour to join it on, or one of this molecule's own ends to close a circle."

    def _partner(self, molecule: Molecule, point: Point) -> Molecule | None:
        is_at_end = (
            min(math.dist(end, point) for end in ends_of(molecule.contour))
            <= GRAB_PX * self.open_molecule.nm_per_px
        )
        return self.neighbour_at(point) or (molecule if is_at_end else None)

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture:
        if (other := self._partner(molecule, point)) is None:
            raise InputError("Click the trace of the piece to join on.")
        return partial(edits.join, molecule, other)

    def picture(self, change: Change, point: Point) -> Sketch:
        return super().picture(Change(change.before[:1], change.after), point)


def ends_of(contour: Contour) -> list[Point]:
    return [tuple(end) for end in contour.xy_nm[[0, -1]]]
