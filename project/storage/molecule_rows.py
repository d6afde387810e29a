"""A molecule as a row: its lines in one binary column, all else as JSON."""

import json
import sqlite3
import zlib
from typing import Any

import numpy as np

from contours.contour import Contour
from contours.marks import Marks
from contours.measures import Kind, Measures, Status
from contours.rule import LoopRule
from project.places import identical
from project.records import Molecule, Proposal

_POINT = np.dtype("<f8")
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
        "proposal": proposed,
    }
    text = json_text(details)
    points = b"".join(line.xy_nm.astype(_POINT, copy=False).tobytes() for line in lines)
    return checksum(text.encode(), points), text, points


def json_text(content: Any) -> str:
    """Compact, with NumPy values as plain ones. Floats come back to the last bit."""
    return json.dumps(content, separators=(",", ":"), default=lambda value: value.tolist())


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
        contour=lines[0],
        status=Status(details["status"]),
        reason=details["reason"],
        marks=_marks(details["marks"]),
        measures=_measures(details["measures"]),
        rule=rule,
        alternatives=tuple(lines[1 : 1 + details["alternatives"]]),
        route_margin=details["route_margin"],
        proposal=proposed
        and Proposal(
            contour=lines[proposed["line"]], status=Status(proposed["status"]), reason=proposed["reason"]
        ),
        status_by_user=details["status_by_user"],
        trace_by_user=details["trace_by_user"],
    )


def _stored_marks(marks: Marks) -> dict[str, Any] | None:
    if marks == _NO_MARKS:
        return None
    from contours.marking import marks_to_dict  # It brings in Numba, which most projects open without.

    return marks_to_dict(marks)


def _marks(stored: dict[str, Any] | None) -> Marks:
    if not stored:
        return _NO_MARKS
    from contours.marking import marks_from_dict

    return marks_from_dict(stored)


def _measures(stored: dict[str, Any]) -> Measures:
    values: dict[str, Any] = {name: _frozen(value) for name, value in stored.items()}
    values.update(kind=Kind(stored["kind"]), marked=frozenset(stored["marked"]))
    return Measures(**values)


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if type(value) is list else value
