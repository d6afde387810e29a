"""Synthetic projects, and a user's gestures, for the Simulate and Compare tests."""

from dataclasses import replace

from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtWidgets import QStyle, QStyleOptionSlider

from contours.measures import Status
from contours.ruler import measure
from project.project import Project
from project.records import Change, Molecule
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

LEFT = Qt.MouseButton.LeftButton
PATIENCE_MS = 240_000  # The first test may have to compile the simulator.
LENGTH_BP = 640
PROTAMINE = Parameters(length_nm=LENGTH_BP * 0.34, agents=12)
BARE = replace(PROTAMINE, agents=0, model_lp_nm=100)


def add_condition(project, name, parameters, *, molecules=120, status=Status.ACCEPTED):
    """Simulated molecules, entered as if they had been traced."""
    condition = project.add_condition(name)
    path = project.path.parent / f"scan-{condition.id}.gsf"
    path.write_text(name, encoding="utf-8")
    [scan] = project.add_scans([path], condition_id=condition.id)
    contours = molecule_contours(parameters, range(molecules), seed=900 + condition.id)
    traced = (
        Molecule(scan_id=scan.id, contour=contour, status=status, measures=measure(contour))
        for contour in contours
    )
    project.apply(Change(after=tuple(traced)))
    agent = "protamine" if parameters.agents else ""
    return project.update_condition(condition.id, length_bp=round(parameters.length_nm / 0.34), agent=agent)


def open_project(session, folder, conditions, **options):
    project = Project.create(folder / "study.bindbend")
    for name, parameters in conditions.items():
        add_condition(project, name, parameters, **options)
    project.remember("compare_settings", {"molecules": 500, "permutations": 199})
    session.attach(project)
    return project


def show(qtbot, page):
    qtbot.addWidget(page)
    page.resize(1366, 660)
    page.show()
    page.activateWindow()
    return settle(qtbot, page)


def settle(qtbot, page):
    qtbot.waitUntil(lambda: not page.busy, timeout=PATIENCE_MS)
    return page


def type_into(qtbot, box, text):
    box.activateWindow()
    box.setFocus()
    qtbot.waitUntil(box.hasFocus)
    qtbot.keyClick(box, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
    qtbot.keyClicks(box, str(text))
    qtbot.keyClick(box, Qt.Key.Key_Tab)


def choose(qtbot, combo, start):
    """Opens the list and picks the first entry that starts so."""
    row = next(row for row in range(combo.count()) if combo.itemText(row).startswith(start))
    combo.showPopup()
    qtbot.keyClick(combo.view(), Qt.Key.Key_Home)
    for _ in range(row):
        qtbot.keyClick(combo.view(), Qt.Key.Key_Down)
    qtbot.keyClick(combo.view(), Qt.Key.Key_Return)


def tick(qtbot, box):
    qtbot.mouseClick(box, LEFT, pos=QPoint(8, box.height() // 2))


def handle_of(slider):
    option = QStyleOptionSlider()
    slider.initStyleOption(option)
    control, part = QStyle.ComplexControl.CC_Slider, QStyle.SubControl.SC_SliderHandle
    return slider.style().subControlRect(control, option, part, slider).center()


def layer(plot, name):
    return next(layer for layer in plot.layers if layer.name == name)


def row_of(page, name):
    """The texts in a condition's row of the results, by their headings. Its note has none."""
    header, *rows = page.table.texts
    return next(dict(zip(header, row, strict=True)) for row in rows if row[0] == name)


def click_row(qtbot, page, name):
    item = page.table.item([texts[0] for texts in page.table.texts[1:]].index(name), 0)
    qtbot.mouseClick(page.table.viewport(), LEFT, pos=page.table.visualItemRect(item).center())
    return settle(qtbot, page)


def export_to(qtbot, page, folder, what="The answer", **settings):
    dialog = page.export()
    choose(qtbot, dialog.what, what)
    type_into(qtbot, dialog.folder, folder)
    dialog.form.set_value(replace(dialog.form.value(), **settings))
    qtbot.mouseClick(dialog.export_button, LEFT)
    settle(qtbot, dialog).close()
    return dialog


NO_FIGURES = {"pdf": False, "svg": False, "png": False, "xlsx": False}
