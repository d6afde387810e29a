"""The settings table: JSON values by key."""

import json
import sqlite3
from typing import Any

from common.settings import as_dict, from_dict
from contours.loop_rule import LoopRule
from imaging.settings import TraceSettings

TRACING, LOOP_RULE, MEMO = "tracing", "loop_rule", "memo:"
FOLLOWS_WIDTH = "loop_rule_follows_width"
"""The settings of the loop rule that follow the strands: see `closing_gap`. Format 1 has none."""


def json_text(content: Any) -> str:
    """Compact, with NumPy values as plain ones. Floats come back to the last bit."""
    return json.dumps(content, separators=(",", ":"), default=lambda value: value.tolist())


def get(db: sqlite3.Connection, key: str, default: Any = None) -> Any:
    row = db.execute("SELECT value FROM settings WHERE key = ?", (key,)).fetchone()
    return default if row is None else json.loads(row[0])


def put(db: sqlite3.Connection, key: str, value: Any) -> None:
    db.execute("REPLACE INTO settings VALUES (?, ?)", (key, json_text(value)))


def put_defaults(db: sqlite3.Connection) -> None:
    """A later release may have other defaults, and must not apply them to this project's molecules."""
    put(db, TRACING, as_dict(TraceSettings()))
    put(db, LOOP_RULE, as_dict(LoopRule()))
    put(db, FOLLOWS_WIDTH, ["closing_gap_nm", "min_arc_nm"])


def has_memos(db: sqlite3.Connection) -> bool:
    return bool(db.execute("SELECT 1 FROM settings WHERE key LIKE ? LIMIT 1", (MEMO + "%",)).fetchall())


def tracing(db: sqlite3.Connection) -> TraceSettings:
    return from_dict(TraceSettings, get(db, TRACING, {}))


def loop_rule(db: sqlite3.Connection) -> LoopRule:
    return from_dict(LoopRule, get(db, LOOP_RULE, {}))
