"""The scans, grouped by condition, and what can be done to the selected ones."""

from functools import partial

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QInputDialog,
    QMenu,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from common.text import counted
from gui.scans.scale_dialog import ScaleDialog
from gui.shell.file_actions import FileActions
from gui.state.session import Session
from gui.widgets.message_boxes import confirm
from gui.widgets.theme import tooltip
from project.records import Condition, ScanRecord, ScanStatus
from project.storage.scans import natural_order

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
    remark = " (outdated)" if scan.outdated else f" ({scan.repeats} repeats)" if scan.repeats else ""
    return ("⚠ " if scan.warnings else "") + str(scan.molecules - scan.repeats) + remark


def _description(condition: Condition) -> str:
    length = f"{condition.length_bp} bp" if condition.length_bp else ""
    agent = f"{condition.concentration} {condition.agent}".strip()
    return ", ".join(
        part for part in (length, condition.topology, agent) if part not in ("", None, condition.name)
    )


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
            scan_id in scans
            and scan_id in self._items
            and self._items[scan_id].parent() is self._groups.get(scans[scan_id].condition_id)
            for scan_id in scan_ids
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
            self._groups = {condition_id: QTreeWidgetItem(self) for condition_id in self._session.conditions}
            self._items = {}
            for scan in sorted(self._session.scans.values(), key=lambda scan: natural_order(scan.image)):
                self._items[scan.id] = QTreeWidgetItem(self._groups[scan.condition_id])
                self._fill_scan(scan)
            self._fill_groups()
            self.expandAll()
            if self._items:
                self.select_scan(shown.id if shown and shown.id in self._items else next(iter(self._items)))

    def _fill_scan(self, scan: ScanRecord) -> None:
        item = self._items[scan.id]
        item.setData(0, _ID, scan.id)
        remarks = ", ".join(filter(None, (scan.replicate, "own settings" if scan.own_tracing else "")))
        item.setText(0, scan.short_name + (f"  ({remarks})" if remarks else ""))
        item.setText(1, _state(scan))
        item.setToolTip(0, tooltip(str(scan.path)))
        item.setToolTip(
            1, tooltip("\n".join(filter(None, (scan.message, scan.same_area_note, *scan.warnings))))
        )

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


class ListMenu(QMenu):
    def __init__(self, file_actions: FileActions, scans: ScanList, parent: QWidget) -> None:
        super().__init__(parent)
        self._file_actions, self._session, self._scans, self._page = (
            file_actions,
            file_actions.session,
            scans,
            parent,
        )
        self._conditions = QMenu("Move to condition", self)
        self._conditions.aboutToShow.connect(self._list_conditions)
        self.addMenu(self._conditions)  # type: ignore[call-overload]
        self.addAction("Set replicate…", self._ask_replicate)
        self.addAction("Set scale…", self.ask_scale)
        self.addSeparator()
        self.addAction("Remove from project…", self.ask_removal)

    def _list_conditions(self) -> None:
        self._conditions.clear()
        for condition in self._session.conditions.values():
            self._conditions.addAction(
                condition.name.replace("&", "&&"), partial(self.move_to, condition.name)
            )
        self._conditions.addSeparator()
        self._conditions.addAction("New condition…", self._ask_new_condition)

    def _ask_new_condition(self) -> None:
        name, agreed = QInputDialog.getText(self._page, "New condition", "Name")
        if agreed and name.strip():
            self.move_to(name.strip())

    def move_to(self, name: str) -> None:
        with self._session.refusals():
            change = {"condition_id": self._session.ensure_project().add_condition(name).id}
            self._file_actions.update_scans(dict.fromkeys(self._scans.selected_scan_ids(), change))

    def _ask_replicate(self) -> None:
        scan, scan_ids = self._scans.current_scan(), self._scans.selected_scan_ids()
        question = (
            f"The day or sample of {counted(len(scan_ids), 'scan')}. Replicates are the unit of the errors."
        )
        name, agreed = QInputDialog.getText(
            self._page, "Replicate", question, text=scan.replicate if scan else ""
        )
        if agreed:
            self._file_actions.update_scans({scan_id: {"replicate": name} for scan_id in scan_ids})

    def ask_scale(self) -> None:
        if scan := self._scans.current_scan():
            ScaleDialog(self._file_actions, scan, self._scans.selected_scan_ids(), self._page).open()

    def ask_removal(self) -> None:
        scan_ids = self._scans.selected_scan_ids()
        if not scan_ids:
            return
        molecules = [
            molecule for scan_id in scan_ids for molecule in self._session.molecules_of_scan(scan_id)
        ]
        edited = sum(bool(molecule.edited) for molecule in molecules)
        question = (
            f"Remove {counted(len(scan_ids), 'scan')} from the project, with "
            f"{counted(len(molecules), 'molecule')}, of which you edited {edited}? "
            "This cannot be undone. The scan files stay where they are."
        )
        confirm(self._page, question, "Remove").clicked.connect(
            lambda: self._file_actions.remove_scans(scan_ids)
        )
