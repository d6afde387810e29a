"""The scans, grouped by condition."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem

from comparison.wording import counted
from gui.session import Session
from gui.theme import tooltip
from project.records import Condition, ScanRecord, ScanStatus

_ID = Qt.ItemDataRole.UserRole


def _state(scan: ScanRecord) -> str:
    if scan.missing:
        return "⚠ missing"
    if scan.needs_scale:
        return "⚠ no scale"
    if scan.status is ScanStatus.FAILED:
        return "⚠ failed"
    if scan.status is ScanStatus.PENDING:
        return "not traced"
    return ("⚠ " if scan.warnings else "") + str(scan.molecules) + (" (outdated)" if scan.outdated else "")


def _description(condition: Condition) -> str:
    length = f"{condition.length_bp} bp" if condition.length_bp else ""
    agent = f"{condition.concentration} {condition.agent}".strip()
    return ", ".join(filter(None, (length, agent)))


class ScanList(QTreeWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._items: dict[int, QTreeWidgetItem] = {}
        self._groups: dict[int, QTreeWidgetItem] = {}
        self.setHeaderLabels(["Scan", "Molecules"])
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setUniformRowHeights(True)
        self.setIndentation(12)
        header = self.header()
        assert header is not None
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(1, self.fontMetrics().horizontalAdvance("⚠ 000 (outdated)") + 8)

    def current_scan(self) -> ScanRecord | None:
        """The scan under the cursor; on a condition's row, its first."""
        item = self.currentItem()
        if item is not None and item.parent() is None:
            item = item.child(0)
        return None if item is None else self._session.scans.get(item.data(0, _ID))

    def selected_scan_ids(self) -> list[int]:
        """A selected condition stands for all its scans."""
        return [
            scan_id
            for scan_id, item in self._items.items()
            if item.isSelected() or self._groups[self._session.scans[scan_id].condition_id].isSelected()
        ]

    def select_scan(self, scan_id: int) -> None:
        self.setCurrentItem(self._items[scan_id])

    def refresh(self, scan_ids: set[int]) -> None:
        """Updates these scans' rows, and starts afresh only if scans came, went or moved."""
        scans = self._session.scans
        in_place = all(
            one in scans
            and one in self._items
            and self._items[one].parent() is self._groups.get(scans[one].condition_id)
            for one in scan_ids
        )
        if not in_place:
            self.rebuild()
            return
        for scan_id in scan_ids:
            self._fill_scan(scans[scan_id])
        self._fill_groups()

    def refresh_conditions(self) -> None:
        """Keeps the selection and the folded groups, unless conditions came or went."""
        if list(self._groups) == list(self._session.conditions):
            self._fill_groups()
        else:
            self.rebuild()

    def rebuild(self) -> None:
        shown = self.current_scan()
        with QSignalBlocker(self):
            self.clear()
            self._groups = {one: QTreeWidgetItem(self) for one in self._session.conditions}
            self._items = {}
            for scan in self._session.scans.values():
                self._items[scan.id] = QTreeWidgetItem(self._groups[scan.condition_id])
                self._fill_scan(scan)
            self._fill_groups()
            self.expandAll()
            if self._items:
                self.select_scan(shown.id if shown else next(iter(self._items)))

    def _fill_scan(self, scan: ScanRecord) -> None:
        item = self._items[scan.id]
        item.setData(0, _ID, scan.id)
        item.setText(0, scan.path.name)
        item.setText(1, _state(scan))
        item.setToolTip(0, tooltip(str(scan.path)))
        item.setToolTip(1, tooltip("\n".join(filter(None, (scan.message, *scan.warnings)))))

    def _fill_groups(self) -> None:
        bold = self.font()
        bold.setBold(True)
        for condition_id, item in self._groups.items():
            condition = self._session.conditions[condition_id]
            description = _description(condition)
            item.setText(0, condition.name + (f"  ({description})" if description else ""))
            item.setFont(0, bold)
            item.setFirstColumnSpanned(True)
            item.setHidden(item.childCount() == 0)
            item.setToolTip(0, tooltip(f"{item.text(0)}\n{counted(item.childCount(), 'scan')}"))
