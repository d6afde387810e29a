"""Keeping a molecule's measures and marks true to its line."""

import math
from dataclasses import replace

import numpy as np

from contours.contour import Contour, Point
from contours.loop_rule import LoopRule
from contours.marks.mark_types import Anchor, Marks
from contours.marks.relocate import arc_of, contact_arcs
from contours.measures import Kind, Measures
from imaging.objects.forms import ScanObject
from project.records import Molecule

_EVEN_STRETCH = 0.01


def measures_of(contour: Contour, rule: LoopRule, marks: Marks, core_nm: Point | None = None) -> Measures:
    """A flower whose petals meet in a protein core has that centre, unless the user's marks say otherwise."""
    from contours.ruler import measure  # Numba is slow to import, and opening a project does not need it.

    if core_nm is None or not _flowers_at(core_nm, contour, rule, marks):
        return measure(contour, rule=rule, marks=marks)
    measures = measure(contour, rule=rule, marks=replace(marks, flower_centre=core_nm))
    # The core is the tracer's proposal, so what follows from it is not the user's.
    return replace(measures, marked=measures.marked & measure(contour, rule=rule, marks=marks).marked)


def _flowers_at(core_nm: Point, contour: Contour, rule: LoopRule, marks: Marks) -> bool:
    from contours.marks.apply import flower_around

    if marks.flower_centre or marks.contacts or marks.diameters or marks.kind not in (None, Kind.FLOWER):
        return False
    return bool(marks.kind or marks.petals) or flower_around(contour, core_nm, rule).petals >= 2


def remeasured(molecule: Molecule, rule: LoopRule | None = None) -> Molecule:
    rule = rule or molecule.rule
    if not molecule.is_molecule:  # A scan may have a thousand specks, and their outlines are no strands.
        return replace(molecule, rule=rule)
    return replace(
        molecule, rule=rule, measures=measures_of(molecule.contour, rule, molecule.marks, molecule.core_nm)
    )


def measured_by(molecule: Molecule, rule: LoopRule) -> Molecule:
    return molecule if molecule.rule == rule else remeasured(molecule, rule)


def riding_along(marks: Marks, old: Contour, new: Contour) -> Marks:
    """The marks that sit on the strand, moved with it. `new` has the vertices of `old` in other places."""

    def moved(arc_nm: float) -> Anchor:
        return Anchor.on(new, float(np.interp(arc_nm, old.arc_nm, new.arc_nm)))

    if marks.contacts and (arcs := contact_arcs(marks.contacts, old)):
        marks = replace(marks, contacts=(moved(arcs[0]), moved(arcs[1])))
    return replace(marks, start_site=marks.start_site and moved(arc_of(marks.start_site, old)))


def _stretched(found: ScanObject, x_factor: float, y_factor: float) -> ScanObject:
    """After an uneven stretch its sizes are only rough, until the scan is traced again."""
    return replace(
        found.scaled(math.sqrt(x_factor * y_factor)),
        x_nm=found.x_nm * x_factor,
        y_nm=found.y_nm * y_factor,
        outline_nm=found.outline_nm * (x_factor, y_factor),
    )


def rescaled(molecule: Molecule, x_factor: float, y_factor: float) -> Molecule:
    """The same place in the image, under a corrected scale."""

    def point(xy_nm: Point) -> Point:
        return xy_nm[0] * x_factor, xy_nm[1] * y_factor

    def line(contour: Contour) -> Contour:
        return Contour(contour.xy_nm * (x_factor, y_factor), contour.closed)

    contour, proposal, found = line(molecule.contour), molecule.proposal, molecule.scan_object
    # Stretched unevenly, a footprint's measures cannot be converted. Its trace then stands in for it.
    footprint = molecule.footprint if math.isclose(x_factor, y_factor, rel_tol=_EVEN_STRETCH) else None
    marks = riding_along(molecule.marks, molecule.contour, contour)
    if marks.diameters:
        (a, b), (c, d) = marks.diameters
        marks = replace(marks, diameters=((point(a), point(b)), (point(c), point(d))))
    return remeasured(
        replace(
            molecule,
            contour=contour,
            scan_object=found and _stretched(found, x_factor, y_factor),
            marks=replace(marks, flower_centre=marks.flower_centre and point(marks.flower_centre)),
            core_nm=molecule.core_nm and point(molecule.core_nm),
            particle_marks=molecule.particle_marks.rescaled(x_factor, y_factor),
            footprint=footprint and footprint.scaled(math.sqrt(x_factor * y_factor)),
            alternatives=tuple(map(line, molecule.alternatives)),
            proposal=proposal and replace(proposal, contour=line(proposal.contour)),
        )
    )
