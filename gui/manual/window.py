"""The window that F1 opens. It needs neither a network nor a browser."""

from html import escape
from typing import Any

import markdown
from PyQt6.QtCore import QSize, Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QImage, QKeySequence, QShortcut, QTextCursor, QTextDocument
from PyQt6.QtWidgets import (
    QGridLayout,
    QLineEdit,
    QPushButton,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from common.errors import InputError
from gui.manual import pages
from gui.state.steps import Step
from gui.widgets import theme

_PAGE_OF_STEP = {
    Step.SCANS: "guide/scans.md",
    Step.MOLECULES: "guide/review.md",
    Step.SIMULATE: "guide/simulate.md",
    Step.COMPARE: "guide/compare.md",
}
_SCHEME = "manual"
_CONTENTS_WIDTH = 270
_MARGIN = 18
_TEXT_SCALE = 1.12
_STYLE = """
a {{ color: {look.link} }}
h2, h3, h4 {{ margin-top: 22px }}
p, li {{ line-height: 120% }}
li {{ margin-bottom: 4px }}
pre {{ background: {look.window}; white-space: pre-wrap }}
table {{ border-collapse: collapse; margin-top: 6px; margin-bottom: 6px }}
th, td {{ border: 1px solid {look.line}; padding: 4px 7px }}
th {{ background: {look.window}; text-align: left }}
.picture {{ line-height: 100% }}
"""


class PageView(QTextBrowser):
    """Pages have addresses such as manual:/guide/review.md, so Qt follows links and keeps the history."""

    def __init__(self) -> None:
        super().__init__()
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * _TEXT_SCALE)
        self.setFont(font)
        self.setOpenLinks(False)
        self.anchorClicked.connect(self._follow)
        theme.on_theme_change(self._restyle)
        self._restyle()

    @property
    def page(self) -> str:
        return self.source().path().lstrip("/")

    def show_page(self, page: str) -> None:
        self._follow(QUrl(f"{_SCHEME}:/{page}"))

    def _follow(self, link: QUrl) -> None:
        address = self.source().resolved(link)
        if address.scheme() == _SCHEME:
            self.setSource(address, QTextDocument.ResourceType.HtmlResource)
        else:
            QDesktopServices.openUrl(address)

    def _restyle(self) -> None:
        document = self.document()
        assert document is not None
        document.setDocumentMargin(_MARGIN)
        document.setDefaultStyleSheet(_STYLE.format(look=theme.look()))
        if self.page:
            self.setHtml(_html(self.page))

    def loadResource(self, kind: int, name: QUrl) -> Any:
        path = self.source().resolved(name).path().lstrip("/")
        return self._picture(path) if kind == QTextDocument.ResourceType.ImageResource.value else _html(path)

    def _picture(self, path: str) -> QImage:
        """No wider than the page, and smoothly scaled, neither of which Qt's rich text does."""
        picture, ratio = QImage(str(pages.FOLDER / path)), self.devicePixelRatioF()
        if not picture.isNull():
            width = min(picture.width(), self.width() - 4 * _MARGIN)
            picture = picture.scaledToWidth(round(width * ratio), Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(ratio)
        return picture


def _html(page: str) -> str:
    try:
        text = pages.read_page(page)
    except InputError as error:
        return f"<p>{escape(str(error))}</p>"
    html = markdown.markdown(text, extensions=["fenced_code", "tables", "toc"])
    return html.replace("<p><img", '<p class="picture"><img').replace("\n</code></pre>", "</code></pre>")


class ManualWindow(QWidget):
    """It has no parent, since a child window could never go behind the main one."""

    def __init__(self, main_window: QWidget) -> None:
        parts = pages.contents()  # It may raise, and must not leave half a window.
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        main_window.destroyed.connect(self.deleteLater)
        self.setWindowTitle("bindbend manual")
        self.resize(QSize(1120, 820).boundedTo(main_window.size()))
        self.view, self.contents, self.search = PageView(), QTreeWidget(), QLineEdit()
        self.search.setPlaceholderText("Search, then press Enter")
        self.search.setClearButtonEnabled(True)
        self.contents.setHeaderHidden(True)
        self.contents.setIndentation(12)
        self.contents.setFixedWidth(_CONTENTS_WIDTH)
        self._items = self._list_pages(parts)
        back = QPushButton("Back")
        back.setShortcut(QKeySequence(QKeySequence.StandardKey.Back))
        back.setEnabled(False)

        layout = QGridLayout(self)
        layout.addWidget(back, 0, 0)
        layout.addWidget(self.search, 0, 1)
        layout.addWidget(self.contents, 1, 0, 1, 2)
        layout.addWidget(self.view, 0, 2, 2, 1)
        layout.setColumnStretch(2, 1)

        back.clicked.connect(self.view.backward)
        self.view.backwardAvailable.connect(back.setEnabled)
        self.view.historyChanged.connect(self._select_shown)  # sourceChanged precedes source().
        self.contents.currentItemChanged.connect(self._open_chosen)
        self.search.returnPressed.connect(self._search)
        self.search.textChanged.connect(lambda text: None if text else self._list_only(set(self._items)))
        QShortcut(QKeySequence(QKeySequence.StandardKey.Find), self).activated.connect(self.search.setFocus)
        QShortcut(QKeySequence("Esc"), self).activated.connect(self.close)

    def _list_pages(self, parts: dict[str, dict[str, str]]) -> dict[str, QTreeWidgetItem]:
        items = {pages.FRONT_PAGE: QTreeWidgetItem(self.contents, ["Contents"])}
        for part, titles in parts.items():
            branch = QTreeWidgetItem(self.contents, [part])
            items |= {page: QTreeWidgetItem(branch, [title]) for page, title in titles.items()}
            font = branch.font(0)
            font.setBold(True)
            branch.setFont(0, font)
            branch.setExpanded(True)
        return items

    def open_at(self, step: Step | None) -> None:
        """At the page of a step, or else at the contents."""
        self.search.clear()
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.view.show_page(pages.FRONT_PAGE if step is None else _PAGE_OF_STEP[step])
        self.view.setFocus()
        self.raise_()
        self.activateWindow()

    def _select_shown(self) -> None:
        self.contents.setCurrentItem(self._items.get(self.view.page))

    def _open_chosen(self, chosen: QTreeWidgetItem | None) -> None:
        for page, item in self._items.items():
            if item is chosen and page != self.view.page:
                self.view.show_page(page)
                self.view.find(self.search.text().strip())

    def _list_only(self, wanted: set[str]) -> None:
        for page, item in self._items.items():
            item.setHidden(page not in wanted)

    def _search(self) -> None:
        """Lists the pages that hold the phrase, and goes to its next place, in this page or the next."""
        phrase = self.search.text().strip()
        found = pages.pages_with(phrase)
        self._list_only(found | {pages.FRONT_PAGE})
        if found and not self.view.find(phrase):
            order = [page for page in self._items if page in found]
            following = order.index(self.view.page) + 1 if self.view.page in found else 0
            self.view.show_page(order[following % len(order)])
            self.view.moveCursor(QTextCursor.MoveOperation.Start)
            self.view.find(phrase)
