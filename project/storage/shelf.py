"""A user's work on pixels that their scan no longer shows. It counts nowhere until those pixels return."""

import sqlite3

from project.edits.remeasure import remeasured, rescaled
from project.records import UNSAVED, ScanRecord
from project.storage import molecules

_OF_PIXELS = (
    "(content_hash = :content_hash AND frame = :frame OR pixel_hash = :pixel_hash AND pixel_hash != '')"
)


def put_away(db: sqlite3.Connection, scan: ScanRecord) -> int:
    """Takes all its molecules from the scan, and gives the number of the user's edits that are shelved."""
    work = molecules.with_users_work(db, scan.id)
    for molecule_id in work:
        db.execute(
            "INSERT INTO shelved SELECT ?, ?, ?, ?, ?, number, removed, form, checksum, details, points"
            " FROM molecules WHERE id = ?",
            (scan.content_hash, scan.frame, scan.pixel_hash, *(scan.size_nm or (None, None)), molecule_id),
        )
    db.execute("DELETE FROM molecules WHERE scan_id = ?", (scan.id,))
    return len(work)


def bring_back(
    db: sqlite3.Connection, scan: ScanRecord, content_hash: str, pixel_hash: str, size_nm: tuple[float, float]
) -> None:
    """Gives a scan the work shelved for the pixels that it now shows, unless it has work of its own."""
    pixels = {"content_hash": content_hash, "frame": scan.frame, "pixel_hash": pixel_hash, "scan_id": scan.id}
    query = f"SELECT {UNSAVED} AS id, :scan_id AS scan_id, * FROM shelved WHERE {_OF_PIXELS} ORDER BY rowid"
    # Two copies of one scan may both have been reviewed. A molecule has one number in both.
    rows = {row["number"]: row for row in db.execute(query, pixels)}
    if not rows or molecules.with_users_work(db, scan.id):
        return
    db.execute("DELETE FROM molecules WHERE scan_id = ?", (scan.id,))
    db.execute(f"DELETE FROM shelved WHERE {_OF_PIXELS}", pixels)
    rule = molecules.rule_of(db, scan.id)
    for row in rows.values():
        molecule = molecules.decoded(row, rule)
        stretch = [
            now / (was or now) for now, was in zip(size_nm, (row["width_nm"], row["height_nm"]), strict=True)
        ]
        molecule = remeasured(molecule) if stretch == [1, 1] else rescaled(molecule, *stretch)
        molecules.put(db, molecule, row["removed"])
