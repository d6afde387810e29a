"""False alarms on real scans, and faults caught in altered copies: python -m benchmarks.scan_alarms"""

import csv
import json
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import ndimage

from common.errors import InputError
from imaging import Scan, read_scan, trace_scan
from imaging.artefacts.double_tip import find_double_tip
from imaging.artefacts.lines import ridges_over_valleys
from imaging.artefacts.screen import screened, shows_slope
from imaging.io import could_be_scan, read_scale_table
from imaging.io.pictures.to_heights import CLEAR_POLARITY
from imaging.tracing.trace_results import Tracing
from project.scan_files.same_area import Pattern, shared_molecules

SCANS = Path(__file__).resolve().parents[2] / "shared" / "scans"
_ORDINARY = ("dna", "annotated", "rendered", "experiment", "faults/tracing", "formats", "movies")
_ASSUMED_PIXEL_NM = 1.465
_GHOST_HEIGHT, _GHOST_OFFSET_WIDTHS = 0.7, (3, -4)


def _ordinary_scans() -> Iterator[tuple[str, str, Scan]]:
    """Each with its set and its name."""
    with (SCANS / "sources.csv").open(encoding="utf-8", newline="") as table:
        sizes = {
            Path(row["file"]).name: row["nm_per_pixel"].partition(" ")[0] for row in csv.DictReader(table)
        }
    pixels_nm = {name: float(size) for name, size in sizes.items() if size[:1].isdigit()}
    pixels_nm |= {
        row["file"]: row["pixel_size_nm"] for row in json.loads((SCANS / "faults/tracing.json").read_bytes())
    }
    widths = read_scale_table(SCANS / "annotated/plasmids/scales.csv")
    for folder in _ORDINARY:
        for path in sorted((SCANS / folder).rglob("*.*")):
            if could_be_scan(path) and "_label_" not in path.name:
                listed = widths.scale_for(path)
                pixel_nm = None if listed else pixels_nm.get(path.name, _ASSUMED_PIXEL_NM)
                try:
                    scan = read_scan(
                        path, pixel_size_nm=pixel_nm, scan_width_nm=listed and listed.scan_width_nm
                    )
                except InputError:
                    continue
                group = "grainy" if listed else "not DNA" if folder in ("formats", "movies") else "DNA"
                yield group, path.name, scan


def _finds_added_ghosts(tracing: Tracing) -> bool:
    """Judged with the original traces, which saves tracing the doubled scan."""
    scan, width_nm, height = tracing.levelled, tracing.strand_width_nm or 1, tracing.strand_height or 1
    ghost = _GHOST_HEIGHT * ndimage.shift(
        scan.heights, np.multiply(_GHOST_OFFSET_WIDTHS, width_nm / scan.pixel_width_nm), order=1
    )
    doubled = replace(
        scan, heights=np.where(ghost > 0.2 * height, np.maximum(scan.heights, ghost), scan.heights)
    )
    contours = [trace.contour for trace in tracing.molecules]
    return find_double_tip(doubled, contours, width_nm=width_nm, height=height) is not None


def main() -> None:
    if not SCANS.is_dir():
        sys.exit("The public reference data is not at ../shared.")
    counts: dict[str, Counter[str]] = {}
    patterns, seconds = {}, np.zeros(2)
    for group, name, scan in _ordinary_scans():
        start = time.process_time()
        tracing = trace_scan(scan)
        traced = time.process_time()
        said = " ".join([*scan.warnings, *screened(tracing, scan).warnings])
        seconds += traced - start, time.process_time() - traced
        alarms = [word for word in ("reversed", "amplitude or error", "double tip") if word in said]
        if alarms:
            print(f"{name}: {alarms}")
        top, bottom, left, right = scan.data_area or (0, None, 0, None)
        slope = np.gradient(ndimage.gaussian_filter(scan.heights[top:bottom, left:right], 0.7), axis=1)
        counts.setdefault(group, Counter()).update(
            {
                "scans": 1,
                "alarms": len(alarms),
                "negative caught": int(
                    ridges_over_valleys(-scan.heights[top:bottom, left:right]) < 1 / CLEAR_POLARITY
                ),
                "slope caught": int(
                    shows_slope(replace(scan, heights=slope, height_unit="", data_area=None))
                ),
                "double tip caught": int(_finds_added_ghosts(tracing)),
            }
        )
        if whole := [trace.contour for trace in tracing.molecules if trace.status != "rejected"]:
            width_nm = max(tracing.strand_width_nm or 0, 2 * scan.pixel_width_nm)
            patterns[name] = Pattern.of(whole, (scan.width_nm, scan.height_nm), width_nm)
    for group, found in counts.items():
        print(f"{group}: {dict(found)}")
    print(f"Screening takes {seconds[1] / seconds[0]:.0%} of the CPU time of tracing.")
    names = list(patterns)
    for (first, second), pairs in shared_molecules(list(patterns.values())).items():
        print(f"Same area: {names[first]} and {names[second]}, {len(pairs)} molecules")


if __name__ == "__main__":
    main()
