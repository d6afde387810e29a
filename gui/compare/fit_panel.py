"""Fits the model to one condition, and shows how well the data fix each parameter."""

from dataclasses import dataclass, replace
from functools import partial
from html import escape
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWidget

from common.settings import as_dict
from comparison.analyses.fit import fit
from comparison.analyses.fit_write_up import export_fit
from comparison.fitting.results import Fit
from comparison.imitation.fit_account import FitAccount
from comparison.plots.choices import PlotChoices
from comparison.stored_fit import StoredFit
from gui.compare.findings import Findings, paragraph, warnings_html
from gui.compare.requests import Request
from gui.jobs import LatestJob, Task
from gui.plots.grid import PlotGrid
from gui.state.analysis import AnalysisState
from gui.state.session import Session
from gui.widgets.analysis_page import JobRow
from gui.widgets.dialogs import ask_output_folder
from gui.widgets.theme import plain_label, primary_button, tooltip

_NAMES = {"agents": "Number of agents", "bend_rad": "Bend angle", "model_lp_nm": "Model L_P"}
_INTRODUCTION = (
    "A fit simulates many values of each ticked parameter, and finds those whose molecules are most like the "
    "measured ones. The others stay as they are set. One parameter takes seconds; more take longer."
)
_READING = (
    "The lower the curve, the better that value explains the molecules. A narrow valley means that the "
    "data fix it well, and a flat one that they cannot tell values apart."
)
_OUTDATED = "The molecules, the model or the matching have changed since this fit. Fit again."
_KEPT = "This is the fit that the project keeps. Fit again to save it as files."


@dataclass(frozen=True)
class _Asked:
    request: Request
    vary: tuple[str, ...]

    def holds_for(self, request: Request | None) -> bool:
        """Moving a fitted parameter does not undo its fit."""
        if request is None:
            return False
        asked = self.request
        saved = replace(request.saved, converted_lp_nm=asked.saved.converted_lp_nm)
        if replace(request, chosen=asked.chosen, saved=saved, fitted=asked.fitted) != asked:
            return False
        then, now = as_dict(asked.parameters), as_dict(request.parameters)
        return all(now[name] == value for name, value in then.items() if name not in self.vary)

    def __call__(self, task: Task) -> tuple["_Asked", Fit, StoredFit | None]:
        sample = self.request.sample
        found = fit(sample, vary=self.vary, progress=task.progress, cancel=task.cancel)
        return self, found, sample.fit_slot.fits[found.parameters.key] if sample.fit_slot else None


