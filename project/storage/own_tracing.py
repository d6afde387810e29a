"""Tracing settings of one condition or one scan. Each keeps only what differs from the level above it."""

import sqlite3
from dataclasses import replace
from typing import Any

from common.settings import as_dict
from imaging.settings import TraceSettings
from project.storage import conditions, scans, settings_table
from project.storage.settings_table import json_text


def set_for_condition(db: sqlite3.Connection, condition_id: int, settings: TraceSettings | None) -> None:
    conditions.read(db, condition_id)  # Refuses one that was removed.
    own = _differences(settings, settings_table.tracing(db))
    db.execute("UPDATE conditions SET tracing = ? WHERE id = ?", (json_text(own), condition_id))


def set_for_scan(db: sqlite3.Connection, scan_id: int, settings: TraceSettings | None) -> None:
    (condition,) = conditions.read(db, scans.rows(db, scan_id)[0]["condition_id"])
    shared = replace(settings_table.tracing(db), **condition.own_tracing)
    scans.update(db, scan_id, tracing=_differences(settings, shared))


def _differences(settings: TraceSettings | None, shared: TraceSettings) -> dict[str, Any]:
    chosen = as_dict(settings or shared)
    return {name: value for name, value in chosen.items() if value != getattr(shared, name)}
