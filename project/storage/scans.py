"""Reading and changing the scans table."""

import json
import re
import sqlite3
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from common.settings import as_dict, from_dict
from contours.contour import NM_PER_BP
from contours.particles import ScanParticles
from imaging.settings import TraceSettings
from imaging.tracing.survey import Consensus
from project.errors import RemovedError
from project.learning import Learning
from project.records import ReadOptions, ScanRecord, ScanStatus
from project.storage import paths, settings_table
from project.storage.settings_table import json_text

_SELECT = """
SELECT scans.*, conditions.length_bp, conditions.topology, conditions.learned,
    conditions.tracing AS condition_tracing,
    (SELECT count(*) FROM molecules WHERE scan_id = scans.id AND removed = '') AS objects,
    (SELECT count(*) FROM molecules WHERE scan_id = scans.id AND removed = '' AND form = 'molecule')
        AS molecules,
    (SELECT count(*) FROM molecules WHERE scan_id = scans.id AND removed = 'deleted') AS deleted
FROM scans JOIN conditions ON conditions.id = condition_id
"""


def natural_order(name: str) -> tuple[list[Any], str]:
    """A sort key that puts scan2 before scan10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def recipe(
    options: ReadOptions, tracing: TraceSettings, expected_length_nm: float | None, topology: str | None
) -> dict[str, Any]:
    """All that a scan's traces depend on, bar its content."""
    return (
        asdict(options) | as_dict(tracing) | {"expected_length_nm": expected_length_nm, "topology": topology}
    )


def rows(db: sqlite3.Connection, scan_id: int | None = None) -> list[sqlite3.Row]:
    if scan_id is None:
        return sorted(db.execute(_SELECT), key=lambda row: natural_order(row["image"]))
    if found := db.execute(_SELECT + "WHERE scans.id = ?", (scan_id,)).fetchall():
        return found
    raise RemovedError("This scan is no longer in the project.")


def ids(db: sqlite3.Connection, condition_id: int | None = None) -> list[int]:
    found = db.execute(
        "SELECT id, image FROM scans WHERE :id IS NULL OR condition_id = :id", {"id": condition_id}
    )
    return [row["id"] for row in sorted(found, key=lambda row: natural_order(row["image"]))]


def record(row: sqlite3.Row, folder: Path, tracing: TraceSettings) -> ScanRecord:
    """Looks for the file, which can be slow on a network drive."""
    path, is_there = paths.locate(row["relative_path"], row["absolute_path"], folder)
    options = ReadOptions(**_loaded(row["options"]))
    own_tracing, found = _loaded(row["tracing"]), _loaded(row["found"])
    tracing = from_dict(TraceSettings, as_dict(tracing) | _loaded(row["condition_tracing"]) | own_tracing)
    wanted = recipe(options, tracing, row["length_bp"] and row["length_bp"] * NM_PER_BP, row["topology"])
    # A setting that an earlier release did not have counts as its default.
    used = row["traced_with"] and as_dict(TraceSettings()) | _loaded(row["traced_with"])
    learning = found.pop("learning", None)
    scan = ScanRecord(
        id=row["id"],
        image=row["image"],
        path=path,
        condition_id=row["condition_id"],
        replicate=row["replicate"],
        options=options,
        trace_settings=tracing,
        own_tracing=own_tracing,
        status=ScanStatus(row["status"]),
        message=row["message"],
        missing=not is_there,
        outdated=bool(used) and any(used.get(name) != value for name, value in wanted.items()),
        molecules=row["molecules"],
        other_objects=row["objects"] - row["molecules"],
        deleted_molecules=row["deleted"],
        content_hash=row["content_hash"],
        particles=None
        if row["particles"] is None
        else ScanParticles(row["particles"], (found["pixel_width_nm"], found["pixel_height_nm"])),
        learning=learning and Learning.from_stored(learning),
        **found,
    )
    learned = Consensus(**json.loads(row["learned"]))
    usual_length_nm = scan.usual_length_nm or learned.length_nm or wanted["expected_length_nm"]
    scan = replace(scan, usual_length_nm=usual_length_nm)
    return _against_condition(scan, replace(learned, circular=None) if row["topology"] else learned)


def _against_condition(scan: ScanRecord, learned: Consensus) -> ScanRecord:
    if (learning := scan.learning) is None or scan.needs_tracing:
        return scan
    scan = replace(scan, warnings=(*scan.warnings, *learning.dissent(learned)))
    guidance = learning.guidance_from(learned)
    is_due = guidance != learning.guidance and not scan.missing
    return replace(scan, outdated=True, due_guidance=guidance) if is_due else scan


def _loaded(text: str) -> dict[str, Any]:
    return {
        name: tuple(value) if isinstance(value, list) else value for name, value in json.loads(text).items()
    }


def read_one(db: sqlite3.Connection, folder: Path, scan_id: int) -> ScanRecord:
    return record(rows(db, scan_id)[0], folder, settings_table.tracing(db))


def insert(db: sqlite3.Connection, folder: Path, path: Path, image: str, condition_id: int) -> int:
    cursor = db.execute(
        "INSERT INTO scans (image, condition_id, relative_path, absolute_path) VALUES (?, ?, ?, ?)",
        (image, condition_id, *paths.stored_paths(path, folder)),
    )
    return cursor.lastrowid or 0


def update(db: sqlite3.Connection, scan_id: int, **columns: Any) -> None:
    """Dictionaries are stored as JSON."""
    values = [json_text(value) if isinstance(value, dict) else value for value in columns.values()]
    assignments = ", ".join(f"{name} = ?" for name in columns)
    db.execute(f"UPDATE scans SET {assignments} WHERE id = ?", (*values, scan_id))


def update_found(db: sqlite3.Connection, scan_id: int, **found: Any) -> None:
    stored = db.execute("SELECT found FROM scans WHERE id = ?", (scan_id,)).fetchone()[0]
    update(db, scan_id, found=json.loads(stored) | found)


def set_path(db: sqlite3.Connection, folder: Path, scan_id: int, path: Path) -> None:
    relative, absolute = paths.stored_paths(path, folder)
    update(db, scan_id, relative_path=relative, absolute_path=absolute)
