"""Simulate: the model's parameters on the left, and what they give on the right."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QHBoxLayout, QPushButton, QSplitter, QVBoxLayout

from common.text import counted, left_out_text
from contours.loop_rule import LoopRule
from gui.jobs import LatestJob
from gui.plots.grid import PlotGrid
from gui.simulate.binding_player import Scrubber
from gui.simulate.gallery import Gallery
from gui.simulate.model_panel import ModelPanel
from gui.simulate.requests import Drawing, DrawingRequest, Resolved, RunRequest, resolved
from gui.state import preferences
from gui.state.analysis import NO_MEASUREMENTS, Source
from gui.state.session import Session
from gui.widgets.analysis_page import JobRow, LivePage
from gui.widgets.dialogs import ask_output_folder
from gui.widgets.theme import plain_label, tooltip
from simulation.parameters import Parameters
from simulation.runs import Run
from simulation.save_run import save_run

PANELS = {
    "Single loops": ("start_site_fraction", "circumference_nm", "kind"),
    "Flowers": ("two_petal_start_site_fraction", "three_petal_start_site_fraction", "kind"),
    "Shape": ("curvature_radius_nm", "tangent_correlation", "end_to_end_nm"),
}


class SimulatePage(LivePage):
    """`run` is the latest of the present request, and `drawing` what the panels show."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.job, self._drawing_job, self._saving = LatestJob(self), LatestJob(self), LatestJob(self)
        self._resolving = LatestJob(self)
        self.panel = ModelPanel(self.study)
        self.status = JobRow(self.job)
        self.panels_choice, self.save_button = QComboBox(), QPushButton("Save run…")
        self.panels_choice.addItems(PANELS)
        self.panels_choice.setAccessibleName("Panels to show")
        self.save_button.setToolTip(
            tooltip("Writes molecules.csv, and run.json with every parameter and the seed.")
        )
        self.caption = plain_label(muted=True, wrap=True)
        self.plots, self.gallery, self.scrubber = PlotGrid(one_row=True), Gallery(), Scrubber()
        self._connect()
        self._lay_out()
        self.forget()

    def _connect(self) -> None:
        self.panel.molecules_changed.connect(self.refresh_soon)
        self.panels_choice.currentIndexChanged.connect(self._draw)
        self.save_button.clicked.connect(self._choose_folder)
        self.status.stopped.connect(self._stopped)
        self.status.resumed.connect(self._again)
        self._resolving.finished.connect(self._take_model)
        self.job.partial.connect(self._take)
        self.job.finished.connect(self._finish)
        self._drawing_job.finished.connect(self._show_drawing)
        for job in (self._resolving, self.job, self._drawing_job):
            job.failed.connect(lambda message: self.status.end(message, again=True))
        self.gallery.chosen.connect(self._play)
        self._saving.finished.connect(self.session.notify)
        self._saving.failed.connect(self.session.refused)

    def _lay_out(self) -> None:
        below, stacked = QSplitter(), QSplitter(Qt.Orientation.Vertical)
        below.addWidget(self.gallery)
        below.addWidget(self.scrubber)
        below.setSizes([600, 420])
        stacked.addWidget(self.plots)
        stacked.addWidget(below)
        stacked.setSizes([1000, 1100])
        for splitter, key in ((below, "simulate/molecules"), (stacked, "simulate/plots")):
            splitter.setChildrenCollapsible(False)
            splitter.setHandleWidth(8)
            preferences.remember_sizes(splitter, key)
        top = QHBoxLayout()
        top.addWidget(self.panels_choice)
        top.addWidget(self.status, 1)
        top.addWidget(self.save_button)
        right = QVBoxLayout()
        right.addLayout(top)
        right.addWidget(self.caption)
        right.addWidget(stacked, 1)
        layout = QHBoxLayout(self)
        layout.addWidget(self.panel)
        layout.addLayout(right, 1)

    def forget(self) -> None:
        self._request: RunRequest | None = None
        self._source: Source = NO_MEASUREMENTS
        self._resolving.cancel()
        self.panel.forget()
        self.drawing: Drawing | None = None
        self.job.cancel()
        self._drop_run()
        self.plots.show_plots(())
        self.caption.clear()

    def _drop_run(self) -> None:
        self.run: Run | None = None
        self._asked: DrawingRequest | None = None
        self._awaiting_drawing = False
        self._drawing_job.cancel()
        self.save_button.setEnabled(False)
        self.gallery.show_run(None)

    def refresh(self) -> None:
        self.panel.show_study()
        self._resolving.start(partial(resolved, self.study.request(self.study.current)))
        self.expect_curves()

    def _again(self) -> None:
        self._request = None
        self.refresh_now()

    def _take_model(self, found: Resolved) -> None:
        # A slider may have moved on meanwhile, and must not be put back.
        if found.request == self.study.request(self.study.current):
            self.panel.show_model(found)
        self.scrubber.setVisible(isinstance(found.model, Parameters))
        self._source = found.request.source
        if found.problem:
            self._request = None
            self.job.cancel()
            self._drop_run()
            self.plots.mark_outdated()
            self.status.end(found.problem)
            return
        request = RunRequest(
            parameters=found.model,
            lengths_nm=found.lengths_nm,
            rule=found.rule,
            seed=found.request.saved.seed,
            molecules=self.panel.molecules.number(),
        )
        if request != self._request:
            self._request = request
            self._start()
        else:
            self._draw()

    def _start(self) -> None:
        assert self._request is not None
        self._drop_run()
        self.plots.mark_outdated()
        self.status.begin(f"Simulating {_molecules(self._request.molecules)}…")
        self.job.start(partial(self._request, jobs=self.study.jobs))

    def _take(self, run: Run) -> None:
        self.run = run
        self._draw()

    def _finish(self, run: Run) -> None:
        self.status.end(f"Simulated {_molecules(len(run))}.")
        self.save_button.setEnabled(True)
        self._take(run)

    def _stopped(self) -> None:
        done = f"after {_molecules(len(self.run))}" if self.run else "before the first molecule"
        self.status.end(f"Stopped {done}.", again=True)
        self.save_button.setEnabled(self.run is not None)

    def _draw(self) -> None:
        if self.run is None or not self.isVisible():
            return
        keys = PANELS[self.panels_choice.currentText()]
        request = DrawingRequest(run=self.run, source=self._source, settings=self.study.settings, keys=keys)
        only_grown = self._asked is not None and replace(self._asked, run=self.run) == request
        # More molecules wait their turn: superseding each drawing with the next would show none.
        if request == self._asked or (only_grown and self._awaiting_drawing):
            return
        if not only_grown:
            self.plots.mark_outdated()
        self._asked, self._awaiting_drawing = request, True
        self._drawing_job.start(request)

    def _show_drawing(self, drawing: Drawing) -> None:
        self.drawing, self._awaiting_drawing, run = drawing, False, drawing.run
        self.plots.show_plots(drawing.plots)
        self.caption.setText(
            f"{_molecules(len(run))}: {run.parameters.summary()}, seed {run.seed}. {_rule_text(run.rule)}"
            + (f" Measured: {left_out_text(drawing.left_out)}." if drawing.left_out else "")
        )
        self.gallery.show_run(run, drawing.microscope)
        self.curves_came()
        self._draw()

    def _play(self, run: Run | None, index: int) -> None:
        """Only bind-and-bend makes a molecule step by step."""
        self.scrubber.show_molecule(run if run and isinstance(run.parameters, Parameters) else None, index)

    def _choose_folder(self) -> None:
        if run := self.run:
            ask_output_folder(self, "Folder for this run", "molecules.csv", partial(self._save, run))

    def _save(self, run: Run, folder: Path) -> None:
        preset = self.panel.preset.currentData()
        self.session.notify("Saving the run…")

        def work(_task: object) -> str:
            save_run(run, folder, preset=preset)
            return f"Saved {_molecules(len(run))} in {folder}."

        self._saving.start(work)


def _molecules(number: int) -> str:
    return counted(number, "molecule")


def _rule_text(rule: LoopRule) -> str:
    return f"A gap below {rule.closing_gap_nm:g} nm closes a loop; circumference by {rule.circumference}."
