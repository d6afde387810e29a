"""The settings table: JSON values by key."""

import json
import sqlite3
from typing import Any

from contours.rule import LoopRule
from imaging.settings import TraceSettings
from project.storage.molecule_rows import json_text
from resources.settings import as_dict, from_dict

TRACING, LOOP_RULE, MEMO = "tracing", "loop_rule", "memo:"


def get(db: sqlite3.Connection, key: str, default: Any = None) -> Any:
    row = db.execute("SELECT value FROM settings WHERE key = ?", (key,)).fetchone()
    return default if row is None else json.loads(row[0])


def put(db: sqlite3.Connection, key: str, value: Any) -> None:
    db.execute("REPLACE INTO settings VALUES (?, ?)", (key, json_text(value)))


def put_defaults(db: sqlite3.Connection) -> None:
    """A later release may have other defaults, and must not apply them to this project's molecules."""
    put(db, TRACING, as_dict(TraceSettings()))
    put(db, LOOP_RULE, as_dict(LoopRule()))


def has_memos(db: sqlite3.Connection) -> bool:
    return bool(db.execute("SELECT 1 FROM settings WHERE key LIKE ? LIMIT 1", (MEMO + "%",)).fetchall())


def tracing(db: sqlite3.Connection) -> TraceSettings:
    return from_dict(TraceSettings, get(db, TRACING, {}))


def loop_rule(db: sqlite3.Connection) -> LoopRule:
    return from_dict(LoopRule, get(db, LOOP_RULE, {}))
