"""Tools that correct a trace with one click or drag."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from contours.contour import Contour, Point
from contours.crossings import crossings
from gui.molecules.tools.tool import GRAB_PX, Drag, Sketch, Tool
from project import edits
from project.records import Change, Molecule
from resources.errors import InputError

_PULLED_PX = 40


class AdjustTool(Tool):
    name, key, stays, needs_molecule = "Adjust", "V", True, False
    hint = "Drag a handle or the trace. Click a neighbour to open it. Scroll to zoom, drag elsewhere to pan."

    def would_open(self, point: Point) -> Molecule | None:
        return self.neighbour_at(point)

    def drag_from(self, molecule: Molecule, start: Point, toward: Point) -> Drag | None:
        handle, arc_nm = super().drag_from(molecule, start, toward), self.arc_at(molecule, start, GRAB_PX)
        if handle or arc_nm is None:
            return handle
        length_nm, nm_per_px = molecule.contour.length_nm, self.desk.nm_per_px
        if not molecule.contour.closed:
            arc_nm = next((end for end in (0, length_nm) if abs(arc_nm - end) < GRAB_PX * nm_per_px), arc_nm)

        def pull(one: Molecule, point: Point) -> Change:
            # A longer pull takes more of the strand along, so it never makes a spike.
            return edits.move_point(
                one, arc_nm, point, max(_PULLED_PX * nm_per_px, 2 * math.dist(start, point))
            )

        return "Move a point", pull


class RouteTool(Tool):
    name, key = "Route", "X"
    hint = "Click where the strand crosses or touches itself to try another way. Colours show the order."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        found = crossings(molecule.contour, overlap_nm=molecule.rule.overlap_nm).xy_nm if molecule else ()
        return Sketch(rings=[tuple(point) for point in found], shows_order=True)

    def use(self, point: Point) -> None:
        self.desk.edit("Try the next route", lambda one: edits.next_route(one, point))

    def double_click(self, point: Point) -> None:
        self.use(point)


class TrimTool(Tool):
    name, key = "Trim", "T"
    hint = "Click where the molecule really ends. The shorter side is cut off."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        if molecule is None or molecule.contour.closed or (arc_nm := self.arc_at(molecule, pointer)) is None:
            return Sketch()
        contour = molecule.contour
        end_nm = 0 if arc_nm < contour.length_nm / 2 else contour.length_nm
        caption = tuple(contour.at(arc_nm)), f"−{abs(end_nm - arc_nm):.1f} nm"
        return replace(
            self.snapped(molecule, pointer), doomed=contour.between(arc_nm, end_nm), caption=caption
        )

    def use(self, point: Point) -> None:
        self.desk.edit("Trim", lambda one: edits.trim(one, self.clicked_arc(one, point)))


class SplitTool(Tool):
    name, key = "Split", "P"
    hint = "Click where the trace should come apart into two molecules. A circle is opened there."

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        return self.snapped(molecule, pointer)

    def use(self, point: Point) -> None:
        self.desk.edit("Split", lambda one: edits.split(one, self.clicked_arc(one, point)))


class JoinTool(Tool):
    name, key, opens_neighbours = "Join", "J", False
    hint = "Click a neighbour to join it on, or one of this molecule's own ends to close a circle."

    def _partner(self, molecule: Molecule, point: Point) -> Molecule | None:
        is_at_end = (
            min(math.dist(end, point) for end in ends_of(molecule.contour)) <= GRAB_PX * self.desk.nm_per_px
        )
        return self.neighbour_at(point) or (molecule if is_at_end else None)

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        if molecule is None or pointer is None or (other := self._partner(molecule, pointer)) is None:
            return Sketch()
        ends = ends_of(molecule.contour)
        if other is molecule:
            return Sketch(guides=[np.array(ends)], caption=(pointer, "close the circle"))
        link = min(product(ends, ends_of(other.contour)), key=lambda pair: math.dist(*pair))
        caption = pointer, f"gap {math.dist(*link):.1f} nm"
        return Sketch(lines=[other.contour.path_nm], guides=[np.array(link)], caption=caption)

    def use(self, point: Point) -> None:
        def joined(molecule: Molecule) -> Change:
            if (other := self._partner(molecule, point)) is None:
                raise InputError("Click the trace of the piece to join on.")
            return edits.join(molecule, other)

        self.desk.edit("Join", joined)


def ends_of(contour: Contour) -> list[Point]:
    return [tuple(end) for end in contour.xy_nm[[0, -1]]]
