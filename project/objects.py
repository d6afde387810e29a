"""The objects of a scan as a project's records, and what each amounts to after a user's edits."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from common.text import counted, listed
from contours.contour import Contour, Floats
from contours.loop_rule import LoopRule
from contours.measures import Kind, Measures, Status
from imaging.objects.forms import CONDENSATES, Form, ScanObject
from project.edits.remeasure import remeasured
from project.records import Molecule, Proposal, ScanRecord

OTHER_DNA = (Form.AGGREGATE, *CONDENSATES)
_UNMEASURED = Measures(
    length_nm=0, kind=Kind.UNLOOPED, crossings=0, loops=0, end_to_end_nm=0, gyration_radius_nm=0
)


def with_objects(
    traced: Mapping[int, Molecule], found: Sequence[ScanObject], scan_id: int, rule: LoopRule
) -> Iterator[Molecule]:
    """The traced molecules, by their places in the tracing, and then a record for each other object."""
    owners = {place: each for each in found if each.form is Form.MOLECULE for place in each.traces}
    for place, molecule in traced.items():
        yield replace(molecule, scan_object=owners.get(place))
    others = [each for each in found if each.form is not Form.MOLECULE]
    others.sort(key=lambda each: each.form is Form.DIRT)
    for number, each in enumerate(others, len(traced) + 1):
        yield _untraced(each, number, scan_id, rule)


def _untraced(found: ScanObject, number: int, scan_id: int, rule: LoopRule) -> Molecule:
    """Its status is the one that it has if a user calls it a molecule."""
    outline = Contour(found.outline_nm)
    status, reason = (Status.REJECTED, "edge") if found.at_edge else (Status.ACCEPTED, "")
    record = Molecule(
        scan_id=scan_id,
        number=number,
        form=found.form,
        scan_object=found,
        contour=outline,
        status=status,
        reason=reason,
        measures=_UNMEASURED,
        unresolvable=True,
        footprint=found.footprint,
        proposal=Proposal(contour=outline, status=status, reason=reason, form=found.form),
    )
    return remeasured(record, rule)


def others_text(objects: Iterable[Molecule]) -> str:
    """A sentence on the DNA that is not in single molecules, if there is any."""
    counts = Counter(each.form for each in objects)
    found = [counted(counts[form], form) for form in OTHER_DNA if counts[form]]
    return f"Besides the molecules: {listed(found)}." if found else ""


def outline_of(molecule: Molecule) -> Floats:
    """(n, 2), ending where it starts. One that the tracer did not outline has its own line."""
    if molecule.scan_object is None:
        return molecule.contour.path_nm
    return np.vstack([molecule.scan_object.outline_nm, molecule.scan_object.outline_nm[:1]])


def is_listed(molecule: Molecule, scan: ScanRecord) -> bool:
    """Whether it is an object of its own. A trace that the tracer rejected may be part of an aggregate."""
    if not molecule.is_molecule or molecule.scan_object:
        return True
    return scan.lists_objects and (molecule.status is not Status.REJECTED or bool(molecule.edited))


def as_it_stands(molecule: Molecule, scan: ScanRecord) -> ScanObject:
    """Its sizes, with the form that it now has and the DNA that this form implies."""
    found = molecule.scan_object or _of_line(molecule)
    if molecule.form is not Form.TOROID:
        found = replace(found, inner_diameter_nm=None, outer_diameter_nm=None, thickness_nm=None)
    if molecule.scan_object and molecule.form is found.form:
        return found
    worth = {Form.MOLECULE: 1.0, Form.DIRT: 0.0}.get(molecule.form, found.molecules or None)
    if worth is None and molecule.footprint and scan.usual_length_nm:
        worth = molecule.footprint.amount_nm / scan.usual_length_nm
    return replace(found, form=molecule.form, molecules=worth)


def _of_line(molecule: Molecule) -> ScanObject:
    xy_nm = molecule.contour.at(np.linspace(0, molecule.contour.length_nm, 100))
    return ScanObject(
        form=molecule.form,
        x_nm=float(xy_nm[:, 0].mean()),
        y_nm=float(xy_nm[:, 1].mean()),
        longest_nm=float(np.linalg.norm(xy_nm - xy_nm[:, None], axis=2).max()),
        height=np.nan,
        volume_nm3=None,
        molecules=None,
        outline_nm=xy_nm,
    )
