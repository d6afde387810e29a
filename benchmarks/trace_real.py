"""Tracing on the real scans of the reference data: python -m benchmarks.trace_real"""

import csv
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from contours.persistence import persistence_length
from imaging import read_scan, trace_scan

SCANS = Path(__file__).resolve().parents[2] / "shared" / "scans"
_ASSUMED_PIXEL_NM = 2.0


def _real_scans() -> list[tuple[Path, float]]:
    """Each with its pixel size, or an assumed one where the source gives none."""
    with (SCANS / "sources.csv").open(encoding="utf-8", newline="") as table:
        rows = [row for row in csv.DictReader(table) if row["file"].startswith("dna/")]
    return [
        (
            SCANS / row["file"],
            float(row["nm_per_pixel"]) if row["nm_per_pixel"][:1].isdigit() else _ASSUMED_PIXEL_NM,
        )
        for row in rows
        if not row["file"].endswith(".csv")
    ]


def main() -> None:
    if not SCANS.is_dir():
        sys.exit("The public reference data is not at ../shared.")
    print("| scan | pixels | accepted | review | rejected | CPU time |\n" + "|---" * 6 + "|")
    easyworm = []
    for number, (path, pixel_nm) in enumerate(_real_scans()):
        scan = read_scan(path, pixel_size_nm=pixel_nm)
        if number == 0:
            trace_scan(scan)  # loads the compiled code
        start = time.process_time()
        molecules = trace_scan(scan).molecules
        seconds = time.process_time() - start
        counts = Counter(trace.status for trace in molecules)
        cells = [path.name, "{} × {}".format(*scan.heights.shape[::-1])]
        cells += [str(counts[status]) for status in ("accepted", "review", "rejected")]
        print(f"| {' | '.join(cells)} | {seconds:.1f} s |", flush=True)
        if path.name.startswith("PL52nm"):
            easyworm += [trace.contour for trace in molecules if trace.status == "accepted"]
    stiffness = persistence_length(easyworm)
    lengths = np.percentile([trace.length_nm for trace in easyworm], (0, 50, 100))
    print(f"\nPL52nm: {len(easyworm)} accepted; shortest, median and longest {lengths.round()} nm")
    print(f"P = {stiffness.p_nm:.0f} nm (95% interval {stiffness.low_nm:.0f} to {stiffness.high_nm:.0f})")


if __name__ == "__main__":
    main()
