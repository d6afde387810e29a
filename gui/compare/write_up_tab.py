"""What the Series and Two conditions tabs share: a job, its plots and findings, and saving them."""

from collections.abc import Callable, Sequence
from functools import partial
from html import escape
from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QSplitter, QTabWidget, QVBoxLayout, QWidget

from comparison.report.write_up import WriteUp
from gui.compare.findings import Findings, paragraph, table_html, warnings_html
from gui.compare.requests import Request
from gui.jobs import LatestJob, Task
from gui.plots.grid import PlotGrid
from gui.state.analysis import AnalysisState
from gui.widgets.analysis_page import JobRow
from gui.widgets.dialogs import ask_output_folder
from gui.widgets.theme import tooltip


class WriteUpTab(QWidget):
    """A result holds for as long as the requests that it was made from equal the present ones."""

    def __init__(self, study: AnalysisState, controls: Sequence[QWidget]) -> None:
        super().__init__()
        self.study, self.job, self._saving = study, LatestJob(self), LatestJob(self)
        self.result: WriteUp | None = None
        self._asked: Sequence[Request] | None = None
        self.status, self.plots = JobRow(self.job), PlotGrid()
        self.findings, self.table, self.save_button = Findings(), Findings(), QPushButton("Save…")
        self.save_button.setToolTip(tooltip("Writes the tables, the figures and a report."))
        self.save_button.clicked.connect(self._save)
        self.job.finished.connect(self._take)
        self.job.failed.connect(self.explain)
        self.status.stopped.connect(lambda: self.status.end("Stopped.", again=True))
        self.status.resumed.connect(self._again)
        self._saving.finished.connect(study.session.notify)
        self._saving.failed.connect(study.session.refused)
        self._lay_out(controls)

    def _lay_out(self, controls: Sequence[QWidget]) -> None:
        top = QHBoxLayout()
        for control in controls:
            top.addWidget(control)
        top.addStretch()
        top.addWidget(self.save_button)
        self.views = QTabWidget()
        self.views.setDocumentMode(True)
        self.views.setTabPosition(QTabWidget.TabPosition.South)
        self.views.addTab(self.plots, "Plots")
        self.views.addTab(self.table, "Table and methods")
        splitter = QSplitter()
        splitter.addWidget(self.views)
        splitter.addWidget(self.findings)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([670, 340])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(top)
        layout.addWidget(self.status)
        layout.addWidget(splitter, 1)

    def requests(self) -> list[Request]:
        """Those of the conditions to show."""
        return [
            Request.of(self.study, dataset)
            for dataset in self.study.measured()
            if not self.study.is_empty(dataset)
        ]

    def start(self, requests: Sequence[Request]) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent | None) -> None:
        self.follow()

    def follow(self) -> None:
        """A tab that nobody is looking at catches up when it is shown."""
        if self.isVisible() and (requests := self.requests()) != self._asked:
            self._asked = requests
            self.start(requests)

    def _again(self) -> None:
        self._asked = None
        self.follow()

    def run(self, text: str, work: Callable[[Task], WriteUp], *, is_outdated: bool = True) -> None:
        if is_outdated:
            self.plots.mark_outdated()
            self.result = None
            self.save_button.setEnabled(False)
        self.status.begin(text)
        self.job.start(work)

    def forget(self) -> None:
        self._asked = None
        self.explain("")

    def explain(self, text: str) -> None:
        """Says why there is no result."""
        self.job.cancel()
        self._take(None)
        self.findings.show_html(paragraph(text))

    def _take(self, result: WriteUp | None) -> None:
        self.result = result
        self.status.end("")
        self.save_button.setEnabled(result is not None)
        self.plots.show_plots(result.plots if result else ())
        self.table.show_html(table_html(*result.shown) + paragraph(result.methods) if result else "")
        if result:
            words = "".join(map(paragraph, result.findings)) + warnings_html(result.warnings)
            self.findings.show_html(f"<h4>{escape(result.title)}</h4>{words}")
            self.views.setCurrentWidget(self.views.currentWidget() if result.plots else self.table)

    def _save(self) -> None:
        if result := self.result:
            ask_output_folder(
                self, "Folder for the results", f"{result.stem}.json", partial(self._save_in, result)
            )

    def _save_in(self, result: WriteUp, folder: Path) -> None:
        self.study.session.notify("Saving…")
        self._saving.start(partial(_write, result, folder))


def _write(result: WriteUp, folder: Path, task: Task) -> str:
    result.export(folder, cancel=task.cancel)
    return f"Saved the {result.stem} in {folder}."
