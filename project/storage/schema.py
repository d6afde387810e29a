"""The tables, as the steps that lead from an empty file to the newest format."""

import sqlite3

APPLICATION_ID = 0x42424E44  # "BBND"

_FORMAT_1 = f"""
PRAGMA application_id = {APPLICATION_ID};
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE conditions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    length_bp INTEGER,
    agent TEXT NOT NULL DEFAULT '',
    concentration TEXT NOT NULL DEFAULT '',
    parameters TEXT
);
CREATE TABLE scans (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    image TEXT NOT NULL UNIQUE,
    condition_id INTEGER NOT NULL REFERENCES conditions,
    relative_path TEXT,
    absolute_path TEXT NOT NULL,
    content_hash TEXT NOT NULL DEFAULT '',
    size_bytes INTEGER,
    options TEXT NOT NULL DEFAULT '{{}}',
    status TEXT NOT NULL DEFAULT 'pending',
    message TEXT NOT NULL DEFAULT '',
    found TEXT NOT NULL DEFAULT '{{}}',
    traced_with TEXT
);
CREATE TABLE molecules (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    scan_id INTEGER NOT NULL REFERENCES scans ON DELETE CASCADE,
    number INTEGER NOT NULL,
    removed TEXT NOT NULL DEFAULT '',
    checksum INTEGER NOT NULL,
    details TEXT NOT NULL,
    points BLOB NOT NULL
);
CREATE INDEX molecules_by_scan ON molecules (scan_id, removed, number);
"""

_FORMAT_2 = """
ALTER TABLE conditions ADD COLUMN topology TEXT;
ALTER TABLE conditions ADD COLUMN tracing TEXT NOT NULL DEFAULT '{}';
ALTER TABLE conditions ADD COLUMN learned TEXT NOT NULL DEFAULT '{}';
ALTER TABLE scans ADD COLUMN tracing TEXT NOT NULL DEFAULT '{}';
ALTER TABLE scans ADD COLUMN particles BLOB;
"""

_FORMAT_3 = """
CREATE TABLE revision (name TEXT NOT NULL);
INSERT INTO revision VALUES (hex(randomblob(16)));
ALTER TABLE conditions ADD COLUMN loop_rule TEXT NOT NULL DEFAULT '{}';
ALTER TABLE scans ADD COLUMN replicate TEXT NOT NULL DEFAULT '';
ALTER TABLE molecules ADD COLUMN form TEXT NOT NULL DEFAULT 'molecule';
CREATE INDEX molecules_by_form ON molecules (scan_id, removed, form, number);
CREATE TABLE shelved (
    content_hash TEXT NOT NULL,
    frame INTEGER NOT NULL,
    pixel_hash TEXT NOT NULL,
    width_nm REAL,
    height_nm REAL,
    number INTEGER NOT NULL,
    removed TEXT NOT NULL,
    form TEXT NOT NULL,
    checksum INTEGER NOT NULL,
    details TEXT NOT NULL,
    points BLOB NOT NULL
);
"""

MIGRATIONS = [_FORMAT_1, _FORMAT_2, _FORMAT_3]
"""Script k turns format k into format k + 1. Add to the end; never alter one that was released."""


def format_of(connection: sqlite3.Connection) -> int:
    return connection.execute("PRAGMA user_version").fetchone()[0]


def migrate(connection: sqlite3.Connection) -> None:
    """Brings the file to the newest format, wholly or not at all."""
    steps = MIGRATIONS[format_of(connection) :]
    if steps:
        with connection:
            connection.executescript(
                f"BEGIN IMMEDIATE; {';'.join(steps)}; PRAGMA user_version = {len(MIGRATIONS)};"
            )
