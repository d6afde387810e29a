"""The molecules that pass the filters, in order: the one model under the gallery and the table."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from PyQt6.QtCore import QModelIndex, QObject, Qt
from PyQt6.QtGui import QStandardItemModel

from contours.measures import Kind, Status
from gui.molecules import words
from gui.molecules.browser.columns import COLUMNS, SCAN_COLUMN, STATUS_COLUMN
from gui.session import Session
from gui.theme import tooltip
from project.records import Molecule

_ROLE = Qt.ItemDataRole
_NUMBERS = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True, kw_only=True)
class Filter:
    """None lets everything through."""

    condition_id: int | None = None
    kind: Kind | None = None
    status: Status | None = None
    unreviewed: bool = False
    ids: frozenset[int] | None = None

    def passes(self, molecule: Molecule, session: Session) -> bool:
        return (
            (self.status is None or molecule.status is self.status)
            and (self.kind is None or molecule.measures.kind is self.kind)
            and (self.ids is None or molecule.id in self.ids)
            and not (self.unreviewed and molecule.status_by_user)
            and (
                self.condition_id is None or session.scans[molecule.scan_id].condition_id == self.condition_id
            )
        )


@dataclass(frozen=True)
class Tally:
    listed: int
    reviewed: int
    doubtful: int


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
        self._reviewed: set[int] = set()
        self._doubtful: set[int] = set()

    def molecule(self, row: int) -> Molecule | None:
        return self._session.molecules.get(self.ids[row]) if 0 <= row < len(self.ids) else None

    def row_of(self, molecule_id: int | None) -> int | None:
        return self.ids.index(molecule_id) if molecule_id in self.ids else None

    def tally(self) -> Tally:
        return Tally(len(self.ids), len(self._reviewed), len(self._doubtful))

    def _recount(self, ids: set[int]) -> None:
        listed = [one for one in map(self._session.molecules.get, ids & self._keys.keys()) if one]
        doubtful = Status.REVIEW
        self._reviewed = (self._reviewed - ids) | {one.id for one in listed if one.status_by_user}
        self._doubtful = (self._doubtful - ids) | {one.id for one in listed if one.status is doubtful}

    def rebuild(self) -> None:
        listed: Iterable[Molecule] = self._session.molecules.values()
        if self.filter != Filter():
            listed = [one for one in listed if self.filter.passes(one, self._session)]
        self._keys = {one.id: self._key(one) for one in listed}
        self._reviewed, self._doubtful = set(), set()
        self._recount(set(self._keys))
        self._arrange()

    def take_in(self, changed: set[int]) -> bool:
        """Adds and removes rows for these molecules. False if the rows are as they were."""
        session = self._session
        for one in map(session.molecules.get, changed.difference(self._keys)):
            if one and self.filter.passes(one, session):
                self._keys[one.id] = self._key(one)
        self._recount(changed)
        listed = changed.intersection(self.ids)
        if listed == {one for one in changed if one in self._keys and one in session.molecules}:
            return False
        self._arrange()
        return True

    def include(self, molecule_id: int, *, after: int | None) -> None:
        """Lists a molecule whatever the filter, next to another if that is listed."""
        beside = self._keys.get(after or 0)
        if beside is None:
            self._keys[molecule_id] = self._key(self._session.molecules[molecule_id])
        else:
            self._keys[molecule_id] = *beside[:-1], beside[-1] + (-1e-3 if self.descending else 1e-3)
        self._recount({molecule_id})
        self._arrange()

    def _key(self, molecule: Molecule) -> tuple[Any, ...]:
        """Molecules of one scan stay together, so that a review loads each image once."""
        scan = _natural(self._session.scans[molecule.scan_id].image)
        value = (
            scan if self.sorted_by == SCAN_COLUMN else COLUMNS[self.sorted_by].value(molecule, self._session)
        )
        return (value is None) != self.descending, value, scan, molecule.number

    def _arrange(self) -> None:
        present = self._session.molecules
        # A removed molecule keeps its key, so undo puts it back in its place.
        self.ids = sorted(
            (one for one in self._keys if one in present), key=self._keys.__getitem__, reverse=self.descending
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
            image = self._session.scans[molecule.scan_id].image
            return tooltip(f"Molecule {molecule.number} of {image}\n{words.verdict(molecule)}")
        column = COLUMNS[index.column()]
        if (value := column.value(molecule, self._session)) is None:
            return ""
        is_users = column.field in molecule.measures.marked or column.field in molecule.edited
        return f"■ {column.text(value)}" if is_users else column.text(value)
