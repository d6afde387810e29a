"""What all tools share: dragging handles, picking a neighbour, and a sketch of what will happen."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from common.errors import InputError
from contours.contour import Floats, Point
from contours.marks import from_gestures
from contours.marks.mark_types import Marks
from contours.overlap import are_near
from gui.molecules.editor.open_molecule import OpenMolecule
from project import edits
from project.records import Change, Molecule

GRAB_PX = 11
CLICK_PX = 22
_SAME_HANDLE_PX = 5
_HEADING_PX = 15
_SAME_LINE_NM = 1.0

Drag = tuple[str, Callable[[Molecule, Point], Change]]
"""The undo text, and the change that dropping at a point would make."""
Gesture = Callable[[], Change]
"""It touches no widget, so a worker may call it."""


@dataclass(frozen=True, kw_only=True)
class Sketch:
    """Drawn over the molecule, in nm. Lines are (k, 2)."""

    dots: list[Point] = field(default_factory=list)
    rings: list[Point] = field(default_factory=list)
    lines: list[Floats] = field(default_factory=list)
    guides: list[Floats] = field(default_factory=list)
    doomed: list[Floats] = field(default_factory=list)
    caption: tuple[Point, str] | None = None
    warns: bool = False
    shows_order: bool = False


class Tool:
    name: str
    key: str
    hint: str
    undo_text = ""
    needs_molecule = True
    opens_neighbours = True
    stays = False
    """Whether it remains the tool when another molecule opens."""

    def __init__(self, open_molecule: OpenMolecule) -> None:
        self.open_molecule = open_molecule
        self._drag: Drag | None = None
        self._dragged_to: Point | None = None

    @property
    def busy(self) -> bool:
        return self._drag is not None

    def sketch(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        return Sketch()

    def click(self, point: Point) -> None:
        if neighbour := self.would_open(point):
            self.open_molecule.picked.emit(neighbour.id)
        elif self.open_molecule.molecule or not self.needs_molecule:
            self.use(point)

    def would_open(self, point: Point) -> Molecule | None:
        """A click on a neighbour opens it, unless the click could be meant for the open molecule."""
        molecule = self.open_molecule.molecule
        is_for_tool = not self.opens_neighbours or (molecule and self.arc_at(molecule, point) is not None)
        return None if is_for_tool else self.neighbour_at(point)

    def gesture_at(self, point: Point) -> Gesture | None:
        """What a click here does. The preview and the click both come from this, so they cannot differ."""
        molecule = self.open_molecule.molecule
        return self.gesture_on(molecule, point) if molecule else None

    def gesture_on(self, molecule: Molecule, point: Point) -> Gesture | None:
        return None

    def picture(self, change: Change, point: Point) -> Sketch:
        """The line that a change adds, and the line that it takes away. A worker calls this too."""
        return Sketch(lines=_apart(change.after, change.before), doomed=_apart(change.before, change.after))

    def use(self, point: Point) -> None:
        """A click that is for the tool."""
        with self.open_molecule.complaints():
            if gesture := self.gesture_at(point):
                self.open_molecule.correct(gesture(), self.undo_text or self.name)

    def double_click(self, point: Point) -> None:
        """The second click of two. Most tools must not act twice."""

    def can_grab(self, point: Point) -> bool:
        molecule = self.open_molecule.molecule
        return molecule is not None and self.drag_from(molecule, point, point) is not None

    def grab(self, start: Point, toward: Point) -> bool:
        """False leaves the drag to pan the view."""
        molecule = self.open_molecule.molecule
        self._drag, self._dragged_to = self.drag_from(molecule, start, toward) if molecule else None, None
        return self._drag is not None

    def drag(self, point: Point) -> None:
        if self._drag and (molecule := self.open_molecule.molecule):
            with self.open_molecule.complaints():
                self.open_molecule.preview(self._drag[1](molecule, point))
                self._dragged_to = point

    def drop(self) -> None:
        drag, point = self._drag, self._dragged_to
        self.abandon()
        if drag and point:
            self.open_molecule.edit(drag[0], lambda molecule: drag[1](molecule, point))

    def finish(self) -> None:
        """Saves what is under way."""
        self.drop()

    def step_back(self) -> None:
        self.abandon()

    def abandon(self) -> None:
        self.let_go()

    def let_go(self) -> None:
        """The molecule has changed, so a drag has lost its hold. Clicks are places in the scan, and stay."""
        self._drag = self._dragged_to = None
        self.open_molecule.preview(None)

    def drag_from(self, molecule: Molecule, start: Point, toward: Point) -> Drag | None:
        contour, measures, reach_nm = (
            molecule.contour,
            molecule.measures,
            GRAB_PX * self.open_molecule.nm_per_px,
        )
        is_placed = molecule.marks.start_site and measures.start_arc_nm is not None
        if is_placed and math.dist(contour.at(measures.start_arc_nm or 0), start) <= reach_nm:
            return "Move the start site", _marked(
                lambda shown, to: from_gestures.start_site_at(contour, shown.marks, to)
            )
        if measures.contact_arcs_nm:
            which = self._contact_at(molecule, np.array(measures.contact_arcs_nm), start, toward)
            return None if which is None else ("Move a loop contact", self._sliding(which))
        if measures.centre_nm and math.dist(measures.centre_nm, start) <= reach_nm:
            return "Move the flower centre", _marked(
                lambda shown, to: from_gestures.flower_at(contour, shown.marks, to)
            )
        return None

    def _contact_at(self, molecule: Molecule, arcs_nm: Floats, start: Point, toward: Point) -> int | None:
        """At a crossing both handles lie in one place, and the pass that the pointer follows decides."""
        nm_per_px = self.open_molecule.nm_per_px
        away_px = np.linalg.norm(molecule.contour.at(arcs_nm) - start, axis=1) / nm_per_px
        if away_px.min() > GRAB_PX:
            return None
        if np.ptp(away_px) > _SAME_HANDLE_PX:
            return int(np.argmin(away_px))
        span_nm = math.dist(start, toward) + _HEADING_PX * nm_per_px
        along = molecule.contour.at(arcs_nm[:, None] + np.linspace(-span_nm, span_nm, 81))
        misses = along - molecule.contour.at(arcs_nm)[:, None] - np.subtract(toward, start)
        return int(np.argmin(np.linalg.norm(misses, axis=2).min(axis=1)))

    def _sliding(self, which: int) -> Callable[[Molecule, Point], Change]:
        latest: list[Marks] = []

        def slide(molecule: Molecule, point: Point) -> Marks:
            # Each step starts from the last, so the handle follows the pointer round a bend.
            marks = latest[0] if latest else molecule.marks
            latest[:] = [
                from_gestures.move_contact(molecule.contour, marks, which, point, rule=molecule.rule)
            ]
            return latest[0]

        return _marked(slide)

    def arc_at(self, molecule: Molecule, point: Point | None, reach_px: float = CLICK_PX) -> float | None:
        """Where along the molecule the pointer is, if it is on it."""
        if point is None:
            return None
        arc_nm, away_nm = molecule.contour.nearest(point)
        return arc_nm if away_nm <= reach_px * self.open_molecule.nm_per_px else None

    def clicked_arc(self, molecule: Molecule, point: Point) -> float:
        if (arc_nm := self.arc_at(molecule, point)) is None:
            raise InputError("Click on the molecule's trace.")
        return arc_nm

    def neighbour_at(self, point: Point) -> Molecule | None:
        """The other molecule under the pointer, unless the open one is nearer."""
        best, reach_nm = None, GRAB_PX * self.open_molecule.nm_per_px
        if molecule := self.open_molecule.molecule:
            reach_nm = min(reach_nm, molecule.contour.nearest(point)[1])
        for other in self.open_molecule.neighbours_in(point, point, margin_nm=reach_nm):
            if (away_nm := other.contour.nearest(point)[1]) < reach_nm:
                best, reach_nm = other, away_nm
        return best

    def snapped(self, molecule: Molecule | None, pointer: Point | None) -> Sketch:
        """A dot where a click would land on the strand."""
        if molecule is None or self.busy or (arc_nm := self.arc_at(molecule, pointer)) is None:
            return Sketch()
        return Sketch(dots=[tuple(molecule.contour.at(arc_nm))])


def _apart(molecules: Sequence[Molecule], others: Sequence[Molecule]) -> list[Floats]:
    """The stretches of these traces that none of the others lies on."""
    lines, stretches = [other.contour for other in others], []
    for molecule in molecules:
        path_nm = molecule.contour.subdivided(_SAME_LINE_NM).path_nm
        is_apart = ~are_near(path_nm, lines, _SAME_LINE_NM)
        edges = np.flatnonzero(np.diff(is_apart, prepend=False, append=False))
        stretches += [path_nm[max(first - 1, 0) : last + 1] for first, last in edges.reshape(-1, 2)]
    return stretches


def _marked(marks_for: Callable[[Molecule, Point], Marks]) -> Callable[[Molecule, Point], Change]:
    return lambda molecule, point: edits.set_marks(molecule, marks_for(molecule, point))
