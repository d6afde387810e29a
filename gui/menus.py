"""The menu bar and its shortcuts."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu, QMessageBox

from gui import places, theme
from gui.documents import Documents
from gui.loop_rule_dialog import LoopRuleDialog
from gui.mishaps import message_box
from gui.steps import Step
from gui.workbench import Workbench
from resources.version import __version__

_KEY = QKeySequence.StandardKey

_QUICK_GUIDE = """\
1  Scans. Drop scans or a folder on the window; each subfolder becomes a condition. They are traced at once. \
Give each condition its DNA length and agent.

2  Molecules. The doubtful ones come first. Accept or reject each with one key, and correct its trace or \
marks. Each tool shows its key. Only accepted molecules are compared.

3  Simulate. Set the number of agents and the stiffness, and watch the distributions follow.

4  Compare. Measured is red and simulated blue. Fit the number of agents, and export figures and a report.

Every edit is saved as you make it, and Ctrl+Z undoes edits to molecules."""

_ABOUT = f"""\
bindbend {__version__}

Traces DNA in AFM scans and compares it with the model of Liu, Oo, McMillan and Carter, \
"Bind-and-bend model for DNA looping".

Free software under the GNU General Public License, version 3, with no warranty."""


def add_menus(window: QMainWindow, workbench: Workbench) -> None:
    bar = window.menuBar()
    assert bar is not None
    fillers = {"&File": _file_menu, "&Edit": _edit_menu, "&View": _view_menu, "&Help": _help_menu}
    for title, fill in fillers.items():
        menu = QMenu(title, bar)
        fill(menu, window, workbench)
        bar.addMenu(menu)


def _add(
    menu: QMenu, text: str, do: Callable[[], object], key: str | QKeySequence.StandardKey = ""
) -> QAction:
    action = QAction(text, menu)
    action.setShortcut(QKeySequence(key))
    action.triggered.connect(lambda: do())
    menu.addAction(action)
    return action


def _file_menu(menu: QMenu, window: QMainWindow, workbench: Workbench) -> None:
    documents, session = workbench.documents, workbench.session
    _add(menu, "&New project", documents.new, _KEY.New)
    _add(menu, "&Open project…", documents.choose_project, _KEY.Open)
    recent = QMenu("Open &recent", menu)
    recent.aboutToShow.connect(lambda: _list_recent(recent, documents))
    menu.addMenu(recent)
    _add(menu, "Open the &demo", documents.open_demo)
    menu.addSeparator()
    _add(menu, "&Add scans…", documents.choose_scans, "Ctrl+I")
    _add(menu, "Add &folder…", documents.choose_folder, "Ctrl+Shift+I")
    _add(menu, "&Import a table of measurements…", workbench.import_table)
    need_project = [
        _add(menu, "&Trace scans", lambda: documents.tracing.start(), "Ctrl+T"),
        _add(menu, "Re&link missing scans…", documents.choose_relink),
    ]
    menu.addSeparator()
    need_project += [
        _add(menu, "&Save", documents.save, _KEY.Save),
        _add(menu, "Sa&ve project as…", documents.choose_save_as, "Ctrl+Shift+S"),
        _add(menu, "Export &molecule tables…", documents.choose_table_export),
        _add(menu, "&Export comparison…", workbench.export_comparison, "Ctrl+E"),
    ]
    menu.addSeparator()
    need_project.append(_add(menu, "&Close project", documents.new, "Ctrl+W"))
    _add(menu, "&Quit", window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def enable() -> None:
        for action in need_project:
            action.setEnabled(session.project is not None)

    documents.renamed.connect(enable)
    enable()


def _list_recent(menu: QMenu, documents: Documents) -> None:
    menu.clear()
    for path in places.recent_projects():
        text = places.project_name(path) if places.is_untitled(path) else str(path)
        _add(menu, text.replace("&", "&&"), partial(documents.open, path))
    if menu.isEmpty():
        _add(menu, "None yet", lambda: None).setEnabled(False)


def _edit_menu(menu: QMenu, window: QMainWindow, workbench: Workbench) -> None:
    stack = workbench.session.undo_stack
    undo, redo = stack.createUndoAction(menu, "&Undo"), stack.createRedoAction(menu, "&Redo")
    assert undo is not None and redo is not None
    undo.setShortcut(_KEY.Undo)
    redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
    menu.addActions([undo, redo])
    menu.addSeparator()
    _add(menu, "&Loop rule…", lambda: LoopRuleDialog(workbench.documents, window).open())


def _view_menu(menu: QMenu, window: QMainWindow, workbench: Workbench) -> None:
    for step in Step:
        _add(
            menu,
            f"&{step + 1} {step.name.title()}",
            partial(workbench.session.go_to, step),
            f"Ctrl+{step + 1}",
        )
    menu.addSeparator()

    def choose(name: str) -> None:
        places.preferences().setValue("theme", name)
        theme.apply_theme(name)

    group = QActionGroup(menu)
    for name in theme.THEMES:
        action = _add(menu, f"&{name.title()} colours", partial(choose, name))
        action.setCheckable(True)
        action.setChecked(name == places.preferences().value("theme", "system", type=str))
        group.addAction(action)


def _help_menu(menu: QMenu, window: QMainWindow, _workbench: Workbench) -> None:
    def tell(text: str) -> None:
        message_box(window, text, QMessageBox.Icon.NoIcon).open()

    _add(menu, "&Quick guide", partial(tell, _QUICK_GUIDE), "F1")
    _add(menu, "&About bindbend", partial(tell, _ABOUT)).setMenuRole(QAction.MenuRole.AboutRole)
