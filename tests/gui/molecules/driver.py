"""Works the page through its window, with real mouse and key events."""

from itertools import pairwise

import numpy as np
from PyQt6.QtCore import QPointF, Qt
from PyQt6.QtGui import QKeySequence
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QAbstractButton, QApplication

from gui.molecules.page import MoleculesPage
from project.project import Project
from tests.gui.molecules.factories import SHAPES

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot, session):
        self.qtbot, self.session, self.notes = qtbot, session, []
        session.notified.connect(self.notes.append)
        self.page = MoleculesPage(session)
        undo = session.undo_stack.createUndoAction(self.page)
        undo.setShortcut(QKeySequence.StandardKey.Undo)
        self.page.addAction(undo)
        qtbot.addWidget(self.page)
        self.page.resize(1366, 620)
        self.page.show()
        self.page.activateWindow()
        qtbot.waitUntil(self.page.isActiveWindow)
        self.browser, self.editor, self.canvas = self.page.browser, self.page.editor, self.page.editor.canvas

    @property
    def molecule(self):
        return self.page.open_molecule.molecule

    @property
    def measures(self):
        return self.molecule.measures

    @property
    def listed(self):
        return [self.session.molecules[row].number for row in self.browser.listing.ids]

    @property
    def complaint(self):
        return self.editor.hint.text() if self.editor.hint.warns else ""

    def reads(self, name):
        readout = self.page.panel.readout
        return f"{readout.values[name].text()} {readout.sources[name].text()}".strip()

    def saved(self):
        """All that is in the file, as another program would read it."""
        with Project.open(self.session.project.path, read_only=True) as copy:
            return [
                (
                    molecule.id,
                    molecule.status,
                    molecule.marks,
                    molecule.contour.path_nm.tolist(),
                    molecule.edited,
                )
                for molecule in copy.molecules()
            ]

    def open(self, shape):
        self.click_row(self.listed.index(list(SHAPES).index(shape) + 1))

    def wait_for_image(self):
        self.qtbot.waitUntil(lambda: self.canvas.image.image is not None, timeout=60_000)

    def press(self, *keys):
        for key in keys:
            QTest.keySequence(self.page.windowHandle(), QKeySequence(key))
            QApplication.processEvents()

    def click_on(self, widget, point=None, modifier=PLAIN):
        assert widget.isVisible()
        QTest.mouseClick(
            self.page.windowHandle(), LEFT, modifier, widget.mapTo(self.page, point or widget.rect().center())
        )
        QApplication.processEvents()

    def click_button(self, text):
        [button] = [child for child in self.page.findChildren(QAbstractButton) if child.text() == text]
        self.click_on(button)

    def click_row(self, row, modifier=PLAIN):
        view = self.browser.view
        self.click_on(view.viewport(), view.visualRect(view.model().index(row, 0)).center(), modifier)

    def choose(self, box, text):
        """With the keyboard, which signals as the mouse does."""
        box.setCurrentIndex(box.findText(text) - 1)
        QTest.keyClick(box, Qt.Key.Key_Down)
        assert box.currentText() == text
        QApplication.processEvents()

    def pixel(self, xy_nm):
        """By pyqtgraph's own mapping, which also places the image."""
        view = self.canvas.view
        point = self.canvas.mapFromScene(view.mapViewToScene(QPointF(*xy_nm)))
        assert self.canvas.viewport().rect().contains(point), f"{xy_nm} is out of view"
        return self.canvas.viewport().mapTo(self.page, point)

    def move(self, xy_nm):
        QTest.mouseMove(self.page.windowHandle(), self.pixel(xy_nm))

    def click(self, *points_nm):
        for point in points_nm:
            self.move(point)
            QTest.mouseClick(self.page.windowHandle(), LEFT, PLAIN, self.pixel(point))
            QApplication.processEvents()

    def double_click(self, xy_nm):
        QTest.mouseDClick(self.page.windowHandle(), LEFT, PLAIN, self.pixel(xy_nm))
        QApplication.processEvents()

    def pull(self, *points_nm):
        """A drag through these points, with the button still down."""
        pixels = [self.pixel(point) for point in np.asarray(points_nm, float)]
        QTest.mousePress(self.page.windowHandle(), LEFT, PLAIN, pixels[0])
        for first, last in pairwise(pixels):
            for share in (0.25, 0.5, 0.75, 1):
                self._held = first + (last - first) * share
                QTest.mouseMove(self.page.windowHandle(), self._held)
        QApplication.processEvents()

    def release(self):
        QTest.mouseRelease(self.page.windowHandle(), LEFT, PLAIN, self._held)
        QApplication.processEvents()

    def drag(self, *points_nm):
        self.pull(*points_nm)
        self.release()
