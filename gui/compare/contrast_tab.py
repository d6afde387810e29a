"""One measured condition against another."""

from collections.abc import Sequence
from functools import partial

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QComboBox

from comparison.analyses.contrast import Contrast, contrast
from gui.compare.requests import Request
from gui.compare.write_up_tab import WriteUpTab
from gui.jobs import Task
from gui.state.analysis import AnalysisState
from gui.widgets.theme import plain_label

_NAME_CHARACTERS = 18


class ContrastTab(WriteUpTab):
    def __init__(self, study: AnalysisState) -> None:
        first, second = QComboBox(), QComboBox()
        super().__init__(study, [plain_label("Test"), second, plain_label("against"), first])
        self.first, self.second = first, second
        for box, name in ((first, "Reference condition"), (second, "Condition to test")):
            box.setAccessibleName(name)
            box.setMinimumContentsLength(_NAME_CHARACTERS)
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.currentIndexChanged.connect(self.follow)

    def requests(self) -> list[Request]:
        """The two chosen, after bringing the lists of conditions up to date."""
        by_key = {request.key: request for request in super().requests()}
        listed = [(request.name, key) for key, request in by_key.items()]
        for default, box in enumerate((self.first, self.second)):
            if listed != [(box.itemText(row), box.itemData(row)) for row in range(box.count())]:
                chosen = box.currentData() if box.count() > 1 else None
                with QSignalBlocker(box):
                    box.clear()
                    for name, key in listed:
                        box.addItem(name, key)
                    box.setCurrentIndex(
                        box.findData(chosen) if chosen in by_key else min(default, len(listed) - 1)
                    )
        return [
            by_key[key] for key in dict.fromkeys((self.first.currentData(), self.second.currentData())) if key
        ]

    def start(self, requests: Sequence[Request]) -> None:
        if len(requests) < 2:
            self.explain(
                "Choose two different conditions. They are tested against each other, with no simulation."
            )
        else:
            self.run("Testing…", partial(_contrasted, requests))


def _contrasted(requests: Sequence[Request], task: Task) -> Contrast:
    return contrast(*(request.sample for request in requests), progress=task.progress, cancel=task.cancel)
