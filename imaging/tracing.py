"""From a scan to its molecules."""

import numpy as np

from imaging.groups import calibrate, find_groups
from imaging.levelling import level_and_measure
from imaging.scan import Scan
from imaging.search import Search
from imaging.lengths import usual_length
from imaging.status import traces
from imaging.segment import make_field
from imaging.settings import TraceSettings
from imaging.traces import Trace, Tracing

__all__ = ["Trace", "Tracing", "trace_scan"]


def trace_scan(
    scan: Scan, *, settings: TraceSettings | None = None, expected_length_nm: float | None = None
) -> Tracing:
    """Levels the scan and traces every molecule in it. A scan with no DNA gives no molecules."""
    settings = settings or TraceSettings()
    levelled = level_and_measure(scan, settings)
    strand = levelled.strand
    mask = skeleton = np.zeros(scan.heights.shape, bool)
    molecules = []
    if strand is not None:
        field = make_field(levelled, strand)
        groups, mask, skeleton = find_groups(
            field, threshold=settings.threshold, min_length_nm=settings.min_length_nm
        )
        if groups:
            optics, height = calibrate(field, groups)
            searches = [Search(group, optics, height) for group in groups]
            whole = [
                line.length for search in searches for line in search.fits[0].route
                if not search.group.is_cut(line, optics.width)
            ]  # fmt: skip
            usual = usual_length(whole, expected_length_nm and expected_length_nm / field.step_nm)
            for search in searches:
                search.improve(usual)
                molecules += traces(
                    search, step_nm=field.step_nm, min_length_nm=settings.min_length_nm,
                    expected_length_nm=expected_length_nm,
                )  # fmt: skip
    return Tracing(
        levelled=levelled.scan, mask=mask, skeleton=skeleton, molecules=tuple(molecules),
        strand_width_nm=strand and strand.width_nm, strand_height=strand and strand.height, noise=levelled.noise,
    )  # fmt: skip
