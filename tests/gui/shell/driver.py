"""Works the whole window with real mouse and key events."""

from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QApplication, QMessageBox

from gui.state.steps import Step
from tests.gui.driver import LEFT, PATIENCE_MS

PLAIN = Qt.KeyboardModifier.NoModifier


class Visitor:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        window.resize(1366, 700)
        window.show()
        qtbot.waitUntil(lambda: window.workbench is not None, timeout=PATIENCE_MS)
        self.workbench = window.workbench
        self.session, self.file_actions = self.workbench.session, self.workbench.file_actions
        self.scans = self.workbench.page(Step.SCANS)
        self.settle()

    def settle(self):
        self.qtbot.wait(20)  # Qt shows new widgets on a later turn of the event loop.
        self.qtbot.waitUntil(lambda: not (self.file_actions.busy or self.scans.busy), timeout=PATIENCE_MS)

    @property
    def lengths_nm(self):
        return sorted(molecule.measures.length_nm for molecule in self.session.molecules.values())

    @property
    def message(self):
        [box] = [child for child in self.window.findChildren(QMessageBox) if child.isVisible()]
        return box.text()

    def press(self, *keys):
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)
        for key in keys:
            QTest.keySequence(self.window.windowHandle(), QKeySequence(key))
            QApplication.processEvents()

    def click(self, start):
        """The one visible button whose text starts so."""
        buttons = self.window.findChildren(QAbstractButton)
        [button] = [
            one for one in buttons if one.isVisible() and one.text().replace("&", "").startswith(start)
        ]
        self.qtbot.mouseClick(button, LEFT)
        self.settle()

    def pixel(self, image, xy_nm):
        point = image.mapFromScene(image.view.mapViewToScene(QPointF(*xy_nm)))
        return image.viewport().mapTo(self.window, point)

    def click_at(self, image, xy_nm):
        QTest.mouseMove(self.window.windowHandle(), self.pixel(image, xy_nm))
        QTest.mouseClick(self.window.windowHandle(), LEFT, PLAIN, self.pixel(image, xy_nm))
        QApplication.processEvents()

    def drag(self, image, from_nm, to_nm):
        handle, first, last = self.window.windowHandle(), self.pixel(image, from_nm), self.pixel(image, to_nm)
        QTest.mousePress(handle, LEFT, PLAIN, first)
        for share in (0.5, 1):
            self.qtbot.wait(20)  # pyqtgraph drops moves that come faster than it draws.
            QTest.mouseMove(handle, first + (last - first) * share)
        QTest.mouseRelease(handle, LEFT, PLAIN, last)
        QApplication.processEvents()

    def drop(self, *paths):
        dragged, at = QMimeData(), self.window.rect().center()
        dragged.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        how = (Qt.DropAction.CopyAction, dragged, LEFT, PLAIN)
        QApplication.sendEvent(self.window, QDragEnterEvent(at, *how))
        QApplication.sendEvent(self.window, QDropEvent(QPointF(at), *how))
