"""Tracing against the annotations published with real scans: python -m benchmarks.trace_annotated"""

import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.trace_real import SCANS
from contours.loop_rule import LoopRule
from contours.measures import Kind
from contours.ruler import measure
from imaging import Scan, read_scan, trace_scan
from project import Project
from project.batch.batch_options import Choices
from project.batch.trace_folder import trace_files
from tests.support.trace_annotations import boxed_scans, masked_scans

_FOUND = 0.4
"""The overlap of a trace's box with a published one, which is drawn with a margin."""
_DIRTY_SCANS = ("faults/tracing/fragments_accepted.png", "dna/den_good_lf.tif")
_DIRTY_PIXEL_NM, _DIRTY_LENGTH_NM = 2.344, 660 * 0.34
_WHOLE = (0.8, 1.1)
"""Of the nominal length."""


def _report(title: str, counts: Counter[str]) -> None:
    total = counts.pop("all")
    for name, count in counts.items():
        print(f"| {title} | {name} | {count / total:.1%} ({count}/{total}) |", flush=True)


def _masks() -> None:
    free, bound = Counter[str](), Counter[str]()
    for scan, molecules in masked_scans(SCANS):
        tracing = trace_scan(scan)
        rule = LoopRule(closing_gap_nm=round(tracing.strand_width_nm or 1))  # as in a new project
        for molecule in molecules:
            nearby = molecule.nearby(tracing.molecules)
            right = [trace for trace in nearby if molecule.is_traced_by(trace)]
            outcomes = {
                "all": True,
                "right": bool(right),
                "right and accepted": any(trace.status == "accepted" for trace in right),
                "wrong and accepted": not right and any(trace.status == "accepted" for trace in nearby),
                "called looped": any(
                    measure(trace.contour, rule=rule).kind != Kind.UNLOOPED for trace in nearby
                ),
            }
            (bound if molecule.nucleosomes else free).update({name: int(so) for name, so in outcomes.items()})
    _report("free DNA", free)
    _report("DNA with one nucleosome", bound)


def _plasmids(title: str, traces_of: Callable[[str, Scan], Sequence[Any]]) -> None:
    counts = Counter[str]()
    for name, scan, boxes in boxed_scans(SCANS):
        traces = traces_of(name, scan)
        for box in boxes:
            found = [trace for trace in traces if box.overlap(trace) > _FOUND]
            linear = (trace for trace in traces if box.holds(trace) and not trace.contour.closed)
            counts["all"] += 1
            counts["found"] += bool(found)
            counts["as a whole ring"] += any(trace.contour.closed for trace in found)
            counts["accepted as linear"] += any(trace.status == "accepted" for trace in linear)
    _report(title, counts)


def _plasmids_as_a_folder() -> None:
    folder = SCANS / "annotated" / "plasmids"
    with tempfile.TemporaryDirectory() as out:
        trace_files(folder, out, choices=Choices(scales=folder / "scales.csv"))
        with Project.open(Path(out)) as project:
            molecules = {scan.image: project.molecules(scan_id=scan.id) for scan in project.scans()}
    _plasmids("plasmids, traced as one folder", lambda name, _: molecules[name])


def _dirty() -> None:
    traces = [
        trace
        for name in _DIRTY_SCANS
        for trace in trace_scan(read_scan(SCANS / name, pixel_size_nm=_DIRTY_PIXEL_NM)).molecules
    ]
    shares = np.array(
        [trace.contour.length_nm / _DIRTY_LENGTH_NM for trace in traces if trace.status == "accepted"]
    )
    broken = int(np.sum((shares < _WHOLE[0]) | (shares > _WHOLE[1])))
    _report("dirty 660 bp scans", Counter({"all": len(shares), "accepted traces that are not whole": broken}))


def main() -> None:
    if not SCANS.is_dir():
        sys.exit("The public reference data is not at ../shared.")
    print("| set | outcome | share |\n|---|---|---|")
    _masks()
    _plasmids("plasmids", lambda _, scan: trace_scan(scan).molecules)
    _plasmids("plasmids, stated to be circular", lambda _, scan: trace_scan(scan, circular=True).molecules)
    _plasmids_as_a_folder()
    _dirty()


if __name__ == "__main__":
    main()
