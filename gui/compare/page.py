"""Compare: the study's answer, and behind it the evidence for the chosen condition."""

from pathlib import Path

from PyQt6.QtWidgets import QHBoxLayout, QPushButton, QStackedLayout, QTabWidget, QVBoxLayout, QWidget

from comparison.analyses.compare import compare
from comparison.analyses.study.write_up import Study
from comparison.imitation.subset import subset_text
from comparison.inputs.stored_tables import Imported
from comparison.plots.plot_types import Plot
from comparison.stats.results import Comparison
from gui.compare.answers import Answers, Standing
from gui.compare.export_dialog import ExportDialog
from gui.compare.findings import Findings, paragraph, part_html
from gui.compare.import_dialog import ImportDialog
from gui.compare.overlay_tab import Overlays
from gui.compare.plot_choices_dialog import PlotChoicesDialog
from gui.compare.results_table import ResultsTable
from gui.compare.settings_dialog import SettingsDialog
from gui.compare.table_details_dialog import TableDetailsDialog
from gui.compare.write_up_tabs import MechanismTab, SummaryTab
from gui.jobs import LatestJob
from gui.state.analysis import Dataset, Request
from gui.state.session import Session
from gui.state.steps import Step
from gui.widgets.analysis_page import JobRow, LivePage
from gui.widgets.dialogs import ask_file
from gui.widgets.empty_state import EmptyState
from gui.widgets.message_boxes import confirm
from gui.widgets.theme import primary_button, tooltip
from simulation.parameters import Parameters

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".mat", ".ndf", ".roi", ".zip")
_TABLE_FILTER = f"Tables ({' '.join(f'*{suffix}' for suffix in TABLE_SUFFIXES)});;All files (*)"
_NOTHING_YET = (
    "Here you get each condition's length and stiffness, and what the agent does to the DNA.\n"
    "Add scans to be traced, or import a table of measurements that you already have."
)


