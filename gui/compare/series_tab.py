"""Every condition against its concentration. The measurements come at once, and the fits when asked for."""

from collections.abc import Sequence
from functools import partial

from PyQt6.QtWidgets import QCheckBox

from comparison.analyses.series.analyse import Series, analyse_series
from gui.compare.requests import Request
from gui.compare.write_up_tab import WriteUpTab
from gui.jobs import Task
from gui.state.analysis import AnalysisState
from gui.widgets.theme import primary_button, tooltip

_HELD = {"bend_rad": "Hold the bend angle", "model_lp_nm": "Hold L_P"}


class SeriesTab(WriteUpTab):
    def __init__(self, study: AnalysisState) -> None:
        fit_button, hold = (
            primary_button("Fit the series"),
            {name: QCheckBox(label) for name, label in _HELD.items()},
        )
        super().__init__(study, [fit_button, *hold.values()])
        self.fit_button, self.hold = fit_button, hold
        fit_button.setToolTip(
            tooltip(
                "Fits each condition alone, and then all at once with a binding curve, one bend angle and "
                "one L_P. For scans this takes a minute or more."
            )
        )
        for box in hold.values():
            box.setToolTip(tooltip("Keeps it as set in the model of the first condition that has an agent."))
        fit_button.clicked.connect(self._fit)

    def start(self, requests: Sequence[Request]) -> None:
        self.fit_button.setEnabled(bool(requests))
        self.run("Counting…", partial(_analysed, requests, fits=False, hold=(), jobs=None))

    def _fit(self) -> None:
        self.follow()
        hold = [name for name, box in self.hold.items() if box.isChecked()]
        work = partial(_analysed, self.requests(), fits=True, hold=hold, jobs=self.study.jobs)
        self.run("Fitting the series…", work, is_outdated=False)


def _analysed(
    requests: Sequence[Request], task: Task, *, fits: bool, hold: Sequence[str], jobs: int | None
) -> Series:
    samples = [request.sample for request in requests]
    return analyse_series(
        samples, fits=fits, hold=hold, jobs=jobs, progress=task.progress, cancel=task.cancel
    )
