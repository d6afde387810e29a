"""Reading and changing the molecules table.

A molecule that a user removes keeps its row, for undo and so that retracing does not bring it back.
"""

import sqlite3
from collections.abc import Callable
from dataclasses import replace

from contours.rule import LoopRule
from project.errors import OutdatedChangeError
from project.measuring import remeasured
from project.records import UNSAVED, Change, Molecule
from project.storage.molecule_rows import decoded, encoded

PRESENT, DELETED, WITHDRAWN = "", "deleted", "withdrawn"
"""Deleted is a proposal that a user threw out. Withdrawn is one joined to another, or a user's own."""


def of_scan(db: sqlite3.Connection, scan_id: int, rule: LoopRule, removed: str = PRESENT) -> list[Molecule]:
    rows = db.execute(
        "SELECT * FROM molecules WHERE scan_id = ? AND removed = ? ORDER BY number", (scan_id, removed)
    )
    return [decoded(row, rule) for row in rows]


def put(db: sqlite3.Connection, molecule: Molecule, removed: str = PRESENT) -> Molecule:
    cursor = db.execute(
        "REPLACE INTO molecules (id, scan_id, number, removed, checksum, details, points)"
        " VALUES (?, ?, ?, ?, ?, ?, ?)",
        (molecule.id or None, molecule.scan_id, molecule.number, removed, *encoded(molecule)),
    )
    return molecule if molecule.id else replace(molecule, id=cursor.lastrowid or UNSAVED)


def rewrite(
    db: sqlite3.Connection, scan_id: int, rule: LoopRule, altered: Callable[[Molecule], Molecule]
) -> None:
    """Passes each molecule of a scan, removed ones too, through `altered`."""
    for row in db.execute("SELECT * FROM molecules WHERE scan_id = ?", (scan_id,)).fetchall():
        put(db, altered(decoded(row, rule)), row["removed"])


def replace_present(db: sqlite3.Connection, scan_id: int, molecules: list[Molecule]) -> None:
    db.execute("DELETE FROM molecules WHERE scan_id = ? AND removed = ''", (scan_id,))
    for molecule in molecules:
        put(db, molecule)


def apply(db: sqlite3.Connection, change: Change, rule: LoopRule) -> Change:
    replaced = {molecule.id for molecule in change.before}
    before = tuple(_stored(db, molecule, rule, removed=False) for molecule in change.before)
    for molecule in change.after:
        if molecule.id != UNSAVED and molecule.id not in replaced:
            _stored(db, molecule, rule, removed=True)
    survivors = {molecule.id for molecule in change.after}
    for gone in (molecule for molecule in before if molecule.id not in survivors):
        how = DELETED if gone.proposal and not change.after else WITHDRAWN
        db.execute("UPDATE molecules SET removed = ? WHERE id = ?", (how, gone.id))
    after = (molecule if molecule.rule == rule else remeasured(molecule, rule) for molecule in change.after)
    return Change(before, tuple(put(db, _numbered(db, molecule)) for molecule in after))


def _stored(db: sqlite3.Connection, molecule: Molecule, rule: LoopRule, *, removed: bool) -> Molecule:
    """The row must still be what the change saw, or applying it would overwrite later work."""
    row = db.execute("SELECT * FROM molecules WHERE id = ?", (molecule.id,)).fetchone()
    if row is not None and (row["removed"] != PRESENT) == removed and row["number"] == molecule.number:
        stored = decoded(row, rule)
        if encoded(stored) == encoded(replace(molecule, measures=stored.measures)):
            return stored
    raise OutdatedChangeError(
        f"Molecule {molecule.number} has been traced again, changed or removed since, so this step no "
        "longer applies. Nothing was changed."
    )


def _numbered(db: sqlite3.Connection, molecule: Molecule) -> Molecule:
    if molecule.id != UNSAVED:
        return molecule
    row = db.execute(
        "SELECT (SELECT max(number) FROM molecules WHERE scan_id = scans.id) FROM scans WHERE id = ?",
        (molecule.scan_id,),
    ).fetchone()
    if row is None:
        raise OutdatedChangeError("This molecule's scan is no longer in the project.")
    return replace(molecule, number=(row[0] or 0) + 1)
