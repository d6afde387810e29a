"""The levelled height at each point of a scan's molecules."""

from collections.abc import Sequence

import numpy as np

from common.errors import InputError
from contours.contour import Floats
from imaging.scan import Scan
from project.records import Molecule, ScanRecord
from project.scan_files.load_and_rescale import read
from project.storage.paths import content_hash


def contour_heights_nm(molecules: Sequence[Molecule], scan: ScanRecord) -> list[Floats]:
    """For each molecule, (n,) along its `path_nm`. NaN where heights have no unit or are unknown.

    The tracer's lines keep their heights in the project. Only a line that a user drew needs the scan's file.
    """
    heights = [_kept(molecule) for molecule in molecules]
    unknown = [index for index, known in enumerate(heights) if np.isnan(known).any()]
    if unknown and (levelled := _levelled_as_traced(scan)):
        from imaging.height_profile import heights_at

        for index in unknown:
            heights[index] = heights_at(levelled, molecules[index].contour.path_nm)
    return heights


def _kept(molecule: Molecule) -> Floats:
    """At the points that it still shares with the tracer's line."""
    path_nm, proposal = molecule.contour.path_nm, molecule.proposal
    if proposal is None or proposal.heights_nm is None:
        return np.full(len(path_nm), np.nan)
    if np.array_equal(path_nm, proposal.contour.path_nm):
        return proposal.heights_nm.astype(float)
    known = dict(
        zip(map(tuple, proposal.contour.path_nm.tolist()), proposal.heights_nm.tolist(), strict=True)
    )
    return np.array([known.get(tuple(point), np.nan) for point in path_nm.tolist()])


def _levelled_as_traced(scan: ScanRecord) -> Scan | None:
    """None if the file is gone, or is no longer the image that the molecules were traced on."""
    if scan.height_unit != "nm" or scan.missing or content_hash(scan.path) != scan.content_hash:
        return None
    from imaging.levelling.flatten import level

    try:
        image = read(scan.path, scan.options)
        return level(image, settings=scan.trace_settings) if image.channel == scan.channel else None
    except (InputError, OSError):
        return None
