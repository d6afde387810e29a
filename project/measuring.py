"""Keeping a molecule's measures and marks true to its line."""

from dataclasses import replace

import numpy as np

from contours.anchors import arc_of, contact_arcs
from contours.contour import Contour, Point
from contours.marks import Anchor, Marks
from contours.measures import Measures
from contours.rule import LoopRule
from project.records import Molecule


def measures_of(contour: Contour, rule: LoopRule, marks: Marks) -> Measures:
    from contours.ruler import measure  # Numba is slow to import, and opening a project does not need it.

    return measure(contour, rule=rule, marks=marks)


def remeasured(molecule: Molecule, rule: LoopRule | None = None) -> Molecule:
    rule = rule or molecule.rule
    return replace(molecule, rule=rule, measures=measures_of(molecule.contour, rule, molecule.marks))


def riding_along(marks: Marks, old: Contour, new: Contour) -> Marks:
    """The marks that sit on the strand, moved with it. `new` has the vertices of `old` in other places."""

    def moved(arc_nm: float) -> Anchor:
        return Anchor.on(new, float(np.interp(arc_nm, old.arc_nm, new.arc_nm)))

    if marks.contacts and (arcs := contact_arcs(marks.contacts, old)):
        marks = replace(marks, contacts=(moved(arcs[0]), moved(arcs[1])))
    return replace(marks, start_site=marks.start_site and moved(arc_of(marks.start_site, old)))


def rescaled(molecule: Molecule, x_factor: float, y_factor: float) -> Molecule:
    """The same place in the image, under a corrected scale."""

    def point(xy_nm: Point) -> Point:
        return xy_nm[0] * x_factor, xy_nm[1] * y_factor

    def line(contour: Contour) -> Contour:
        return Contour(contour.xy_nm * (x_factor, y_factor), contour.closed)

    contour, proposal = line(molecule.contour), molecule.proposal
    marks = riding_along(molecule.marks, molecule.contour, contour)
    if marks.diameters:
        (a, b), (c, d) = marks.diameters
        marks = replace(marks, diameters=((point(a), point(b)), (point(c), point(d))))
    return remeasured(
        replace(
            molecule,
            contour=contour,
            marks=replace(marks, flower_centre=marks.flower_centre and point(marks.flower_centre)),
            alternatives=tuple(map(line, molecule.alternatives)),
            proposal=proposal and replace(proposal, contour=line(proposal.contour)),
        )
    )