class ComparePage(LivePage):
    """`summed` is the latest study, which may be a moment behind `answers`."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.answers = Answers(self.study, self, self.isVisible)
        self._summing, self._trying = LatestJob(self), LatestJob(self)
        self.table, self.tabs = ResultsTable(), QTabWidget()
        self.summary, self.mechanism = SummaryTab(), MechanismTab()
        self.overlays, self.tests = Overlays(), Findings()
        self.status = JobRow(self.answers.fitting)
        self.edit_button, self.remove_button = (
            QPushButton("Name, length and agent…"),
            QPushButton("Remove table"),
        )
        self.import_button, self.settings_button = (
            QPushButton("Import table…"),
            QPushButton("Subset and settings…"),
        )
        self.import_button.setToolTip(tooltip("Compare your own measurements: CSV, TSV or xlsx."))
        self.export_button = primary_button("Export…")
        to_scans = ("Add scans", lambda: session.go_to(Step.SCANS))
        self.empty = EmptyState(
            "Nothing to compare yet", _NOTHING_YET, [to_scans, ("Import table…", self.import_table)]
        )
        self._lay_out()
        self._connect()
        self.forget()

    def _connect(self) -> None:
        self.answers.changed.connect(self._show)
        self.session.molecules_changed.connect(self._sum_up_again)
        self._summing.finished.connect(self._take_study)
        self._summing.failed.connect(self.session.refused)
        self._trying.finished.connect(self._take_tried)
        self._trying.failed.connect(self._take_tried)
        self.table.chosen.connect(self._choose)
        self.tabs.currentChanged.connect(self._show)
        self.overlays.across.toggled.connect(self._show)
        self.overlays.by_hand.toggled.connect(self._show)
        self.overlays.molecules_picked.connect(self.session.show_molecules)
        self.overlays.customise_button.clicked.connect(lambda: self.customise())
        self.edit_button.clicked.connect(lambda: TableDetailsDialog(self.study, self.chosen, self).open())
        self.remove_button.clicked.connect(self._remove_table)
        self.import_button.clicked.connect(lambda: self.import_table())
        self.settings_button.clicked.connect(lambda: SettingsDialog(self.study, self).open())
        self.export_button.clicked.connect(lambda: self.export())
        self.status.stopped.connect(self.answers.stop)
        self.status.resumed.connect(self.answers.resume)

    def _lay_out(self) -> None:
        self.tabs.setDocumentMode(True)
        tabs = {
            "Summary": self.summary,
            "Mechanism": self.mechanism,
            "Overlays": self.overlays,
            "Tests": self.tests,
        }
        for name, tab in tabs.items():
            self.tabs.addTab(tab, name)
        top = QHBoxLayout()
        top.addWidget(self.status, 1)
        for button in (self.edit_button, self.remove_button, self.import_button, self.settings_button):
            top.addWidget(button)
        top.addWidget(self.export_button)
        self._content = QWidget()
        column = QVBoxLayout(self._content)
        column.setContentsMargins(9, 4, 9, 0)
        column.addLayout(top)
        column.addWidget(self.table)
        column.addWidget(self.tabs, 1)
        self._faces = QStackedLayout(self)
        self._faces.addWidget(self.empty)
        self._faces.addWidget(self._content)

    @property
    def busy(self) -> bool:
        return super().busy or self.study.tables.busy

    @property
    def chosen(self) -> Dataset:
        """The condition whose evidence is shown."""
        listed = [own for own in self.study.measured() if not self.study.is_empty(own)]
        return self.study.current if self.study.current in listed or not listed else listed[0]

    def forget(self) -> None:
        self.summed: Study | None = None
        self._summed_from: Standing | None = None
        self._summing_up: Standing | None = None
        self._tried: tuple[Request, Comparison | str | None] | None = None
        self._fitting: object = None
        for job in (self._summing, self._trying):
            job.cancel()
        self.answers.forget()
        self.summary.show_study(None, is_settled=False)
        self.overlays.show_comparisons((), "", {})
        self.tabs.setCurrentWidget(self.summary)

    def refresh(self) -> None:
        self.answers.begin()

    def _show(self) -> None:
        requests = self.answers.requests
        self._faces.setCurrentWidget(self._content if requests else self.empty)
        if not (requests and self.isVisible()):
            return
        chosen, standing, unfinished = self.chosen, self.answers.standing(), self.answers.unfinished
        self._sum_up(standing)
        is_current = self._summed_from == standing and not self._summing.busy
        notes = {request.name: self.answers.note_on(request) for request in requests}
        shown = self.summed.shown if self.summed else ((), [])
        outdated = self._summed_from.outdated(requests) if self._summed_from else ()
        self.table.show_table(shown, notes, outdated, chosen.name)
        self.table.setToolTip(tooltip(self.summed.key_to_table if self.summed else ""))
        for button in (self.edit_button, self.remove_button):
            button.setVisible(chosen.table_id is not None)
        self.export_button.setEnabled(bool(standing.answers))
        self._show_status(len(unfinished))
        self._show_tab(
            chosen, notes.get(chosen.name, ""), is_current and (not unfinished or self.answers.is_stopped)
        )

    def _sum_up(self, standing: Standing) -> None:
        """One at a time: superseding each with the next would show none while many conditions come in."""
        if standing != self._summing_up and not self._summing.busy:
            self._summing_up = standing
            self._summing.start(lambda _task: (standing, standing.summed_up() if standing.answers else None))

    def _sum_up_again(self) -> None:
        """The study also counts objects that are no molecules, which no answer depends on."""
        self._summing_up = None

    def _take_study(self, done: tuple[Standing, Study | None]) -> None:
        self._summed_from, self.summed = done
        self._show()

    def _show_status(self, unfinished: int) -> None:
        answers, subset = self.answers, subset_text(self.study.settings)
        subset = subset and f"Only {subset} are counted. "
        if request := answers.being_fitted:
            if request != self._fitting:
                total = len(answers.requests)
                count = f" ({total - unfinished + 1} of {total})" * (total > 1)
                self.status.begin(f"{subset}Fitting {request.name}{count}…")
        elif unfinished and answers.is_stopped:
            self.status.end(f"{subset}Stopped before every condition was fitted.", again=True)
        else:
            self.status.end(subset + "Choose a row to see its evidence." * (not unfinished))
        self._fitting = request

    def _show_tab(self, chosen: Dataset, note: str, is_settled: bool) -> None:
        """The others catch up when they are shown."""
        tab, parts = self.tabs.currentWidget(), self.summed.parts if self.summed else ()
        part = next((part for part in reversed(parts) if part.title == chosen.name), None)
        if tab is self.summary:
            self.summary.show_study(self.summed, is_settled=is_settled)
            if self.summed is None:
                self.summary.findings.show_html(
                    "".join(map(paragraph, self.answers.standing().skipped.values()))
                )
        elif tab is self.mechanism:
            self.mechanism.show_part(part, note)
        elif tab is self.tests:
            html = part and "".join([*map(paragraph, part.findings), *map(part_html, part.parts)])
            self.tests.show_html(paragraph(note) + (html or ""))
        else:
            self._show_overlays(self.study.request(chosen), note)

    def _show_overlays(self, request: Request, note: str) -> None:
        """Until those of the present molecules come, the old panels fade."""
        overlays, requests, choice = self.overlays, self.answers.requests, request.chosen
        overlays.show_choices(self.study.saved.plots)
        overlays.across.setVisible(len(requests) > 1)
        is_across = overlays.across.isChecked() and len(requests) > 1
        is_own = choice is not None and (
            choice.model.key != Parameters.key or Parameters.load in choice.stated
        )
        overlays.by_hand.setVisible(is_own and not is_across)
        found: list[Comparison | None]
        if is_own and not is_across and overlays.by_hand.isChecked():
            tried = self._try(request)
            is_coming = tried is None
            found, note = ([], tried) if isinstance(tried, str) else ([tried], note)
        else:
            held = [self.answers.of(own) for own in (requests if is_across else [request])]
            found = [own.answer.comparison for own in held if own and own.answer]
            is_coming = None in held
        if is_coming and overlays.comparisons:
            overlays.mark_outdated()
        else:
            rankings = {own.name: own.ranking.text for own in self.answers.standing().answers if own.ranking}
            overlays.show_comparisons([own for own in found if own], note, rankings)

    def _try(self, request: Request) -> Comparison | str | None:
        """Step 3's values against the molecules, or why not. None until it is known."""
        if self._tried is None or self._tried[0] != request:
            self._tried = (request, None)
            self._trying.start(lambda task: compare(request.sample, cancel=task.cancel))
        return self._tried[1]

    def _take_tried(self, tried: Comparison | str) -> None:
        self._tried = self._tried and (self._tried[0], tried)
        self._show()

    def _choose(self, name: str) -> None:
        self.study.choose(next(own for own in self.study.measured() if own.name == name))
        if self.tabs.currentWidget() is self.summary:
            self.tabs.setCurrentWidget(self.mechanism)
        self._show()

    def finished_plots(self) -> tuple[Plot, ...]:
        """Those in view, if they are not about to change."""
        grid = getattr(self.tabs.currentWidget(), "plots", None)
        is_coming = grid is None or grid.outdated or self.answers.unfinished or self._summing.busy
        return () if is_coming or grid is None else grid.plots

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
            self.study.choose(
                next(dataset for dataset in self.study.measured() if dataset.table_id == table_id)
            )

    def _remove_table(self) -> None:
        table_id = self.chosen.table_id
        names = ", ".join(dataset.name for dataset in self.study.measured() if dataset.table_id == table_id)
        if table_id is not None:
            agree = confirm(
                self, f"Remove this table from the project ({names})? Its file is not touched.", "Remove"
            )
            agree.clicked.connect(lambda: self.study.tables.remove(table_id))

    def customise(self) -> PlotChoicesDialog:
        """Opens the plot choices."""
        names = [request.name for request in self.answers.requests]
        dialog = PlotChoicesDialog(
            self, self.study.saved.plots, conditions=names, available=self.overlays.available
        )
        dialog.changed.connect(self.study.set_plots)
        self.session.reset.connect(dialog.reject)
        dialog.open()
        return dialog

    def export(self) -> ExportDialog | None:
        """Opens the export options."""
        self.refresh_now()
        if not self.answers.requests:
            self.session.refused.emit("There is nothing to export yet. Trace scans, or import a table.")
            return None
        dialog = ExportDialog(self, self.study, self.answers, self.chosen.name)
        self.session.reset.connect(dialog.reject)
        dialog.open()
        return dialog
