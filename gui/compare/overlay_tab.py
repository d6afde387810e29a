"""The live overlays: one condition or all, one observable or every one, in the chosen view."""

from collections.abc import Mapping, Sequence
from html import escape

from PyQt6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QPushButton, QSplitter, QVBoxLayout, QWidget

from common.text import counted, value_text
from comparison.observables import OBSERVABLES
from comparison.plots.choices import DEFAULT_CHOICES, PlotChoices
from comparison.report.overlays import overview_of, plot, plot_across
from comparison.settings import VIEWS
from comparison.stats.results import Comparison
from gui.compare.findings import Findings, paragraph, title, warnings_html
from gui.plots.grid import PlotGrid
from gui.qt import pyqtSignal
from gui.state import preferences
from gui.widgets.theme import plain_label, tooltip

_DRAG_HINT = "Drag across a measured distribution to see those molecules."
_DRAFT = "These are the edited molecules over the last fit. Bands and tests come with the new fit."


class Overlays(QWidget):
    molecules_picked = pyqtSignal(object, str)
    """Their ids, and how they were chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.comparisons: list[Comparison] = []
        self._rankings: Mapping[str, str] = {}
        self._outdated = False
        self._choices = DEFAULT_CHOICES
        self.customise_button = QPushButton("Customise…")
        self.customise_button.setToolTip(tooltip("Choose panels, conditions, axis limits and colours."))
        self.observable, self.view = QComboBox(), QComboBox()
        self.observable.addItem("Every measure", None)
        for key, observable in OBSERVABLES.items():
            self.observable.addItem(observable.title, key)
        self.observable.setMaxVisibleItems(self.observable.count())
        self.observable.setAccessibleName("Measure")
        for view in VIEWS:
            self.view.addItem(view.capitalize(), view)
        self.view.setAccessibleName("View")
        self.across, self.by_hand = QCheckBox("All conditions"), QCheckBox("Step 3's values")
        self.by_hand.setToolTip(
            tooltip("Simulates what you have stated in step 3, in place of the best fit.")
        )
        self.caption, self.hint = plain_label(muted=True, wrap=True), plain_label(muted=True)
        self.plots, self.findings = PlotGrid(selectable=True), Findings()
        for signal in (self.observable.currentIndexChanged, self.view.currentIndexChanged):
            signal.connect(self._draw)
        self.plots.double_clicked.connect(self._enlarge)
        self.plots.range_dragged.connect(self._pick)
        self._lay_out()

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        for control in (self.observable, self.view, self.customise_button, self.across, self.by_hand):
            top.addWidget(control)
        top.addStretch()
        top.addWidget(self.hint)
        splitter = QSplitter()
        splitter.addWidget(self.plots)
        splitter.addWidget(self.findings)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([1000, 350])
        splitter.setCollapsible(0, False)
        preferences.remember_sizes(splitter, "compare/overlays")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 6, 0, 0)
        layout.addLayout(top)
        layout.addWidget(self.caption)
        layout.addWidget(splitter, 1)

    def show_comparisons(
        self, comparisons: Sequence[Comparison], otherwise: str, rankings: Mapping[str, str]
    ) -> None:
        """`otherwise` says why there are none. `rankings` go by name beside each number of agents."""
        self._rankings = rankings
        if self._outdated or list(comparisons) != self.comparisons:
            self.comparisons, self._outdated = list(comparisons), False
            self.findings.setEnabled(True)
            self._draw()
        if not comparisons:
            self.findings.show_html(paragraph(otherwise))

    def show_choices(self, choices: PlotChoices) -> None:
        if choices != self._choices:
            self._choices = choices
            self.observable.setItemText(0, "Chosen panels" if choices.panels else "Every measure")
            self._draw()

    def mark_outdated(self) -> None:
        self._outdated = True
        self.plots.mark_outdated()
        self.findings.setEnabled(False)

    @property
    def available(self) -> list[str]:
        """The keys of the panels that there is something to draw in."""
        available = {key for comparison in self.comparisons for key in comparison.available}
        return [key for key in OBSERVABLES if key in available]

    def _keys(self) -> list[str]:
        chosen = self.observable.currentData()
        return [chosen] if chosen else overview_of(self.available, self._choices)

    def _draw(self) -> None:
        comparisons, view = self.comparisons, self.view.currentData()
        keys = self._keys() if comparisons else []
        plots = [
            plot_across(comparisons, key, view, self._choices)
            if len(comparisons) > 1
            else plot(comparisons[0], key, view, self._choices)
            for key in keys
        ]
        self.plots.show_plots(plots)
        if self._outdated:
            self.plots.mark_outdated()
        self.caption.setText(next((panel.caption for panel in plots if panel.caption), ""))
        self.hint.setText(_DRAG_HINT if any(panel.selectable for panel in plots) else "")
        if comparisons:
            self.findings.show_html(_findings_html(comparisons, keys, self._rankings))

    def _enlarge(self, key: str) -> None:
        """From every observable to this one, and from one back to all."""
        self.observable.setCurrentIndex(0 if self.observable.currentData() else self.observable.findData(key))

    def _pick(self, key: str, low: float, high: float, finished: bool) -> None:
        if self._outdated or len(self.comparisons) != 1:
            return
        comparison = self.comparisons[0]
        ids = comparison.molecules_between(key, low, high)
        span = f"from {value_text(max(0, low), key).split()[0]} to {value_text(high, key)}"
        self.hint.setText(f"{counted(len(ids), 'molecule')} {span}")
        if finished and ids:
            self.molecules_picked.emit(ids, f"{comparison.name}: {OBSERVABLES[key].title.lower()} {span}")


def _findings_html(
    comparisons: Sequence[Comparison], keys: Sequence[str], rankings: Mapping[str, str]
) -> str:
    """A measure that is shown alone is explained and judged."""
    alone = OBSERVABLES[keys[0]] if len(keys) == 1 else None
    parts = [title(alone.title), paragraph(alone.help)] if alone else []
    for comparison in comparisons:
        parts += [title(comparison.name), paragraph(rankings.get(comparison.name, ""))]
        if comparison.draft:
            parts.append(paragraph(_DRAFT))
            continue
        if alone and alone.key in comparison.results:
            parts.append(f"<p><b>{escape(comparison.results[alone.key].verdict)}</b></p>")
        parts += [paragraph(comparison.summary), warnings_html(comparison.warnings)]
    return "".join(parts)
