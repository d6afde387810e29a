"""A molecule's particles: those of its scan that it runs through, as the user has corrected them."""

from dataclasses import replace

from contours.measures import Status
from contours.particles import BoundParticle, bound_to
from project.records import Molecule, ScanRecord


def particles_on(molecule: Molecule, scan: ScanRecord) -> list[BoundParticle]:
    """The particles, such as bound protein, on a molecule as it is now.

    Parameters
    ----------
    molecule
        A molecule of a project.
    scan
        The record of its scan.

    Returns
    -------
    list of BoundParticle
        In order along the contour, with the values of particles.csv.
    """
    marks = molecule.particle_marks
    bound = bound_to(molecule.contour, marks.standing(scan.particles, molecule.contour))
    in_nm = scan.height_unit == "nm"
    hidden_nm = None
    if bound and scan.usual_length_nm and not scan.outdated and molecule.status is not Status.REJECTED:
        hidden_nm = (scan.usual_length_nm - molecule.contour.length_nm) / len(bound)
    return [
        replace(
            each,
            hidden_length_nm=hidden_nm,
            is_added=each.particle in marks.added,
            height_nm=each.particle.height if in_nm else None,
            volume_nm3=each.particle.volume if in_nm else None,
            relative_height=each.particle.height / scan.strand_height if scan.strand_height else None,
        )
        for each in bound
    ]


def particle_count(molecule: Molecule, scan: ScanRecord) -> int | None:
    """None where no one has looked: an earlier release traced the scan, and the user marked none."""
    is_known = scan.particles is not None or molecule.particle_marks
    return len(molecule.particle_marks.standing(scan.particles, molecule.contour)) if is_known else None
