"""Putting the outcome of tracing a scan into the project."""

import sqlite3
from pathlib import Path

from common.text import counted
from project.batch.messages import Outcome
from project.edits.keep_on_retrace import carry_edits
from project.edits.remeasure import measured_by
from project.edits.repeats import taken_back
from project.records import ScanRecord, ScanStatus
from project.scan_files import frames, load_and_rescale
from project.storage import molecules, paths, scans, shelf
from project.storage.molecules import ANY_FORM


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
    """Earlier molecules stay, unless their content is no longer there."""
    notes = [f"Molecules kept from the earlier tracing: {scan.molecules}."] if scan.molecules else []
    if outcome.content_hash and outcome.content_hash != scan.content_hash:
        notes = _shelving_note(shelf.put_away(db, scan))
        scans.update(db, scan.id, content_hash=outcome.content_hash, size_bytes=outcome.size_bytes)
    scans.update(
        db, scan.id, status=ScanStatus.FAILED, message=paths.printable(" ".join([outcome.failure, *notes]))
    )
    scans.update_found(db, scan.id, **{"needs_scale": False, "warnings": ()} | outcome.found)


def _shelving_note(edits: int) -> list[str]:
    note = (
        f"This is not the image that you reviewed under this name. Your work on {counted(edits, 'molecule')} "
        "is put aside, and comes back if that image is added again."
    )
    return [note] if edits else []


def _store_success(db: sqlite3.Connection, scan: ScanRecord, outcome: Outcome) -> None:
    request, found, rule = outcome.request, outcome.found, molecules.rule_of(db, scan.id)
    size_nm = found["cols"] * found["pixel_width_nm"], found["rows"] * found["pixel_height_nm"]
    pixel_hash, shelved = found.get("pixel_hash", ""), scan.shelved if request.learning else 0
    if scan.content_hash in ("", outcome.content_hash) or (pixel_hash and pixel_hash == scan.pixel_hash):
        load_and_rescale.resize(db, scan, size_nm)
    else:
        shelved = shelf.put_away(db, scan)
    shelf.bring_back(db, scan, outcome.content_hash, pixel_hash, size_nm)
    carried, notes = carry_edits(
        [taken_back(molecule) for molecule in molecules.of_scan(db, scan.id, forms=ANY_FORM)],
        molecules.of_scan(db, scan.id, molecules.DELETED, ANY_FORM),
        [measured_by(trace, rule) for trace in outcome.molecules],
        reserved={
            molecule.number for molecule in molecules.of_scan(db, scan.id, molecules.WITHDRAWN, ANY_FORM)
        },
        tolerance_nm=max(found["strand_width_nm"] or 0, 2 * found["pixel_width_nm"]),
    )
    molecules.replace_present(db, scan.id, carried)
    notes += _shelving_note(shelved)
    found = found | {"shelved": shelved}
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
