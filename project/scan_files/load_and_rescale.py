"""Reading a scan as its user chose, and keeping its molecules in step with its scale."""

import hashlib
import math
import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from common.errors import Code, InputError, without
from imaging.scan import Scan
from project.edits.remeasure import rescaled
from project.records import ReadOptions, ScanRecord, ScanStatus
from project.storage import molecules, paths, scans
from project.storage.database import Database


def read(path: Path, options: ReadOptions) -> Scan:
    from imaging.io import read_scan  # A project opens without the readers.

    scan = read_scan(path, **asdict(options))
    # In a project, the other images are scans too.
    return replace(scan, warnings=without(scan.warnings, Code.FIRST_OF_SEVERAL_IMAGES))


def geometry(scan: Scan) -> dict[str, Any]:
    """Fields of the scan's record."""
    rows, cols = scan.heights.shape
    *_, left, right = scan.data_area or (0, cols)
    return {
        "pixel_hash": hashlib.sha256(np.ascontiguousarray(scan.heights, "<f4").data).hexdigest(),
        "rows": rows,
        "cols": cols,
        "data_cols": right - left,
        "pixel_width_nm": scan.pixel_width_nm,
        "pixel_height_nm": scan.pixel_height_nm,
        "scale_was_given": scan.scale_was_given,
        "doubtful_aspect": scan.doubtful_aspect,
    }


def load(database: Database, record: ScanRecord) -> Scan:
    if record.missing:
        raise InputError(
            "this scan is missing. Relink it; its measurements are kept.", subject=str(record.path)
        )
    scan = read(record.path, record.options)
    if record.size_nm is None:
        # A user can draw on it from now on, and a corrected scale must then know the one drawn in.
        with suppress(InputError), database.writing() as db:
            now = scans.read_one(db, database.path.parent, record.id)
            if now.size_nm is None and now.options == record.options:
                scans.update_found(db, record.id, **geometry(scan))
                content_hash, size_bytes = paths.content_hash(record.path), paths.size_bytes(record.path)
                scans.update(db, record.id, content_hash=content_hash, size_bytes=size_bytes)
    if record.molecules and record.content_hash not in ("", paths.content_hash(record.path)):
        changed = "The file has changed since it was traced, so its traces may not fit. Trace it again."
        return replace(scan, warnings=(changed, *scan.warnings))
    return scan


def checked_changes(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Changes to `ReadOptions`. Giving one form of scale takes away the other."""
    from imaging.io.scale import Scale

    pixel_nm, width_nm = changes.get("pixel_size_nm"), changes.get("scan_width_nm")
    if pixel_nm is None and width_nm is None:
        return dict(changes)
    return {**changes, **asdict(Scale(tuple(pixel_nm) if isinstance(pixel_nm, list) else pixel_nm, width_nm))}


def set_options(db: sqlite3.Connection, scan: ScanRecord, changes: Mapping[str, Any]) -> None:
    options = replace(scan.options, **checked_changes(changes))
    options = replace(options, channel=options.channel or None)
    if options == scan.options:
        return
    scans.update(db, scan.id, options=asdict(options))
    if scan.status is ScanStatus.FAILED:
        scans.update(db, scan.id, status=ScanStatus.PENDING, message="")
        scans.update_found(db, scan.id, needs_scale=False)
    if (pixel_nm := _pixel_nm(scan, options)) and scan.rows and scan.cols:
        resize(db, scan, (scan.cols * pixel_nm[0], scan.rows * pixel_nm[1]))
        scans.update_found(db, scan.id, pixel_width_nm=pixel_nm[0], pixel_height_nm=pixel_nm[1])


def _pixel_nm(scan: ScanRecord, options: ReadOptions) -> tuple[float, float] | None:
    """The width and height that `read_scan` will give a traced scan's pixels, where that can be told."""
    if not scan.data_cols:
        return None
    pixel_nm = options.pixel_size_nm or (options.scan_width_nm or 0) / scan.data_cols
    if pixel_nm and (options.override_scale or scan.scale_was_given):
        return pixel_nm if isinstance(pixel_nm, tuple) else (pixel_nm, pixel_nm)
    if scan.options.override_scale:  # Back to the file's own scale, which only the file knows.
        with suppress(InputError):
            own = read(scan.path, options)
            return own.pixel_width_nm, own.pixel_height_nm
    return None


def resize(db: sqlite3.Connection, scan: ScanRecord, size_nm: tuple[float, float]) -> None:
    """Stretches a scan's molecules and marks to its corrected width and height."""
    if scan.size_nm is None:
        return
    x_factor, y_factor = size_nm[0] / scan.size_nm[0], size_nm[1] / scan.size_nm[1]
    if math.isclose(x_factor, 1) and math.isclose(y_factor, 1):
        return
    molecules.rewrite(db, scan.id, lambda molecule: rescaled(molecule, x_factor, y_factor))
    if scan.strand_width_nm:
        scans.update_found(db, scan.id, strand_width_nm=scan.strand_width_nm * math.sqrt(x_factor * y_factor))
