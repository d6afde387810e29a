"""Reading and changing the conditions table."""

import json
import numbers
import sqlite3
from dataclasses import replace

from common.concentration import agent_in, concentration_in
from common.errors import InputError
from contours.loop_rule import LoopRule
from imaging.tracing.survey import Consensus
from project.errors import RemovedError
from project.records import Condition, Topology
from project.storage import settings_table
from project.storage.paths import printable

INFERRED = "inferred"
"""The word for a topology that is not stated."""
_LONGEST_BP = 10**9


def read(db: sqlite3.Connection, condition_id: int | None = None) -> list[Condition]:
    rows = db.execute(
        "SELECT * FROM conditions WHERE :id IS NULL OR id = :id ORDER BY id",
        {"id": condition_id},
    )
    found = [_record(row, settings_table.loop_rule(db)) for row in rows]
    if condition_id is not None and not found:
        raise RemovedError("This condition is no longer in the project.")
    return found


def _record(row: sqlite3.Row, rule: LoopRule) -> Condition:
    return Condition(
        **{name: row[name] for name in ("id", "name", "length_bp", "agent", "concentration")},
        topology=checked_topology(row["topology"]),
        own_tracing=json.loads(row["tracing"]),
        learned=Consensus(**json.loads(row["learned"])),
        rule=replace(rule, **json.loads(row["loop_rule"])),
    )


def checked_topology(name: str | None) -> Topology | None:
    if name in (None, INFERRED):
        return None
    if name not in tuple(Topology):
        raise InputError(f"The topology must be linear, circular or {INFERRED}, not {name}.")
    return Topology(name)


def id_for(db: sqlite3.Connection, name: str) -> int:
    """The condition of this name, made if there is none, with any concentration that the name states."""
    name = _checked_name(name)
    find = "SELECT id FROM conditions WHERE name = ?"
    if db.execute(find, (name,)).fetchone() is None:
        concentration = concentration_in(name)
        proposed = name, agent_in(name) if concentration else "", concentration
        db.execute("INSERT INTO conditions (name, agent, concentration) VALUES (?, ?, ?)", proposed)
    return db.execute(find, (name,)).fetchone()[0]


def update(db: sqlite3.Connection, condition: Condition) -> None:
    name, length_bp = _checked_name(condition.name), condition.length_bp
    if length_bp is not None and not (
        isinstance(length_bp, numbers.Integral) and 0 < length_bp <= _LONGEST_BP
    ):
        raise InputError(f"The DNA length must be from 1 to {_LONGEST_BP:,} whole bp, not {length_bp}.")
    if db.execute("SELECT 1 FROM conditions WHERE name = ? AND id != ?", (name, condition.id)).fetchall():
        raise InputError(f"There is already a condition named {name}.")
    length_bp, topology = length_bp and int(length_bp), checked_topology(condition.topology)
    db.execute(
        "UPDATE conditions SET name = ?, length_bp = ?, agent = ?, concentration = ?, topology = ?"
        " WHERE id = ?",
        (name, length_bp, condition.agent, condition.concentration, topology, condition.id),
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
