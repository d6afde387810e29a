"""The results in plain words, beside the panels."""

from collections.abc import Iterable, Sequence
from html import escape

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QFrame, QTextBrowser

from comparison.observables import OBSERVABLES
from comparison.results import Comparison
from comparison.wording import counted
from gui.compare.work import Outcome
from gui.theme import WARNING_INK, WARNING_PAPER


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def warnings_html(warnings: Iterable[str]) -> str:
    return "".join(
        f'<table width="100%" cellpadding="5" bgcolor="{WARNING_PAPER}" style="margin-top: 6px">'
        f'<tr><td style="color: {WARNING_INK}">{escape(text)}</td></tr></table>'
        for text in warnings
    )


class Findings(QTextBrowser):
    observable_chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setOpenLinks(False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Findings")
        self.anchorClicked.connect(lambda url: self.observable_chosen.emit(url.toString()))
        if document := self.document():
            document.setDocumentMargin(8)
        self._html = ""

    def show_html(self, html: str) -> None:
        """Keeps the reader's place."""
        bar = self.verticalScrollBar()
        if html != self._html and bar is not None:
            place, self._html = bar.value(), html
            self.setHtml(html)
            bar.setValue(place)


def findings_html(outcomes: Sequence[Outcome], keys: Sequence[str]) -> str:
    """One observable is explained; several are each judged, under a summary."""
    parts = []
    if len(keys) == 1:
        parts += [f"<h4>{escape(OBSERVABLES[keys[0]].title)}</h4>", paragraph(OBSERVABLES[keys[0]].help)]
    for outcome in outcomes:
        parts.append(f"<h4>{escape(outcome.request.name)}</h4>")
        if outcome.comparison is None:
            parts.append(warnings_html([f"Left out. {outcome.problem}"]))
        else:
            parts += _comparison_html(outcome.comparison, keys, in_full=len(outcomes) == 1)
    return "".join(parts)


def _comparison_html(comparison: Comparison, keys: Sequence[str], *, in_full: bool) -> list[str]:
    results = [comparison.results[key] for key in keys if key in comparison.results]
    parts = [paragraph(comparison.summary), warnings_html(comparison.warnings)]
    if len(keys) == 1:
        parts = [*(f"<p><b>{escape(result.verdict)}</b></p>" for result in results), *parts]
    elif in_full:
        parts += [
            f'<p><a href="{one.observable.key}">{escape(one.observable.title)}</a><br>'
            f"{escape(one.verdict)}</p>"
            for one in results
        ]
    return [*parts, paragraph(model_text(comparison))]


def model_text(comparison: Comparison) -> str:
    return (
        f"Model: {comparison.parameters.summary()}; {counted(comparison.simulated.size, 'molecule')}, "
        f"seed {comparison.seed}."
    )
