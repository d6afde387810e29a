"""Reading and changing the molecules table. A row has its lines in one binary column, all else as JSON.

A molecule that a user removes keeps its row, for undo and so that retracing does not bring it back.
"""

import base64
import json
import sqlite3
import zlib
from collections.abc import Callable, Collection
from dataclasses import astuple, replace
from typing import Any

import numpy as np

from contours.contour import Contour
from contours.loop_rule import LoopRule
from contours.marks.mark_types import Marks
from contours.measures import Kind, Measures, Status
from contours.overlap import identical
from contours.particles import Particle, ParticleMarks
from imaging.footprints.measures import Footprint
from imaging.objects.forms import Form, ScanObject
from project.edits.remeasure import measured_by
from project.edits.repeats import kept_aside
from project.errors import OutdatedChangeError
from project.records import UNSAVED, Change, Molecule, Proposal, Repeat
from project.storage import conditions
from project.storage.settings_table import json_text

_POINT, _HEIGHT = np.dtype("<f8"), np.dtype("<f4")
_NO_MARKS = Marks()


def checksum(details: bytes, points: bytes) -> int:
    return zlib.crc32(points, zlib.crc32(details))


def encoded(molecule: Molecule) -> tuple[int, str, bytes]:
    """The `checksum`, `details` and `points` columns."""
    lines = [molecule.contour, *molecule.alternatives]
    proposed = None
    if proposal := molecule.proposal:
        if not identical(proposal.contour, molecule.contour):
            lines.append(proposal.contour)
        line = len(lines) - 1 if len(lines) > 1 + len(molecule.alternatives) else 0
        proposed = {"line": line, "status": proposal.status, "reason": proposal.reason}
        if proposal.form is not Form.MOLECULE:
            proposed["form"] = proposal.form
        if proposal.heights_nm is not None:
            proposed["heights_nm"] = base64.b64encode(proposal.heights_nm.astype(_HEIGHT).tobytes()).decode()
    details = {
        "status": molecule.status,
        "reason": molecule.reason,
        "status_by_user": molecule.status_by_user,
        "trace_by_user": molecule.trace_by_user,
        "marks": _stored_marks(molecule.marks),
        "measures": vars(molecule.measures) | {"marked": sorted(molecule.measures.marked)},
        "lines": [[len(line.xy_nm), bool(line.closed)] for line in lines],
        "alternatives": len(molecule.alternatives),
        "route_margin": molecule.route_margin,
        "unresolvable": molecule.unresolvable,
        "footprint": molecule.footprint and vars(molecule.footprint),
        "proposal": proposed,
    }
    if found := molecule.scan_object:
        sizes = vars(replace(found, outline_nm=found.outline_nm.round(2), footprint=None))
        details["object"] = {
            name: size for name, size in sizes.items() if size is not None and name != "traces"
        }
    if molecule.core_nm:
        details["core_nm"] = molecule.core_nm
    if molecule.particle_marks:
        details["particles"] = dict(zip(("added", "removed"), astuple(molecule.particle_marks), strict=True))
    if molecule.repeat:
        details["repeat"] = vars(molecule.repeat)
    text = json_text(details)
    points = b"".join(line.xy_nm.astype(_POINT, copy=False).tobytes() for line in lines)
    return checksum(text.encode(), points), text, points


def decoded(row: sqlite3.Row, rule: LoopRule) -> Molecule:
    details = json.loads(row["details"])
    points = np.frombuffer(row["points"], _POINT).reshape(-1, 2)
    lines, start = [], 0
    for count, closed in details["lines"]:
        lines.append(Contour(points[start : start + count], closed))
        start += count
    proposed = details["proposal"]
    return Molecule(
        id=row["id"],
        scan_id=row["scan_id"],
        number=row["number"],
        form=Form(row["form"]),
        scan_object=_scan_object(details["object"]) if "object" in details else None,
        contour=lines[0],
        status=Status(details["status"]),
        reason=details["reason"],
        marks=_marks(details["marks"]),
        particle_marks=_particle_marks(details.get("particles")),
        measures=_measures(details["measures"], lines[0], rule),
        rule=rule,
        alternatives=tuple(lines[1 : 1 + details["alternatives"]]),
        route_margin=details["route_margin"],
        core_nm=_frozen(details.get("core_nm")),
        unresolvable=details.get("unresolvable", False),
        footprint=Footprint(**details["footprint"]) if details.get("footprint") else None,
        proposal=proposed and _proposal(proposed, lines),
        status_by_user=details["status_by_user"],
        trace_by_user=details["trace_by_user"],
        repeat=_repeat(details.get("repeat")),
    )


def _scan_object(stored: dict[str, Any]) -> ScanObject:
    values: dict[str, Any] = {"volume_nm3": None, "molecules": None} | stored
    values.update(form=Form(stored["form"]), outline_nm=np.array(stored["outline_nm"], float))
    return ScanObject(**values)


def _repeat(stored: dict[str, Any] | None) -> Repeat | None:
    if not stored:
        return None
    return Repeat(stored["reason"], Status(stored["own_status"]), stored["own_reason"], stored["by_user"])


def _proposal(stored: dict[str, Any], lines: list[Contour]) -> Proposal:
    heights = stored.get("heights_nm")
    return Proposal(
        contour=lines[stored["line"]],
        status=Status(stored["status"]),
        reason=stored["reason"],
        form=Form(stored.get("form", Form.MOLECULE)),
        heights_nm=np.frombuffer(base64.b64decode(heights), _HEIGHT) if heights else None,
    )


def _particle_marks(stored: dict[str, Any] | None) -> ParticleMarks:
    if not stored:
        return ParticleMarks()
    return ParticleMarks(tuple(Particle(*row) for row in stored["added"]), _frozen(stored["removed"]))


