"""From a scan to its molecules."""

import numpy as np

from contours.contour import Contour
from imaging.groups import calibrate, find_groups
from imaging.levelling import level_and_measure
from imaging.scan import Scan
from imaging.search import ranked_fits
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
        for group in groups:
            for line in ranked_fits(group, optics, height)[0].route:
                contour = Contour((line.points + group.corner + 0.5)[:, ::-1] * field.step_nm, line.closed)
                if contour.length_nm >= settings.min_length_nm:
                    molecules.append(Trace(contour=contour))
    return Tracing(
        levelled=levelled.scan, mask=mask, skeleton=skeleton, molecules=tuple(molecules),
        strand_width_nm=strand and strand.width_nm, strand_height=strand and strand.height, noise=levelled.noise,
    )  # fmt: skip