class FitPanel(QWidget):
    """The page connects `start_button` and `use_button`, as it must bring the request up to date first."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._running: _Asked | None = None
        self.job, self._saving = LatestJob(self), LatestJob(self)
        self.vary = {name: QCheckBox(label) for name, label in _NAMES.items()}
        self.vary["agents"].setChecked(True)
        self.start_button, self.use_button = QPushButton("Fit"), primary_button("Use these values")
        self.save_button = QPushButton("Save fit…")
        self.save_button.setToolTip(tooltip("Writes fit.json, and the picture with its numbers."))
        self.status, self.plots, self.findings = JobRow(self.job), PlotGrid(), Findings()
        self._connect()
        self._lay_out()
        self.forget()

    def _connect(self) -> None:
        for box in self.vary.values():
            box.toggled.connect(self._enable)
        self.save_button.clicked.connect(self._save)
        self.status.stopped.connect(lambda: self._end("Stopped."))
        self.job.finished.connect(self._take)
        self.job.failed.connect(self._end)
        self._saving.finished.connect(self._session.notify)
        self._saving.failed.connect(self._session.refused)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        for widget in (plain_label("Vary"), *self.vary.values(), self.start_button):
            top.addWidget(widget)
        top.addStretch()
        top.addWidget(self.save_button)
        top.addWidget(self.use_button)
        splitter = QSplitter()
        splitter.addWidget(self.plots)
        splitter.addWidget(self.findings)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([670, 340])
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(top)
        layout.addWidget(self.status)
        layout.addWidget(splitter, 1)

    def forget(self) -> None:
        self._fits: dict[str, tuple[_Asked, Fit]] = {}
        self._request: Request | None = None
        self._shown: object = ()
        self._account: FitAccount | None = None
        self.job.cancel()
        self._end("")
        self._show()

    @property
    def _latest(self) -> tuple[_Asked | None, Fit | None]:
        return self._fits.get(self._request.key if self._request else "", (None, None))

    @property
    def fit(self) -> Fit | None:
        """The fit of the present condition, if it still holds."""
        asked, found = self._latest
        return found if asked and asked.holds_for(self._request) else None

    @property
    def stored(self) -> StoredFit | None:
        """The last fit of the present condition, wherever and whenever it was made."""
        if self._request is None:
            return None
        return (
            AnalysisState.of(self._session).fits.get(self._request.key, {}).get(self._request.parameters.key)
        )

    @property
    def _is_outdated(self) -> bool:
        """For a fit from before the project was opened, only the comparison can tell."""
        if self._latest[1] is not None:
            return self.fit is None
        return self._account is not None and bool(self._account.changes)

    def take_account(self, account: FitAccount | None) -> None:
        self._account = account
        self._show()

    def follow(self, request: Request | None) -> None:
        """None is all conditions together, which cannot be fitted."""
        running, self._request = self._running, request
        if running and request and running.request.key == request.key and not running.holds_for(request):
            self.job.cancel()
            self._end("Stopped, as the molecules, the model or the matching changed.")
        self._show()

    def start(self) -> None:
        vary = tuple(name for name, box in self.vary.items() if box.isChecked())
        if self._request is not None and vary:
            self._running = _Asked(self._request, vary)
            self.status.begin(f"Fitting {self._request.name}…")
            self.job.start(self._running)
            self._enable()

    def _end(self, text: str) -> None:
        self._running = None
        self.status.end(text)
        self._enable()

    def _take(self, done: tuple[_Asked, Fit, StoredFit]) -> None:
        asked, found, stored = done
        self._fits[asked.request.key] = asked, found
        AnalysisState.of(self._session).keep_fit(asked.request.key, stored)
        self._end("")
        self._show()

    def _enable(self) -> None:
        self.start_button.setEnabled(
            bool(self._request) and any(box.isChecked() for box in self.vary.values())
        )
        self.save_button.setEnabled(self.fit is not None and self._running is None)
        self.use_button.setEnabled(self.stored is not None and not self._is_outdated and not self._running)

    def _show(self) -> None:
        self._enable()
        found, outdated = self.stored, self._is_outdated
        state = (found, outdated, self.fit, self._request is None)
        if state == self._shown:
            return
        self._shown = state
        self.plots.show_plots(found.plots if found else ())
        if found is None:
            self.findings.show_html(
                paragraph(_INTRODUCTION if self._request else "Choose one condition to fit.")
            )
            return
        if outdated:
            self.plots.mark_outdated()
        self.findings.show_html(
            warnings_html([_OUTDATED] * outdated)
            + "".join(f"<h3>{escape(line)}</h3>" for line in found.summary)
            + paragraph(found.caption)
            + warnings_html(found.warnings)
            + paragraph(f"Best model: {found.simulated.summary()}; seed {found.seed}.")
            + paragraph(_READING)
            + paragraph("" if self.fit or outdated else _KEPT)
        )

    def _save(self) -> None:
        if found := self.fit:
            ask_output_folder(self, "Folder for the fit", "fit.json", partial(self._save_in, found))

    def _save_in(self, found: Fit, folder: Path) -> None:
        self._session.notify("Saving the fit…")
        self._saving.start(partial(_write, found, folder, AnalysisState.of(self._session).saved.plots))


def _write(found: Fit, folder: Path, plots: PlotChoices, _task: Task) -> str:
    export_fit(found, folder, plots=plots)
    return f"Saved the fit in {folder}."
