"""Results in words and small tables, as text that can be selected and copied."""

from collections.abc import Iterable, Sequence
from html import escape

from PyQt6.QtWidgets import QFrame, QTextBrowser

from comparison.report.write_up import WriteUp
from gui.widgets.theme import WARNING_INK, WARNING_PAPER

# At 100%, the border would bring up a scroll bar.
_TABLE = (
    '<table width="99%" border="1" cellpadding="3" '
    'style="border-collapse: collapse; border-color: #999; margin-top: 8px; margin-bottom: 8px">'
)


class Findings(QTextBrowser):
    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Findings")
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


def title(text: str) -> str:
    return f"<h4>{escape(text)}</h4>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def warnings_html(warnings: Iterable[str]) -> str:
    return "".join(
        f'<table width="100%" cellpadding="5" bgcolor="{WARNING_PAPER}" style="margin-top: 6px">'
        f'<tr><td style="color: {WARNING_INK}">{escape(text)}</td></tr></table>'
        for text in warnings
    )


def part_html(part: WriteUp) -> str:
    """A section of the report, without its figure."""
    header, rows = part.shown
    table = f"{_TABLE}{_row(header, 'th')}{''.join(_row(texts, 'td') for texts in rows)}</table>"
    words = "".join(map(paragraph, part.findings)) + warnings_html(part.warnings)
    return title(part.title) + words + table * bool(rows) + paragraph(part.key_to_table)


def _row(texts: Sequence[object], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} align="left">{escape(str(text))}</{tag}>' for text in texts) + "</tr>"
