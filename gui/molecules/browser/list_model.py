"""The molecules that pass the filters, in order: the one model under the gallery and the table."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from PyQt6.QtCore import QModelIndex, QObject, Qt
from PyQt6.QtGui import QStandardItemModel

from contours.measures import Kind
from gui.molecules import labels
from gui.state.session import Session
from gui.widgets.theme import tooltip
from imaging.objects.forms import Form
from project.records import Molecule
from project.states import State, state_of

_STATE_RANK = {state: rank for rank, state in enumerate(State)}
_STATE_NAMES = list(labels.STATES.values())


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
    tells_source: bool = False
    """A blind review hides it."""


def _measure(title: str, name: str, style: str, field: str = "") -> Column:
    return Column(
        title,
        lambda molecule, _: getattr(molecule.measures, name) if molecule.is_molecule else None,
        style.format,
        field=field or name,
    )


def _condition(molecule: Molecule, session: Session) -> str:
    return session.conditions[session.scans[molecule.scan_id].condition_id].name


COLUMNS = (
    Column(
        "Status",
        lambda molecule, _: _STATE_RANK[state_of(molecule)] if molecule.is_molecule else None,
        _STATE_NAMES.__getitem__,
        "Unresolved ■",
        "status",
    ),
    Column("Kind", lambda molecule, _: labels.kind_of(molecule), widest="Single loop ■", field="kind"),
    _measure("Length\n(nm)", "length_nm", "{:.1f}", "trace"),
    _measure("Start site\n(nm)", "start_site_nm", "{:.1f}"),
    _measure("Circumf.\n(nm)", "circumference_nm", "{:.1f}"),
    _measure("Start site\nfraction", "start_site_fraction", "{:.3f}", "start_site_nm"),
    _measure("Loops", "loops", "{}"),
    _measure("Crossings", "crossings", "{}"),
    Column("Reason", lambda molecule, _: molecule.reason or None, widest="touching another molecule"),
    Column(
        "Scan",
        lambda molecule, session: session.scans[molecule.scan_id].image,
        widest="condition/a long name.001",
        tells_source=True,
    ),
    Column("Number", lambda molecule, _: molecule.number),
    Column("Condition", _condition, widest="a long name of one", tells_source=True),
)
STATUS_COLUMN = 0
SCAN_COLUMN = [column.title for column in COLUMNS].index("Scan")


_ROLE = Qt.ItemDataRole
_NUMBERS = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True, kw_only=True)
class Filter:
    """None lets everything through."""

    condition_id: int | None = None
    form: Form | None = Form.MOLECULE
    kind: Kind | None = None
    state: State | None = None
    undecided: bool = False
    ids: frozenset[int] | None = None

    def passes(self, molecule: Molecule, session: Session) -> bool:
        return (
            (self.form in (None, molecule.form) or self.ids is not None)
            and (self.state is None or state_of(molecule) is self.state)
            and (self.kind is None or molecule.measures.kind is self.kind)
            and (self.ids is None or molecule.id in self.ids)
            and not (self.undecided and molecule.status_by_user)
            and (
                self.condition_id is None or session.scans[molecule.scan_id].condition_id == self.condition_id
            )
        )


@dataclass(frozen=True)
class Tally:
    listed: int
    decided: int
    to_review: int
    unresolved: int
    hidden: int
    """Molecules to review that the filters keep out of the list."""


_TALLIED = {"decided": "status_by_user", "to_review": "is_to_review", "unresolved": "is_unresolved"}
"""The attribute of a molecule that each number of a tally counts."""


@lru_cache(maxsize=4096)
def _natural(name: str) -> str:
    """Puts scan 2 before scan 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold())


