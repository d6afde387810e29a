"""Compare: measured molecules over simulated ones, with tests, a fit and export."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Event
from typing import Any

from PyQt6.QtWidgets import (
    QHBoxLayout,
    QStackedLayout,
    QStackedWidget,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from comparison.inputs.stored_tables import Imported
from comparison.plots.choices import PlotChoices
from gui.compare.contrast_tab import ContrastTab
from gui.compare.export_dialog import ExportDialog
from gui.compare.fit_panel import FitPanel
from gui.compare.import_dialog import ImportDialog
from gui.compare.matching_panel import MatchingPanel
from gui.compare.overlay_tab import Overlays
from gui.compare.plot_choices_dialog import PlotChoicesDialog
from gui.compare.requests import Outcome, Request, compare_all, finished
from gui.compare.series_tab import SeriesTab
from gui.jobs import LatestJob, deferred
from gui.state.session import Session
from gui.state.steps import Step
from gui.widgets.analysis_page import JobRow, LivePage
from gui.widgets.dialogs import ask_file
from gui.widgets.empty_state import EmptyState
from gui.widgets.message_boxes import confirm
from gui.widgets.theme import primary_button

_PAINT_MS = 10
"""Qt paints the last panel on a later turn of the event loop."""
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".mat", ".ndf", ".roi", ".zip")
_TABLE_FILTER = f"Tables ({' '.join(f'*{suffix}' for suffix in TABLE_SUFFIXES)});;All files (*)"
_NOTHING_YET = (
    "Here your molecules are laid over the model's, and tested against them.\n"
    "Add scans to be traced, or import a table of measurements that you already have."
)


class ComparePage(LivePage):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.job, self._drawn = LatestJob(self), Event()
        self._painting = deferred(self, self._drawn.set)
        self.panel, self.overlays, self.fit_panel = MatchingPanel(self.study), Overlays(), FitPanel(session)
        self.series, self.contrast = SeriesTab(self.study), ContrastTab(self.study)
        self.status, self.export_button = JobRow(self.job), primary_button("Export…")
        to_scans = ("Add scans", lambda: session.go_to(Step.SCANS))
        self.empty = EmptyState(
            "Nothing to compare yet", _NOTHING_YET, [to_scans, ("Import table…", self.import_table)]
        )
        to_molecules = ("Review molecules", lambda: session.show_molecules())
        self.obstacle = EmptyState("This cannot be compared yet", "", [to_molecules])
        self._connect()
        self._lay_out()
        self.forget()

    def _connect(self) -> None:
        self.study.changed.connect(self._stop_if_hidden)
        self.panel.scope_changed.connect(self.refresh_now)
        self.panel.import_button.clicked.connect(lambda: self.import_table())
        self.panel.remove_button.clicked.connect(self._remove_table)
        self.panel.fit_button.clicked.connect(self._fit)
        self.fit_panel.start_button.clicked.connect(self._fit)
        self.fit_panel.use_button.clicked.connect(self._use_values)
        self.overlays.molecules_picked.connect(self.session.show_molecules)
        self.overlays.choices_changed.connect(self._choose_plots)
        self.overlays.customise_button.clicked.connect(lambda: self.customise())
        self.export_button.clicked.connect(lambda: self.export())
        self.job.partial.connect(self._take)
        self.overlays.plots.drawn.connect(lambda: self._painting.start(_PAINT_MS))
        self.job.finished.connect(lambda: self.status.end(""))
        self.job.failed.connect(lambda message: self.status.end(message, again=True))
        self.status.stopped.connect(
            lambda: self.status.end("Stopped before the comparison was done.", again=True)
        )
        self.status.resumed.connect(self._start)

    def _lay_out(self) -> None:
        self._results = QStackedWidget()
        self._results.addWidget(self.overlays)
        self._results.addWidget(self.obstacle)
        self.tabs = QTabWidget()
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self._results, "Overlays")
        self.tabs.addTab(self.overlays.statistics, "Statistics")
        self.tabs.addTab(self.fit_panel, "Fit")
        self.tabs.addTab(self.series, "Series")
        self.tabs.addTab(self.contrast, "Two conditions")
        bottom, right = QHBoxLayout(), QVBoxLayout()
        bottom.addWidget(self.status, 1)
        bottom.addWidget(self.export_button)
        right.addWidget(self.tabs, 1)
        right.addLayout(bottom)
        self._content = QWidget()
        columns = QHBoxLayout(self._content)
        columns.addWidget(self.panel)
        columns.addLayout(right, 1)
        self._faces = QStackedLayout(self)
        self._faces.addWidget(self.empty)
        self._faces.addWidget(self._content)

    @property
    def busy(self) -> bool:
        return super().busy or self.study.tables.busy

    def forget(self) -> None:
        self._requests: list[Request] = []
        self._outcomes: dict[str, Outcome] = {}
        self.job.cancel()
        self.status.end("")
        self.overlays.show_outcomes((), across=False)
        for tab in (self.fit_panel, self.series, self.contrast):
            tab.forget()

    def refresh(self) -> None:
        requests = [Request.of(self.study, dataset) for dataset in self.panel.datasets()]
        self._faces.setCurrentWidget(self._content if requests else self.empty)
        if not requests:
            self.forget()
            return
        self.panel.show_study()
        self.overlays.show_choices(self.study.saved.plots)
        self.fit_panel.follow(None if self.panel.across else requests[0])
        self.series.follow()
        self.contrast.follow()
        if requests != self._requests:
            self._requests = requests
            self._start()
        self._show()

    def _start(self) -> None:
        missing = [request for request in self._requests if not finished(self._outcomes, request)]
        if not missing:
            self.job.cancel()
            self.status.end("")
            return
        self.status.begin("Simulating and testing…")
        self.job.start(partial(compare_all, missing, jobs=self.study.jobs, drawn=self._drawn))
        self.expect_curves()

    def _stop_if_hidden(self) -> None:
        """Nobody is waiting for a comparison of molecules that are being edited on another page."""
        if self.job.busy and not self.isVisible():
            self.job.cancel()
            self._requests = []

    def _take(self, outcome: Outcome) -> None:
        self._outcomes[outcome.request.key] = outcome
        if self.isVisible():
            self._show()
        if not self.overlays.plots.is_drawing:
            self._drawn.set()
        self.curves_came()

    def _show(self) -> None:
        """Only what was made for the present requests. Until there is any, the old panels fade."""
        stored = [self._outcomes.get(request.key) for request in self._requests]
        valid = [
            outcome
            for outcome, request in zip(stored, self._requests, strict=True)
            if outcome and outcome.request == request
        ]
        hopeless = len(valid) == len(stored) and not any(outcome.comparison for outcome in valid)
        self._results.setCurrentWidget(self.obstacle if hopeless else self.overlays)
        self.export_button.setEnabled(not hopeless)
        shown = valid[0].comparison if valid and not self.panel.across else None
        self.fit_panel.take_account(shown.fit if shown else None)
        if hopeless:
            self.obstacle.text.setText("\n".join(outcome.problem for outcome in valid))
        if valid:
            self.overlays.show_outcomes(valid, across=self.panel.across)
        else:
            self.overlays.mark_outdated()

    def _fit(self) -> None:
        self.refresh_now()
        self.tabs.setCurrentWidget(self.fit_panel)
        self.fit_panel.start()

    def _use_values(self) -> None:
        self.refresh_now()
        found, dataset = self.fit_panel.stored, self.panel.datasets()[0]
        if found is None:
            return
        best: dict[str, Any] = dict(found.best)
        parameters = self.study.parameters(dataset)
        if best.get("agents", 0) > parameters.sites:
            parameters = parameters.at_length(found.simulated.length_nm)
        if "model_lp_nm" in best:
            self.study.vouch_for(best["model_lp_nm"])
        choice = self.study.choice(dataset) or found.choice
        self.study.set_choice(dataset, replace(choice, model=parameters).stating(**best))
        self.tabs.setCurrentWidget(self._results)

    def import_table(self, path: Path | None = None) -> ImportDialog | None:
        """Opens the column mapping for this file, or asks for one first."""
        if (path := path or ask_file(self, "Import table", _TABLE_FILTER)) is None:
            return None
        dialog = ImportDialog(self, path)
        dialog.imported.connect(self._add_table)
        dialog.open()
        return dialog

    def _add_table(self, imported: Imported) -> None:
        with self.session.refusals():
            table_id = self.study.tables.add(imported)
            self.panel.across = False
            self.study.choose(
                next(dataset for dataset in self.study.measured() if dataset.table_id == table_id)
            )
            self.tabs.setCurrentWidget(self._results)

    def _remove_table(self) -> None:
        table_id = self.panel.datasets()[0].table_id
        names = ", ".join(dataset.name for dataset in self.study.measured() if dataset.table_id == table_id)
        if table_id is not None:
            agree = confirm(
                self, f"Remove this table from the project ({names})? Its file is not touched.", "Remove"
            )
            agree.clicked.connect(lambda: self.study.tables.remove(table_id))

    def customise(self) -> PlotChoicesDialog:
        """Opens the plot choices."""
        names = [dataset.name for dataset in self.study.measured() if not self.study.is_empty(dataset)]
        dialog = PlotChoicesDialog(
            self, self.study.saved.plots, conditions=names, available=self.overlays.available
        )
        dialog.changed.connect(self._choose_plots)
        self.session.reset.connect(dialog.reject)
        dialog.open()
        return dialog

    def _choose_plots(self, choices: PlotChoices) -> None:
        self.study.set_plots(choices)
        self.overlays.show_choices(choices)

    def export(self) -> ExportDialog | None:
        """Opens the export options."""
        if not self.study.measured():
            self.session.refused.emit("There is nothing to export yet. Trace scans, or import a table.")
            return None
        view = self.overlays.view.currentData()
        dialog = ExportDialog(
            self, self.study, shown=self.panel.datasets(), view=view, outcomes=lambda: self._outcomes
        )
        self.session.reset.connect(dialog.reject)
        dialog.open()
        return dialog