def _stored_marks(marks: Marks) -> dict[str, Any] | None:
    if marks == _NO_MARKS:
        return None
    from contours.marks.from_gestures import (
        marks_to_dict,  # It brings in Numba, which most projects open without.
    )

    return marks_to_dict(marks)


def _marks(stored: dict[str, Any] | None) -> Marks:
    if not stored:
        return _NO_MARKS
    from contours.marks.from_gestures import marks_from_dict

    return marks_from_dict(stored)


def _measures(stored: dict[str, Any], contour: Contour, rule: LoopRule) -> Measures:
    values: dict[str, Any] = {name: _frozen(value) for name, value in stored.items()}
    values.update(kind=Kind(stored["kind"]), marked=frozenset(stored["marked"]))
    if values["kind"] is Kind.FLOWER and "petals_nm" not in stored:  # Saved before petals were measured.
        from contours.ruler import with_petals

        return with_petals(Measures(**values), contour, rule)
    return Measures(**values)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if type(value) is list else value


ANY_FORM = tuple(Form)
PRESENT, DELETED, WITHDRAWN = "", "deleted", "withdrawn"
"""Deleted is a proposal that a user threw out. Withdrawn is one joined to another, or a user's own."""


def rule_of(db: sqlite3.Connection, scan_id: int) -> LoopRule:
    row = db.execute("SELECT condition_id FROM scans WHERE id = ?", (scan_id,)).fetchone()
    return conditions.read(db, row[0])[0].rule if row else LoopRule()


def of_scan(
    db: sqlite3.Connection, scan_id: int, removed: str = PRESENT, forms: Collection[Form] = (Form.MOLECULE,)
) -> list[Molecule]:
    rule, places = rule_of(db, scan_id), ", ".join("?" * len(forms))
    query = (
        f"SELECT * FROM molecules WHERE scan_id = ? AND removed = ? AND form IN ({places}) ORDER BY number"
    )
    return [decoded(row, rule) for row in db.execute(query, (scan_id, removed, *forms))]


def with_users_work(db: sqlite3.Connection, scan_id: int) -> list[int]:
    """The ids of those that a user has edited or removed."""
    removed = db.execute("SELECT id FROM molecules WHERE scan_id = ? AND removed != ''", (scan_id,))
    return [
        *(row[0] for row in removed),
        *(each.id for each in of_scan(db, scan_id, forms=ANY_FORM) if each.edited),
    ]


def has_repeats(db: sqlite3.Connection, scan_id: int) -> bool:
    query = "SELECT 1 FROM molecules WHERE scan_id = ? AND json_type(details, '$.repeat') IS NOT NULL"
    return db.execute(query, (scan_id,)).fetchone() is not None


def put(db: sqlite3.Connection, molecule: Molecule, removed: str = PRESENT) -> Molecule:
    cursor = db.execute(
        "REPLACE INTO molecules (id, scan_id, number, removed, form, checksum, details, points)"
        " VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
        (molecule.id or None, molecule.scan_id, molecule.number, removed, molecule.form, *encoded(molecule)),
    )
    return molecule if molecule.id else replace(molecule, id=cursor.lastrowid or UNSAVED)


def rewrite(
    db: sqlite3.Connection,
    scan_id: int,
    altered: Callable[[Molecule], Molecule],
    forms: Collection[Form] = ANY_FORM,
) -> None:
    """Passes each molecule of a scan, removed ones too, through `altered`."""
    rule = rule_of(db, scan_id)
    for row in db.execute("SELECT * FROM molecules WHERE scan_id = ?", (scan_id,)).fetchall():
        if row["form"] in forms:
            put(db, altered(decoded(row, rule)), row["removed"])


def replace_present(db: sqlite3.Connection, scan_id: int, molecules: list[Molecule]) -> None:
    db.execute("DELETE FROM molecules WHERE scan_id = ? AND removed = ''", (scan_id,))
    for molecule in molecules:
        put(db, molecule)


def apply(db: sqlite3.Connection, change: Change) -> Change:
    scan_ids = {molecule.scan_id for molecule in change.before + change.after}
    rules = {scan_id: rule_of(db, scan_id) for scan_id in scan_ids}
    replaced = {molecule.id for molecule in change.before}
    before = tuple(
        _stored(db, molecule, rules[molecule.scan_id], removed=False) for molecule in change.before
    )
    for molecule in change.after:
        if molecule.id != UNSAVED and molecule.id not in replaced:
            _stored(db, molecule, rules[molecule.scan_id], removed=True)
    survivors = {molecule.id for molecule in change.after}
    for gone in (molecule for molecule in before if molecule.id not in survivors):
        how = DELETED if gone.proposal and not change.after else WITHDRAWN
        db.execute("UPDATE molecules SET removed = ? WHERE id = ?", (how, gone.id))
    after = (measured_by(molecule, rules[molecule.scan_id]) for molecule in change.after)
    return Change(before, tuple(put(db, _numbered(db, kept_aside(molecule))) for molecule in after))


def _stored(db: sqlite3.Connection, molecule: Molecule, rule: LoopRule, *, removed: bool) -> Molecule:
    """The row must still be what the change saw, or applying it would overwrite later work."""
    row = db.execute("SELECT * FROM molecules WHERE id = ?", (molecule.id,)).fetchone()
    if row is not None and (row["removed"] != PRESENT) == removed and row["number"] == molecule.number:
        stored = decoded(row, rule)
        seen = replace(molecule, measures=stored.measures, proposal=stored.proposal)
        if stored.form is seen.form and encoded(stored) == encoded(seen):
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
