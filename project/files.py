"""From a scan's file to the image, and from the image to what the project notes about it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from imaging.scan import Scan
from project.records import ReadOptions


def read(path: Path, options: ReadOptions) -> Scan:
    from imaging.reading import read_scan  # A project opens without the readers.

    return read_scan(path, **asdict(options))


def geometry(scan: Scan) -> dict[str, Any]:
    """Fields of the scan's record."""
    rows, cols = scan.heights.shape
    *_, left, right = scan.data_area or (0, cols)
    return {
        "rows": rows,
        "cols": cols,
        "data_cols": right - left,
        "pixel_width_nm": scan.pixel_width_nm,
        "pixel_height_nm": scan.pixel_height_nm,
        "scale_was_given": scan.scale_was_given,
    }
