"""True lines beside what the tracer made of them, for fitting and checking its stand-in."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from contours.contour import Contour, Floats
from contours.measures import Status
from imaging import trace_scan
from imaging.footprints.measures import FootprintTable
from imaging.footprints.tip_or_blur import pooled_optics
from imaging.footprints.whole import are_whole


@dataclass(frozen=True)
class TracedTruths:
    """The molecules of one scan that count in a comparison, row for row."""

    true_nm: Floats
    optics: Floats
    traces: list[Contour]
    unresolved: np.ndarray

    @property
    def resolved_traces(self):
        return [trace for trace, lost in zip(self.traces, self.unresolved, strict=True) if not lost]


def nearest_truths(contours, truths):
    """For each contour, the place of the true line that it lies on."""
    tree = KDTree(np.vstack([truth.xy_nm for truth in truths]))
    owners = np.repeat(np.arange(len(truths)), [len(truth.xy_nm) for truth in truths])
    return [np.bincount(owners[tree.query(contour.xy_nm)[1]]).argmax() for contour in contours]


def paired(traces, truths, length_nm):
    footprints = FootprintTable.of([trace.footprint for trace in traces])
    counts = are_whole(footprints, length_nm) & [trace.status != Status.REJECTED for trace in traces]
    traces = [trace for trace, own in zip(traces, counts, strict=True) if own]
    contours = [trace.contour for trace in traces]
    return TracedTruths(
        np.array([truths[place].xy_nm for place in nearest_truths(contours, truths)]),
        pooled_optics(footprints.rows(counts)),
        contours,
        np.array([trace.unresolvable for trace in traces]),
    )


def traced_truths(scan, truths, length_nm):
    return paired(trace_scan(scan, expected_length_nm=length_nm, circular=False).molecules, truths, length_nm)
