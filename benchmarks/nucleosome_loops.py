"""Nucleosomes that are called loops, leaving one scan out: python -m benchmarks.nucleosome_loops

The share of the bound particles' height from which a peak is a particle is chosen on two scans, and tried on
the third. Each scan is also traced with its nucleosomes made lower, as another tip or buffer shows them.
"""

import sys
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.trace_real import SCANS
from contours.loop_rule import LoopRule
from contours.measures import Kind
from contours.ruler import measure
from imaging import TraceSettings, particles, trace_scan
from imaging.levelling.flatten import Levelled, level_and_measure
from tests.support.trace_annotations import Masked, masked_scans

_SHARES = (np.inf, 0.72, 0.62)
"""The first finds particles by a fixed height alone."""
_LOWERED = (1.0, 0.8)


def _looped(levelled: Levelled, molecules: list[Masked], share: float, lowered: float) -> int:
    assert levelled.strand
    heights = levelled.scan.heights
    scan = replace(
        levelled.scan, heights=heights - (1 - lowered) * np.maximum(heights - levelled.strand.height, 0)
    )
    with (
        patch.object(particles, "LIKE_THE_BOUND", share),
        patch("imaging.tracing.trace.level_and_measure", return_value=replace(levelled, scan=scan)),
    ):
        traces = trace_scan(scan).molecules
    rule = LoopRule(closing_gap_nm=round(levelled.strand.width_nm))
    return sum(
        any(measure(trace.contour, rule=rule).kind != Kind.UNLOOPED for trace in molecule.nearby(traces))
        for molecule in molecules
    )


def main() -> None:
    if not SCANS.is_dir():
        sys.exit("The public reference data is not at ../shared.")
    counts, total = [], 0
    for scan, molecules in masked_scans(SCANS):
        levelled, bound = (
            level_and_measure(scan, TraceSettings()),
            [each for each in molecules if each.nucleosomes],
        )
        counts.append(
            [[_looped(levelled, bound, share, lowered) for lowered in _LOWERED] for share in _SHARES]
        )
        total += len(bound)
    looped = np.array(counts)
    chosen = (looped.sum(axis=0) - looped).sum(axis=2).argmin(axis=1)
    rows = {f"share {share}": row for share, row in zip(_SHARES, looped.sum(axis=0), strict=True)}
    rows["chosen without the scan"] = looped[np.arange(len(looped)), chosen].sum(axis=0)
    print("| threshold | as recorded | nucleosomes lowered |\n|---|---|---|")
    for name, row in rows.items():
        print(f"| {name} | " + " | ".join(f"{count / total:.1%} ({count}/{total})" for count in row) + " |")


if __name__ == "__main__":
    main()
