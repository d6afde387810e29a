"""The footprint that stands for a molecule as it is now, after whatever a user has done to it."""

from contours.overlap import share_near
from imaging.footprints.measures import Footprint, Optics, grid_step_nm
from imaging.footprints.smoothing import NOISE_KEPT
from project.records import Molecule, ScanRecord

_SAME_GROUND = 0.9
"""A corrected trace is of the same patch if it and the tracer's each lie this much along the other."""


def measured_footprint(molecule: Molecule) -> Footprint | None:
    """The one from the scan, unless the molecule has since been cut, joined or drawn elsewhere."""
    footprint, proposal = molecule.footprint, molecule.proposal
    if footprint is None or not molecule.trace_by_user:
        return footprint
    if proposal is None:
        return None
    # An unresolved molecule's first line was only a guess, so a better one need not follow it.
    near_nm = footprint.strand_width_nm * (2 if molecule.unresolvable else 1)
    lines = molecule.contour, proposal.contour
    is_same = all(share_near(line, [other], near_nm) >= _SAME_GROUND for line, other in (lines, lines[::-1]))
    return footprint if is_same else None


def footprint_of(molecule: Molecule, scan: ScanRecord) -> Footprint | None:
    """The measured one, or else what the scan's optics would show of the trace. It needs no scan file."""
    if footprint := measured_footprint(molecule):
        return footprint
    optics = molecule.footprint.optics if molecule.footprint else _optics_of(scan)
    if optics is None:
        return None
    from imaging.footprints.of_lines import footprint_of_contour  # Numba is slow to import.

    return footprint_of_contour(molecule.contour, optics)


def _optics_of(scan: ScanRecord) -> Optics | None:
    if not (scan.pixel_width_nm and scan.pixel_height_nm and scan.strand_width_nm and scan.strand_height):
        return None
    pixel_nm = min(scan.pixel_width_nm, scan.pixel_height_nm)
    step_nm = grid_step_nm(pixel_nm, scan.strand_width_nm)
    noise = NOISE_KEPT * (scan.noise or 0) / scan.strand_height * pixel_nm / step_nm
    return Optics(step_nm, scan.strand_width_nm, noise)
