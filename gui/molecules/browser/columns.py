"""What can be shown about a molecule in the table, and sorted by."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gui.molecules import words
from gui.session import Session
from project.records import Molecule

_STATUS_RANK = {status: rank for rank, status in enumerate(words.STATUSES)}
_STATUS_NAMES = list(words.STATUSES.values())


@dataclass(frozen=True)
class Column:
    title: str
    value: Callable[[Molecule, Session], Any]
    """What it is sorted by; None where it does not apply."""
    text: Callable[[Any], str] = str
    widest: str = ""
    """A text that the column is wide enough for. Numbers have none."""
    field: str = ""
    """Its name in `Measures.marked`."""


def _measure(title: str, name: str, style: str, field: str = "") -> Column:
    return Column(title, lambda one, _: getattr(one.measures, name), style.format, field=field or name)


def _condition(molecule: Molecule, session: Session) -> str:
    return session.conditions[session.scans[molecule.scan_id].condition_id].name


COLUMNS = (
    Column(
        "Status", lambda one, _: _STATUS_RANK[one.status], _STATUS_NAMES.__getitem__, "Accepted ■", "status"
    ),
    Column("Kind", lambda one, _: words.KINDS[one.measures.kind], widest="Single loop ■", field="kind"),
    _measure("Length\n(nm)", "length_nm", "{:.1f}", "trace"),
    _measure("Start site\n(nm)", "start_site_nm", "{:.1f}"),
    _measure("Circumf.\n(nm)", "circumference_nm", "{:.1f}"),
    _measure("Start site\nfraction", "start_site_fraction", "{:.3f}", "start_site_nm"),
    _measure("Loops", "loops", "{}"),
    _measure("Crossings", "crossings", "{}"),
    Column("Reason", lambda one, _: one.reason or None, widest="touching another molecule"),
    Column("Scan", lambda one, session: session.scans[one.scan_id].image, widest="condition/a long name.001"),
    Column("Number", lambda one, _: one.number),
    Column("Condition", _condition, widest="a long name of one"),
)
STATUS_COLUMN = 0
SCAN_COLUMN = [column.title for column in COLUMNS].index("Scan")
