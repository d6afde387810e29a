"""Offers the scales and DNA lengths found in names and nearby tables, to be confirmed all at once."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHBoxLayout, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from common.text import counted
from gui.jobs import LatestJob
from gui.shell.file_actions import FileActions
from gui.widgets.dialogs import FormDialog
from gui.widgets.theme import plain_label, primary_button
from project.batch.offers import Offer, find_offers

_ROWS_SHOWN = 14
_WIDEST_PX = 1000


class OfferDialog(FormDialog):
    def __init__(self, file_actions: FileActions, offers: Sequence[Offer], parent: QWidget) -> None:
        self.rows = rows = QTreeWidget()
        text = "Every length depends on these. Untick any that is wrong."
        super().__init__(file_actions.session, parent, "Use what was found", text, rows)
        self._file_actions, self._offers = file_actions, offers
        rows.setHeaderLabels(["For", "Found", "In"])
        rows.setRootIsDecorated(False)
        rows.setAccessibleName("What was found")
        self.items = [QTreeWidgetItem(rows, [offer.subject, offer.value, offer.source]) for offer in offers]
        for item in self.items:
            item.setCheckState(0, Qt.CheckState.Checked)
        if header := rows.header():
            header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        width = sum(rows.sizeHintForColumn(column) + 20 for column in range(3))
        height = rows.sizeHintForRow(0) * (min(len(offers), _ROWS_SHOWN) + 3)
        rows.setFixedSize(min(max(width, rows.minimumWidth()), _WIDEST_PX), height)
        self.accepted.connect(self._apply)

    def _apply(self) -> None:
        scales = {}
        for offer, item in zip(self._offers, self.items, strict=True):
            if item.checkState(0) is Qt.CheckState.Checked:
                if offer.scan_id is not None:
                    scales[offer.scan_id] = dict(offer.changes)
                elif offer.condition_id is not None:
                    self._file_actions.session.update_condition(offer.condition_id, **offer.changes)
        self._file_actions.update_scans(scales)


class OfferBar(QWidget):
    """Hidden while there is nothing to offer. What the user has once answered is not offered again."""

    def __init__(self, file_actions: FileActions) -> None:
        super().__init__()
        self._file_actions = file_actions
        self._offers: list[Offer] = []
        self._answered: list[Offer] = []
        self._looked_for: object = None
        self._job = LatestJob(self)
        self._job.finished.connect(self._show)
        self.text, self.button = plain_label(wrap=True), primary_button("Check and use…")
        self.button.clicked.connect(self._ask)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(5, 0, 0, 0)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.button)
        self.reset()

    @property
    def busy(self) -> bool:
        return self._job.busy

    def reset(self) -> None:
        self._job.cancel()
        self._answered, self._looked_for = [], None
        self._show([])

    def refresh(self) -> None:
        session = self._file_actions.session
        scans, conditions = list(session.scans.values()), list(session.conditions.values())
        lacking = (
            [(scan.id, scan.path, scan.condition_id, scan.options) for scan in scans],
            [(condition.name, condition.length_bp) for condition in conditions],
        )
        if lacking != self._looked_for:
            self._looked_for = lacking
            self._job.start(lambda _task: find_offers(scans, conditions))

    def _show(self, offers: list[Offer]) -> None:
        self._offers = [offer for offer in offers if offer not in self._answered]
        scales = sum(offer.scan_id is not None for offer in self._offers)
        lengths = len(self._offers) - scales
        found = [f"the scale of {counted(scales, 'scan')}"] * bool(scales)
        found += [f"the DNA length of {counted(lengths, 'condition')}"] * bool(lengths)
        self.text.setText(f"Names or tables in your folder give {' and '.join(found)}.")
        self.setVisible(bool(found))

    def _ask(self) -> None:
        asked = self._offers

        def note_answer() -> None:
            self._answered += asked
            self._show(self._offers)

        dialog = OfferDialog(self._file_actions, asked, self.window() or self)
        dialog.accepted.connect(note_answer)
        dialog.open()