class Listing(QStandardItemModel):
    """A molecule keeps its row however it is edited, until the list is next sorted or filtered.

    It holds no items. The base class only counts rows, since a view asks for that count once for each
    row, and each call into Python would wait for any worker thread.
    """

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(0, len(COLUMNS), parent)
        self.setHorizontalHeaderLabels([column.title for column in COLUMNS])
        self._session = session
        self.filter = Filter()
        self.sorted_by, self.descending = STATUS_COLUMN, False
        self.ids: list[int] = []
        self._keys: dict[int, tuple[Any, ...]] = {}
        self._tallied: dict[str, set[int]] = {name: set() for name in _TALLIED}

    def molecule(self, row: int) -> Molecule | None:
        return self._session.objects.get(self.ids[row]) if 0 <= row < len(self.ids) else None

    def row_of(self, molecule_id: int | None) -> int | None:
        return self.ids.index(molecule_id) if molecule_id in self.ids else None

    def tally(self) -> Tally:
        numbers = {name: len(ids) for name, ids in self._tallied.items()}
        others = () if self.filter == Filter() else self._session.molecules.keys() - self._keys.keys()
        hidden = sum(self._session.objects[molecule_id].is_to_review for molecule_id in others)
        return Tally(listed=len(self.ids), hidden=hidden, **numbers)

    def _recount(self, ids: set[int]) -> None:
        listed = [
            molecule for molecule in map(self._session.objects.get, ids & self._keys.keys()) if molecule
        ]
        for name, attribute in _TALLIED.items():
            self._tallied[name] -= ids
            self._tallied[name] |= {molecule.id for molecule in listed if getattr(molecule, attribute)}

    def rebuild(self) -> None:
        if self.filter.form in (None, Form.DIRT):
            self._session.read_dirt(self._session.scans)
        listed: Iterable[Molecule] = self._session.molecules.values()
        if self.filter != Filter():
            listed = [
                each for each in self._session.objects.values() if self.filter.passes(each, self._session)
            ]
        self._keys = {molecule.id: self._key(molecule) for molecule in listed}
        self._tallied = {name: set() for name in _TALLIED}
        self._recount(set(self._keys))
        self._arrange()

    def take_in(self, changed: set[int]) -> bool:
        """Adds and removes rows for these molecules. False if the rows are as they were."""
        session = self._session
        for molecule in map(session.objects.get, changed.difference(self._keys)):
            if molecule and self.filter.passes(molecule, session):
                self._keys[molecule.id] = self._key(molecule)
        self._recount(changed)
        listed = changed.intersection(self.ids)
        if listed == {
            molecule_id
            for molecule_id in changed
            if molecule_id in self._keys and molecule_id in session.objects
        }:
            return False
        self._arrange()
        return True

    def include(self, molecule_id: int, *, after: int | None) -> None:
        """Lists a molecule whatever the filter, next to another if that is listed."""
        beside = self._keys.get(after or 0)
        if beside is None:
            self._keys[molecule_id] = self._key(self._session.objects[molecule_id])
        else:
            self._keys[molecule_id] = *beside[:-1], beside[-1] + (-1e-3 if self.descending else 1e-3)
        self._recount({molecule_id})
        self._arrange()

    def _key(self, molecule: Molecule) -> tuple[Any, ...]:
        """Molecules of one scan stay together, so that a review loads each image once, unless it is blind."""
        blind, image = self._session.blind, self._session.scans[molecule.scan_id].image
        scan = blind.place_of(molecule) if blind.is_on else _natural(image)
        value = (
            scan if self.sorted_by == SCAN_COLUMN else COLUMNS[self.sorted_by].value(molecule, self._session)
        )
        return (value is None) != self.descending, value, scan, molecule.number

    def _arrange(self) -> None:
        present = self._session.objects
        # A removed molecule keeps its key, so undo puts it back in its place.
        self.ids = sorted(
            (molecule_id for molecule_id in self._keys if molecule_id in present),
            key=self._keys.__getitem__,
            reverse=self.descending,
        )
        self.setRowCount(len(self.ids))

    def data(self, index: QModelIndex, role: int = _ROLE.DisplayRole) -> Any:
        if role == _ROLE.TextAlignmentRole:
            return None if COLUMNS[index.column()].widest else _NUMBERS
        if (
            role not in (_ROLE.DisplayRole, _ROLE.ToolTipRole)
            or (molecule := self.molecule(index.row())) is None
        ):
            return None
        if role == _ROLE.ToolTipRole:
            return tooltip(f"{labels.title(molecule, self._session)}\n{labels.verdict(molecule)}")
        column = COLUMNS[index.column()]
        is_hidden = column.tells_source and self._session.blind.is_on
        if is_hidden or (value := column.value(molecule, self._session)) is None:
            return ""
        is_users = column.field in molecule.measures.marked or column.field in molecule.edited
        is_users |= column.field == "kind" and "object" in molecule.edited
        return f"■ {column.text(value)}" if is_users else column.text(value)
