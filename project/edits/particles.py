"""Adding a particle to a molecule, and removing one."""

from dataclasses import replace

from common.errors import InputError
from contours.contour import Point
from contours.particles import Particle, ParticleMarks, is_on, is_within_reach
from imaging.scan import Scan
from project.bound_particles import particles_on
from project.records import Change, Molecule, ScanRecord


def particle_under(molecule: Molecule, scan: ScanRecord, point_nm: Point) -> Particle | None:
    return next(
        (each.particle for each in particles_on(molecule, scan) if each.particle.covers(point_nm)), None
    )


def add_particle(molecule: Molecule, scan: ScanRecord, levelled: Scan, point_nm: Point) -> Change:
    """Measures the highest place near `point_nm`. A particle that was removed there comes back as it was."""
    marks = molecule.particle_marks
    for particle in scan.particles.near(molecule.contour) if scan.particles else ():
        was_removed = is_on(molecule.contour, particle) and any(map(particle.covers, marks.removed))
        if was_removed and particle.covers(point_nm):
            removed = tuple(place for place in marks.removed if not particle.covers(place))
            return _marked(molecule, replace(marks, removed=removed))
    if not (scan.strand_width_nm and scan.strand_height):
        raise InputError("No strand was found in this scan, so a particle cannot be measured against one.")
    from imaging.particles import particle_at

    particle = particle_at(
        levelled, point_nm, strand_width_nm=scan.strand_width_nm, strand_height=scan.strand_height
    )
    if particle.height <= 0 or not is_within_reach(molecule.contour, particle):
        raise InputError("Click on a particle that this molecule's trace runs through or touches.")
    if particle_under(molecule, scan, particle.centre_nm):
        raise InputError("That is the edge of a particle that is already marked.")
    return _marked(molecule, replace(marks, added=(*marks.added, particle)))


def remove_particle(molecule: Molecule, scan: ScanRecord, particle: Particle) -> Change:
    """It stays removed when the scan is traced again."""
    marks = molecule.particle_marks
    added = tuple(other for other in marks.added if other != particle)
    # A later tracing may have found the particle that the user had added.
    found = scan.particles.near(molecule.contour) if scan.particles else []
    is_found = any(other.covers(particle.centre_nm) for other in found)
    return _marked(molecule, ParticleMarks(added, marks.removed + (particle.centre_nm,) * is_found))


def _marked(molecule: Molecule, marks: ParticleMarks) -> Change:
    return Change((molecule,), (replace(molecule, particle_marks=marks),))
