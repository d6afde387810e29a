"""Putting the outcome of tracing a scan into the project."""

import sqlite3
from pathlib import Path

from project.batch.messages import Outcome
from project.edits.keep_on_retrace import carry_edits
from project.edits.remeasure import remeasured
from project.edits.repeats import taken_back
from project.records import ScanRecord, ScanStatus
from project.scan_files import frames, load_and_rescale
from project.storage import molecules, paths, scans, settings_table


def store(db: sqlite3.Connection, folder: Path, outcome: Outcome) -> bool:
    request = outcome.request
    if db.execute("SELECT 1 FROM scans WHERE id = ?", (request.scan_id,)).fetchone() is None:
        return False
    scan = scans.read_one(db, folder, request.scan_id)
    if scan.options != request.options:
        return False  # Its coordinates may be in a scale that the user has since corrected.
    if outcome.failure:
        _store_failure(db, scan, outcome)
    else:
        _store_success(db, scan, outcome)
    scans.set_path(db, folder, scan.id, scan.path)
    if not outcome.found.get("is_movie") and scan.options.frame is None:
        # Only images not known before, so that one which the user removed stays away.
        frames.add(db, folder, scan, range(scan.frames + 1, outcome.found.get("frames", 1) + 1))
    return True


def _store_failure(db: sqlite3.Connection, scan: ScanRecord, outcome: Outcome) -> None:
    """Earlier molecules stay, but for proposals from content that is no longer there."""
    kept = molecules.of_scan(db, scan.id, settings_table.loop_rule(db))
    if outcome.content_hash and outcome.content_hash != scan.content_hash:
        kept = [molecule for molecule in kept if molecule.edited]
        molecules.replace_present(db, scan.id, kept)
        if not kept:
            scans.update(db, scan.id, content_hash=outcome.content_hash, size_bytes=outcome.size_bytes)
    note = f" Molecules kept from the earlier tracing: {len(kept)}." if kept else ""
    scans.update(db, scan.id, status=ScanStatus.FAILED, message=paths.printable(outcome.failure + note))
    scans.update_found(db, scan.id, **{"needs_scale": False, "warnings": ()} | outcome.found)


def _store_success(db: sqlite3.Connection, scan: ScanRecord, outcome: Outcome) -> None:
    request, found, rule = outcome.request, outcome.found, settings_table.loop_rule(db)
    # Other content of another shape is another image, not the same one under a corrected scale.
    if outcome.content_hash == scan.content_hash or (scan.rows, scan.cols) == (found["rows"], found["cols"]):
        size_nm = found["cols"] * found["pixel_width_nm"], found["rows"] * found["pixel_height_nm"]
        load_and_rescale.resize(db, scan, size_nm)
    carried, notes = carry_edits(
        [taken_back(molecule) for molecule in molecules.of_scan(db, scan.id, rule)],
        molecules.of_scan(db, scan.id, rule, molecules.DELETED),
        [trace if trace.rule == rule else remeasured(trace, rule) for trace in outcome.molecules],
        reserved={molecule.number for molecule in molecules.of_scan(db, scan.id, rule, molecules.WITHDRAWN)},
        tolerance_nm=max(found["strand_width_nm"] or 0, 2 * found["pixel_width_nm"]),
    )
    molecules.replace_present(db, scan.id, carried)
    scans.update(
        db,
        scan.id,
        status=ScanStatus.OK,
        message="",
        content_hash=outcome.content_hash,
        size_bytes=outcome.size_bytes,
        found=found | {"warnings": [paths.printable(text) for text in (*found["warnings"], *notes)]},
        particles=outcome.particles and outcome.particles.packed,
        traced_with=scans.recipe(
            request.options, request.settings, request.expected_length_nm, request.topology
        ),
    )
