"""What can be done to the selected scans."""

from functools import partial

from PyQt6.QtWidgets import QInputDialog, QMenu, QWidget

from comparison.wording import counted
from gui.documents import Documents
from gui.mishaps import confirm
from gui.scans.scale_dialog import ScaleDialog
from gui.scans.scan_list import ScanList


class ListMenu(QMenu):
    def __init__(self, documents: Documents, scans: ScanList, parent: QWidget) -> None:
        super().__init__(parent)
        self._documents, self._session, self._scans, self._page = documents, documents.session, scans, parent
        self._conditions = QMenu("Move to condition", self)
        self._conditions.aboutToShow.connect(self._list_conditions)
        self.addMenu(self._conditions)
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
            self._documents.update_scans(dict.fromkeys(self._scans.selected_scan_ids(), change))

    def ask_scale(self) -> None:
        if scan := self._scans.current_scan():
            ScaleDialog(self._documents, scan, self._scans.selected_scan_ids(), self._page).open()

    def ask_removal(self) -> None:
        scan_ids = self._scans.selected_scan_ids()
        if not scan_ids:
            return
        molecules = [one for scan_id in scan_ids for one in self._session.molecules_of_scan(scan_id)]
        edited = sum(bool(one.edited) for one in molecules)
        question = (
            f"Remove {counted(len(scan_ids), 'scan')} from the project, with "
            f"{counted(len(molecules), 'molecule')}, of which you edited {edited}? "
            "This cannot be undone. The scan files stay where they are."
        )
        confirm(self._page, question, "Remove").clicked.connect(
            lambda: self._documents.remove_scans(scan_ids)
        )
