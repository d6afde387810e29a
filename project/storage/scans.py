"""Reading and changing the scans table."""

import json
import re
import sqlite3
from dataclasses import asdict
from pathlib import Path
from typing import Any

from contours.contour import NM_PER_BP
from imaging.settings import TraceSettings
from project.errors import RemovedError
from project.records import ReadOptions, ScanRecord, ScanStatus
from project.storage import paths, settings
from project.storage.molecule_rows import json_text
from resources.settings import as_dict

_SELECT = """
SELECT scans.*, conditions.length_bp,
    (SELECT count(*) FROM molecules WHERE scan_id = scans.id AND removed = '') AS molecules,
    (SELECT count(*) FROM molecules WHERE scan_id = scans.id AND removed = 'deleted') AS deleted
FROM scans JOIN conditions ON conditions.id = condition_id
"""


def natural_order(name: str) -> tuple[list[Any], str]:
    """A sort key that puts scan2 before scan10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], name


def recipe(options: ReadOptions, tracing: TraceSettings, expected_length_nm: float | None) -> dict[str, Any]:
    """All that a scan's traces depend on, bar its content."""
    return asdict(options) | as_dict(tracing) | {"expected_length_nm": expected_length_nm}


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
    wanted = recipe(options, tracing, row["length_bp"] and row["length_bp"] * NM_PER_BP)
    # A setting that an earlier release did not have counts as its default.
    used = row["traced_with"] and as_dict(TraceSettings()) | _loaded(row["traced_with"])
    return ScanRecord(
        id=row["id"],
        image=row["image"],
        path=path,
        condition_id=row["condition_id"],
        options=options,
        status=ScanStatus(row["status"]),
        message=row["message"],
        missing=not is_there,
        outdated=bool(used) and any(used.get(name) != value for name, value in wanted.items()),
        molecules=row["molecules"],
        deleted_molecules=row["deleted"],
        content_hash=row["content_hash"],
        **_loaded(row["found"]),
    )


def _loaded(text: str) -> dict[str, Any]:
    return {
        name: tuple(value) if isinstance(value, list) else value for name, value in json.loads(text).items()
    }


def read_one(db: sqlite3.Connection, folder: Path, scan_id: int) -> ScanRecord:
    return record(rows(db, scan_id)[0], folder, settings.tracing(db))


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
