"""The live overlays: one condition or all, one observable or every one, in the chosen view."""

from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWidget

from common.text import counted, value_text
from comparison.observables import OBSERVABLES
from comparison.plots.choices import DEFAULT_CHOICES, PlotChoices
from comparison.report.overlays import overview_of, plot, plot_across
from comparison.settings import VIEWS
from comparison.stats.results import Comparison
from gui.compare.findings import Findings, findings_html, statistics_html
from gui.compare.requests import Outcome
from gui.plots.grid import PlotGrid
from gui.qt import pyqtSignal
from gui.state import preferences
from gui.widgets.theme import plain_label, tooltip

_DRAG_HINT = "Drag across a measured distribution to see those molecules."


class Overlays(QWidget):
    molecules_picked = pyqtSignal(object, str)
    """Their ids, and how they were chosen."""
    choices_changed = pyqtSignal(object)
    """New `PlotChoices`, for the page to keep and to show."""

    def __init__(self) -> None:
        super().__init__()
        self._outcomes: Sequence[Outcome] = ()
        self._across = self._outdated = False
        self._choices = DEFAULT_CHOICES
        self.customise_button = QPushButton("Customise…")
        self.customise_button.setToolTip(tooltip("Choose panels, conditions, axis limits and colours."))
        self.observable, self.view = QComboBox(), QComboBox()
        self.observable.addItem("Every observable", None)
        for key, observable in OBSERVABLES.items():
            self.observable.addItem(observable.title, key)
        self.observable.setMaxVisibleItems(self.observable.count())
        self.observable.setAccessibleName("Observable")
        for view in VIEWS:
            self.view.addItem(view.capitalize(), view)
        self.view.setAccessibleName("View")
        self.band, self.rug = QCheckBox("95% band"), QCheckBox("Rug")
        self.band.setToolTip(tooltip("How far the curve moves when the molecules are drawn again at random."))
        self.rug.setToolTip(tooltip("A tick for each measured value."))
        self.caption, self.hint = plain_label(muted=True, wrap=True), plain_label(muted=True)
        self.plots, self.findings = PlotGrid(selectable=True), Findings()
        self.statistics = Findings()
        """Kept in step with the panels, for the page to place."""
        for box in (self.band, self.rug):
            box.setChecked(True)
        for signal in (self.observable.currentIndexChanged, self.view.currentIndexChanged):
            signal.connect(self._draw)
        self.band.toggled.connect(lambda on: self.choices_changed.emit(replace(self._choices, bands=on)))
        self.rug.toggled.connect(lambda on: self.choices_changed.emit(replace(self._choices, rug=on)))
        self.findings.observable_chosen.connect(self._enlarge)
        self.plots.double_clicked.connect(self._enlarge)
        self.plots.range_dragged.connect(self._pick)
        self._lay_out()

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        for control in (self.observable, self.view, self.band, self.rug, self.customise_button):
            top.addWidget(control)
        top.addStretch()
        top.addWidget(self.hint)
        splitter = QSplitter()
        splitter.addWidget(self.plots)
        splitter.addWidget(self.findings)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([720, 290])
        splitter.setCollapsible(0, False)
        preferences.remember_sizes(splitter, "compare/findings")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(top)
        layout.addWidget(self.caption)
        layout.addWidget(splitter, 1)

    @property
    def comparisons(self) -> list[Comparison]:
        return [outcome.comparison for outcome in self._outcomes if outcome.comparison is not None]

    def show_outcomes(self, outcomes: Sequence[Outcome], *, across: bool) -> None:
        if self._outdated or (list(outcomes), across) != (list(self._outcomes), self._across):
            self._outcomes, self._across, self._outdated = outcomes, across, False
            self.findings.setEnabled(True)
            self.statistics.setEnabled(True)
            self.statistics.show_html(statistics_html(self.comparisons))
            self._draw()

    def show_choices(self, choices: PlotChoices) -> None:
        if choices != self._choices:
            self._choices = choices
            self.observable.setItemText(0, "Chosen panels" if choices.panels else "Every observable")
            for box, is_ticked in ((self.band, choices.bands), (self.rug, choices.rug)):
                with QSignalBlocker(box):
                    box.setChecked(is_ticked)
            self._draw()

    def mark_outdated(self) -> None:
        self._outdated = True
        self.plots.mark_outdated()
        self.findings.setEnabled(False)
        self.statistics.setEnabled(False)

    @property
    def available(self) -> list[str]:
        """The keys of the panels that there is something to draw in."""
        available = {key for comparison in self.comparisons for key in comparison.available}
        # A first draft has fewer, and panels must not jump.
        if any(comparison.draft for comparison in self.comparisons):
            available.update(panel.key for panel in self.plots.plots)
        return [key for key in OBSERVABLES if key in available]

    def _keys(self) -> list[str]:
        chosen = self.observable.currentData()
        return [chosen] if chosen else overview_of(self.available, self._choices)

    def _draw(self) -> None:
        comparisons, view = self.comparisons, self.view.currentData()
        keys = self._keys() if comparisons else []
        plots = [
            plot_across(comparisons, key, view, self._choices)
            if self._across
            else plot(comparisons[0], key, view, self._choices)
            for key in keys
        ]
        self.plots.show_plots(plots)
        if self._outdated:
            self.plots.mark_outdated()
        draft = (
            " Draft: bands and p-values follow."
            if any(comparison.draft for comparison in comparisons)
            else ""
        )
        self.caption.setText(next((panel.caption for panel in plots if panel.caption), "") + draft)
        self.hint.setText(_DRAG_HINT if any(panel.selectable for panel in plots) else "")
        self.findings.show_html(findings_html(self._outcomes, keys))

    def _enlarge(self, key: str) -> None:
        """From every observable to this one, and from one back to all."""
        self.observable.setCurrentIndex(0 if self.observable.currentData() else self.observable.findData(key))

    def _pick(self, key: str, low: float, high: float, finished: bool) -> None:
        if self._outdated or self._across or not self.comparisons:
            return
        comparison = self.comparisons[0]
        ids = comparison.molecules_between(key, low, high)
        span = f"from {value_text(max(0, low), key).split()[0]} to {value_text(high, key)}"
        self.hint.setText(f"{counted(len(ids), 'molecule')} {span}")
        if finished and ids:
            self.molecules_picked.emit(ids, f"{comparison.name}: {OBSERVABLES[key].title.lower()} {span}")
