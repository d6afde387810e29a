"""The live overlays: one condition or all, one observable or every one, in the chosen view."""

from collections.abc import Sequence
from dataclasses import replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QSplitter, QVBoxLayout, QWidget

from comparison.observables import OBSERVABLES
from comparison.overlays import plot, plot_across
from comparison.plots import Line, Plot, Rug
from comparison.results import Comparison
from comparison.settings import VIEWS
from comparison.wording import counted
from gui import places
from gui.compare.findings import Findings, findings_html
from gui.compare.statistics import statistics_html
from gui.compare.work import Outcome
from gui.plots.grid import PlotGrid
from gui.theme import plain_label, tooltip

_DRAG_HINT = "Drag across a measured distribution to see those molecules."


class Overlays(QWidget):
    molecules_picked = pyqtSignal(object, str)
    """Their ids, and how they were chosen."""

    def __init__(self) -> None:
        super().__init__()
        self._outcomes: Sequence[Outcome] = ()
        self._across = self._outdated = False
        self.observable, self.view = QComboBox(), QComboBox()
        self.observable.addItem("Every observable", None)
        for key, one in OBSERVABLES.items():
            self.observable.addItem(one.title, key)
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
        for signal in (self.band.toggled, self.rug.toggled):
            signal.connect(self._draw)
        self.findings.observable_chosen.connect(self._enlarge)
        self.plots.double_clicked.connect(self._enlarge)
        self.plots.range_dragged.connect(self._pick)
        self._lay_out()

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        for control in (self.observable, self.view, self.band, self.rug):
            top.addWidget(control)
        top.addStretch()
        top.addWidget(self.hint)
        splitter = QSplitter()
        splitter.addWidget(self.plots)
        splitter.addWidget(self.findings)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([720, 290])
        splitter.setCollapsible(0, False)
        places.remember_sizes(splitter, "compare/findings")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(top)
        layout.addWidget(self.caption)
        layout.addWidget(splitter, 1)

    @property
    def comparisons(self) -> list[Comparison]:
        return [one.comparison for one in self._outcomes if one.comparison is not None]

    def show_outcomes(self, outcomes: Sequence[Outcome], *, across: bool) -> None:
        if self._outdated or (list(outcomes), across) != (list(self._outcomes), self._across):
            self._outcomes, self._across, self._outdated = outcomes, across, False
            self.findings.setEnabled(True)
            self.statistics.setEnabled(True)
            self.statistics.show_html(statistics_html(self.comparisons))
            self._draw()

    def mark_outdated(self) -> None:
        self._outdated = True
        self.plots.mark_outdated()
        self.findings.setEnabled(False)
        self.statistics.setEnabled(False)

    def _keys(self) -> list[str]:
        if chosen := self.observable.currentData():
            return [chosen]
        available = {key for one in self.comparisons for key in one.available}
        if any(one.draft for one in self.comparisons):  # A first draft has fewer, and panels must not jump.
            available.update(one.key for one in self.plots.plots)
        return [
            key for key, one in OBSERVABLES.items() if key in available and one.variant_of not in available
        ]

    def _draw(self) -> None:
        comparisons, view = self.comparisons, self.view.currentData()
        keys = self._keys() if comparisons else []
        plots = [
            plot_across(comparisons, key, view) if self._across else plot(comparisons[0], key, view)
            for key in keys
        ]
        self.plots.show_plots([self._trimmed(one) for one in plots])
        if self._outdated:
            self.plots.mark_outdated()
        draft = " Draft: bands and p-values follow." if any(one.draft for one in comparisons) else ""
        self.caption.setText(next((one.caption for one in plots if one.caption), "") + draft)
        self.hint.setText(_DRAG_HINT if any(one.selectable for one in plots) else "")
        self.findings.show_html(findings_html(self._outcomes, keys))

    def _trimmed(self, whole: Plot) -> Plot:
        layers = [
            one for one in whole.layers if self.rug.isChecked() or one.label or not isinstance(one, Rug)
        ]
        if not self.band.isChecked():
            layers = [replace(one, low=None, high=None) if isinstance(one, Line) else one for one in layers]
        return replace(whole, layers=tuple(layers))

    def _enlarge(self, key: str) -> None:
        """From every observable to this one, and from one back to all."""
        self.observable.setCurrentIndex(0 if self.observable.currentData() else self.observable.findData(key))

    def _pick(self, key: str, low: float, high: float, finished: bool) -> None:
        if self._outdated or self._across or not self.comparisons:
            return
        comparison = self.comparisons[0]
        ids = comparison.molecules_between(key, low, high)
        unit = " nm" if key.endswith("_nm") else ""
        span = (
            f"from {max(0, low):.4g} to {high:.4g}{unit}" if unit else f"from {max(0, low):.3f} to {high:.3f}"
        )
        self.hint.setText(f"{counted(len(ids), 'molecule')} {span}")
        if finished and ids:
            self.molecules_picked.emit(ids, f"{comparison.name}: {OBSERVABLES[key].title.lower()} {span}")
