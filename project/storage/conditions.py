"""Reading and changing the conditions table."""

import numbers
import sqlite3

from project.errors import RemovedError
from project.records import Condition
from project.storage.paths import printable
from resources.errors import InputError

_LONGEST_BP = 10**9


def read(db: sqlite3.Connection, condition_id: int | None = None) -> list[Condition]:
    rows = db.execute(
        "SELECT id, name, length_bp, agent, concentration FROM conditions"
        " WHERE :id IS NULL OR id = :id ORDER BY id",
        {"id": condition_id},
    )
    found = [Condition(**row) for row in rows]
    if condition_id is not None and not found:
        raise RemovedError("This condition is no longer in the project.")
    return found


def id_for(db: sqlite3.Connection, name: str) -> int:
    """The condition of this name, made if there is none."""
    name = _checked_name(name)
    find = "SELECT id FROM conditions WHERE name = ?"
    if db.execute(find, (name,)).fetchone() is None:
        db.execute("INSERT INTO conditions (name) VALUES (?)", (name,))
    return db.execute(find, (name,)).fetchone()[0]


def update(db: sqlite3.Connection, condition: Condition) -> None:
    name, length_bp = _checked_name(condition.name), condition.length_bp
    if length_bp is not None and not (
        isinstance(length_bp, numbers.Integral) and 0 < length_bp <= _LONGEST_BP
    ):
        raise InputError(f"The DNA length must be from 1 to {_LONGEST_BP:,} whole bp, not {length_bp}.")
    if db.execute("SELECT 1 FROM conditions WHERE name = ? AND id != ?", (name, condition.id)).fetchall():
        raise InputError(f"There is already a condition named {name}.")
    db.execute(
        "UPDATE conditions SET name = ?, length_bp = ?, agent = ?, concentration = ? WHERE id = ?",
        (name, length_bp and int(length_bp), condition.agent, condition.concentration, condition.id),
    )


def follow_folder(db: sqlite3.Connection, condition_id: int, was: str, now: str) -> None:
    """A condition that is named after its folder takes the folder's new name, if that is free."""
    db.execute(
        "UPDATE conditions SET name = :now WHERE id = :id AND name = :was"
        " AND NOT EXISTS (SELECT 1 FROM conditions WHERE name = :now)",
        {"id": condition_id, "was": was, "now": _checked_name(now)},
    )


def remove(db: sqlite3.Connection, condition_id: int) -> None:
    db.execute("DELETE FROM conditions WHERE id = ?", (condition_id,))


def _checked_name(name: str) -> str:
    if not name.strip():
        raise InputError("A condition needs a name.")
    return printable(name.strip())
