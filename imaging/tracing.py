"""From a scan to its molecules."""

import math

import numpy as np

from imaging.evidence import gather_evidence
from imaging.groups import Group, calibrate, find_groups
from imaging.levelling import level_and_measure
from imaging.population import population_of
from imaging.scan import Scan
from imaging.search import Search
from imaging.segment import Field, make_field
from imaging.settings import TraceSettings
from imaging.status import judged
from imaging.strands import Strand
from imaging.traces import Trace, Tracing
from resources.errors import InputError

__all__ = ["Trace", "Tracing", "trace_scan"]

_FEWEST_PX_PER_WIDTH = 1.4
_COARSE_PIXEL_NM = 7.0
_NOISY = 0.16
"""In strand heights, at the strand's own scale."""
_USUAL_WIDTHS_NM = (1.5, 50.0)


def trace_scan(
    scan: Scan, *, settings: TraceSettings | None = None, expected_length_nm: float | None = None
) -> Tracing:
    """Levels the scan and traces every molecule in it. A scan with no DNA gives no molecules.

    `expected_length_nm` helps to choose routes, and sends molecules of another length to review.
    """
    if expected_length_nm is not None and not 0 < expected_length_nm < math.inf:
        raise InputError(f"The expected length must be a positive number of nm, not {expected_length_nm}.")
    settings = settings or TraceSettings()
    levelled = level_and_measure(scan, settings)
    strand = levelled.strand
    mask = skeleton = np.zeros(scan.heights.shape, bool)
    molecules: tuple[Trace, ...] = ()
    pixel_nm, warnings = max(scan.pixel_width_nm, scan.pixel_height_nm), []
    if strand is not None:
        field = make_field(levelled, strand)
        groups, mask, skeleton = find_groups(
            field, threshold=settings.threshold, min_length_nm=settings.min_length_nm
        )
        if groups:
            molecules = _molecules(field, groups, pixel_nm, settings.min_length_nm, expected_length_nm)
        warnings = _warnings(strand, field, pixel_nm) if molecules else []
    if pixel_nm > _COARSE_PIXEL_NM:
        warnings.append(
            f"Pixels of {pixel_nm:.3g} nm are too coarse for DNA: lengths come out short by "
            "several per cent, and small loops and short molecules are missed. Use 5 nm or finer."
        )
    return Tracing(
        levelled=levelled.scan, mask=mask, skeleton=skeleton, molecules=molecules,
        strand_width_nm=strand.width_nm if strand else None, strand_height=strand.height if strand else None,
        noise=levelled.noise, warnings=tuple(warnings),
    )  # fmt: skip


def _molecules(
    field: Field, groups: list[Group], pixel_nm: float, min_length_nm: float, expected_length_nm: float | None
) -> tuple[Trace, ...]:
    optics, height = calibrate(field, groups)
    searches = [Search(group, optics, height) for group in groups]
    whole = [
        line for one in searches for line in one.fits[0].route if not one.group.is_cut(line, optics.width)
    ]
    population = population_of(whole, optics.width, expected_length_nm and expected_length_nm / field.step_nm)
    evidence = []
    for search in searches:
        search.improve(population)
        evidence += gather_evidence(search, min_length_nm=min_length_nm)
    return judged(
        evidence,
        width_nm=optics.width * field.step_nm,
        pixel_nm=pixel_nm,
        noise=field.noise / height,
        expected_length_nm=expected_length_nm,
    )


def _warnings(strand: Strand, field: Field, pixel_nm: float) -> list[str]:
    found = []
    if not _USUAL_WIDTHS_NM[0] < strand.width_nm < _USUAL_WIDTHS_NM[1]:
        found.append(
            f"The strands are {strand.width_nm:.3g} nm wide, which is unusual for DNA. Check the scale."
        )
    if strand.width_nm < _FEWEST_PX_PER_WIDTH * pixel_nm:
        found.append("The strands are hardly wider than a pixel, so small loops may be missed.")
    if field.noise > _NOISY:
        found.append("The strands are hardly taller than the noise, so traces may be broken.")
    return found
