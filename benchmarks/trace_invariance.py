"""Whether altered copies of real scans give the same molecules: python -m benchmarks.trace_invariance"""

import dataclasses
import sys
from collections import defaultdict

import numpy as np

from benchmarks.trace_real import SCANS
from benchmarks.trace_variants import binned, variants
from contours.contour import Contour
from imaging import Scan, read_scan, trace_scan
from tests.support.trace_scoring import is_right

_SOURCES = (
    ("ll15_1a.001", 1.9531, 1),
    ("PL52nm_0001_1.52um.png", 1.0637, 3),
    ("PL52nm_0003_1.05um.png", 0.7368, 3),
    ("Ex3_Skeletonisation.tif", 4.8828, 1),
    ("02_original.png", 2.0, 2),
    ("minicircle_cropped_flattened.npy", 0.494, 1),
)
"""File, pixel size in nm, and the binning that undoes a picture's enlargement."""
_SIDE_PX = 512


def _scan(name: str, pixel_nm: float, binning: int) -> Scan:
    scan = read_scan(SCANS / "dna" / name, pixel_size_nm=pixel_nm)
    top, bottom, left, right = scan.data_area or (0, None, 0, None)
    heights = scan.heights[top:bottom, left:right][: binning * _SIDE_PX, : binning * _SIDE_PX]
    return binned(dataclasses.replace(scan, heights=heights, data_area=None), binning, binning)


def main() -> None:
    if not SCANS.is_dir():
        sys.exit("The public reference data is not at ../shared.")
    changes: dict[str, list[float]] = defaultdict(list)
    for source in _SOURCES:
        tracing = trace_scan(scan := _scan(*source))
        accepted = [trace.contour for trace in tracing.molecules if trace.status == "accepted"]
        for variant in variants(scan, tracing):
            traces = trace_scan(variant.scan).molecules
            found = [Contour(variant.back(trace.contour.xy_nm), trace.contour.closed) for trace in traces]
            changes[variant.name] += [
                next(
                    (match.length_nm / first.length_nm - 1 for match in found if is_right(match, first)),
                    np.nan,
                )
                for first in ([variant.only] if variant.only else accepted)
            ]
    print("| copy | found again | change in length |\n|---|---|---|")
    for name, values in changes.items():
        again = np.array(values)[np.isfinite(values)]
        print(f"| {name} | {len(again)}/{len(values)} | {again.mean():+.1%} ± {again.std():.1%} |")


if __name__ == "__main__":
    main()
