"""The results in plain words, and every test's numbers in a table."""

from collections.abc import Iterable, Sequence
from html import escape

from PyQt6.QtWidgets import QFrame, QTextBrowser

from common.text import counted, value_text
from comparison.observables import OBSERVABLES
from comparison.stats.results import TOO_FEW, Comparison, Result
from gui.compare.requests import Outcome
from gui.qt import pyqtSignal
from gui.widgets.theme import WARNING_INK, WARNING_PAPER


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
            f'<p><a href="{result.observable.key}">{escape(result.observable.title)}</a><br>'
            f"{escape(result.verdict)}</p>"
            for result in results
        ]
    return [*parts, paragraph(model_text(comparison))]


def model_text(comparison: Comparison) -> str:
    simulated = comparison.simulated
    molecules = counted((simulated.ideal or simulated).size, "molecule")
    traced = f", of which {simulated.size:,} were traced" if simulated.ideal else ""
    return f"Model: {comparison.parameters.summary()}; {molecules}{traced}, seed {comparison.seed}."


_HEADINGS = (
    "Observable",
    "N measured",
    "N simulated",
    "Median measured",
    "Median simulated",
    "Test",
    "Adjusted p",
)
# At 100%, the border would bring up a scroll bar.
_TABLE = (
    '<table width="99%" border="1" cellpadding="3" '
    'style="border-collapse: collapse; border-color: #999; margin-top: 8px; margin-bottom: 8px">'
)
_PERSISTENCE = ("persistence_length_p_nm", "persistence_length_low_nm", "persistence_length_high_nm")
_KEY = (
    "KS D is the largest gap between the two cumulative curves, from 0 to 1. W, the Wasserstein distance, is "
    "the area between them. p covers both, and is the chance of so large a distance if the model were "
    "true: a small p speaks against the model, and a large one does not prove it. Adjusted p allows for the "
    "number of observables tested (Holm's method). A test is set aside, and has no part in the verdict, "
    "where the tip or the tracer could make the gap."
)


def statistics_html(comparisons: Sequence[Comparison]) -> str:
    return "".join(map(_condition_html, comparisons)) + paragraph(_KEY)


def _condition_html(comparison: Comparison) -> str:
    results = [comparison.results[key] for key in comparison.available]
    draft = " Draft: not yet tested." if comparison.draft else ""
    return (
        f"<h4>{escape(comparison.name)}</h4>"
        + paragraph(f"{comparison.caption} {model_text(comparison)}{draft}")
        + table_html(_HEADINGS, [_cells(result) for result in results if result.tests])
        + paragraph(_persistence_text(results))
    )


def table_html(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return f"{_TABLE}{_row(header, 'th')}{''.join(_row(cells, 'td') for cells in rows)}</table>"


def _row(cells: Sequence[str], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} align="left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"


def _cells(result: Result) -> list[str]:
    sides = (result.measured, result.simulated)
    medians = [side.numbers.get("median") for side in sides]
    left_aside = "" if result.decides or result.p is None else "set aside"
    adjusted = left_aside if result.holm_p is None else f"{result.holm_p:.2g}"
    return [
        result.observable.title,
        *(f"{side.n:,}" + (" (too few)" if side.n < TOO_FEW else "") for side in sides),
        *("" if median is None else value_text(median, result.observable.key) for median in medians),
        result.test_text,
        "an input" if result.observable.is_input else adjusted,
    ]


def _persistence_text(results: Sequence[Result]) -> str:
    found = [
        "{} {:.1f} nm (95%: {:.1f} to {:.1f})".format(name, *(side.numbers[key] for key in _PERSISTENCE))
        for result in results
        for name, side in (("measured", result.measured), ("simulated", result.simulated))
        if side.n > 1 and None not in map(side.numbers.get, _PERSISTENCE)
    ]
    return f"Apparent persistence length P, as AFM papers quote it: {'; '.join(found)}." if found else ""
