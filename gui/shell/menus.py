"""The menu bar, its shortcuts, and the loop rule dialog."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtGui import QAction, QActionGroup, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu, QMessageBox, QWidget

from common.errors import InputError
from common.version import __version__
from contours.loop_rule import LoopRule
from gui.shell.file_actions import FileActions
from gui.shell.workbench import Workbench
from gui.state import preferences
from gui.state.session import Session
from gui.state.steps import Step
from gui.widgets import theme
from gui.widgets.dialogs import FormDialog
from gui.widgets.forms import SettingsForm
from gui.widgets.message_boxes import message_box

_EXPLANATION = (
    "What counts as a loop or a flower, for traced molecules and for the simulated ones compared "
    "with them. A change measures every molecule again. Your marks are kept."
)


def _explanation(session: Session) -> str:
    gaps_nm = {condition.rule.closing_gap_nm for condition in session.conditions.values()}
    if len(gaps_nm) < 2:
        return _EXPLANATION
    return (
        f"{_EXPLANATION} Until you change the closing gap, it suits each condition's strands: "
        f"now {min(gaps_nm):g} to {max(gaps_nm):g} nm."
    )


class LoopRuleDialog(FormDialog):
    def __init__(self, file_actions: FileActions, parent: QWidget) -> None:
        form = SettingsForm(LoopRule)
        super().__init__(file_actions.session, parent, "Loop rule", _explanation(file_actions.session), form)
        self.form = form
        form.set_value(file_actions.session.loop_rule)
        self.accepted.connect(lambda: file_actions.set_loop_rule(form.value()))


_KEY = QKeySequence.StandardKey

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
    file_actions, session = workbench.file_actions, workbench.session
    _add(menu, "&New project", file_actions.new, _KEY.New)
    _add(menu, "&Open project…", file_actions.choose_project, _KEY.Open)
    recent = QMenu("Open &recent", menu)
    recent.aboutToShow.connect(lambda: _list_recent(recent, file_actions))
    menu.addMenu(recent)
    _add(menu, "Open the &demo", file_actions.open_demo)
    menu.addSeparator()
    _add(menu, "&Add scans…", file_actions.choose_scans, "Ctrl+I")
    _add(menu, "Add &folder…", file_actions.choose_folder, "Ctrl+Shift+I")
    _add(menu, "&Import a table of measurements…", workbench.import_table)
    need_project = [
        _add(menu, "&Trace scans", lambda: file_actions.tracing.start(), "Ctrl+T"),
        _add(menu, "Trace all scans a&gain", lambda: file_actions.tracing.start(force=True)),
        _add(menu, "Re&link missing scans…", file_actions.choose_relink),
    ]
    menu.addSeparator()
    need_project += [
        _add(menu, "&Save", file_actions.save, _KEY.Save),
        _add(menu, "Sa&ve project as…", file_actions.choose_save_as, "Ctrl+Shift+S"),
        _add(menu, "Export &molecule tables…", file_actions.choose_table_export),
        _add(menu, "&Export results…", workbench.export_comparison, "Ctrl+E"),
        _add(menu, "Export &picture…", workbench.pictures.open_dialog, "Ctrl+P"),
    ]
    menu.addSeparator()
    need_project.append(_add(menu, "&Close project", file_actions.new, "Ctrl+W"))
    _add(menu, "&Quit", window.close, "Ctrl+Q").setMenuRole(QAction.MenuRole.QuitRole)

    def enable() -> None:
        for action in need_project:
            action.setEnabled(session.project is not None)

    file_actions.renamed.connect(enable)
    enable()


def _list_recent(menu: QMenu, file_actions: FileActions) -> None:
    menu.clear()
    for path in preferences.recent_projects():
        text = preferences.project_name(path) if preferences.is_untitled(path) else str(path)
        _add(menu, text.replace("&", "&&"), partial(file_actions.open, path))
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
    _add(menu, "&Copy as a figure", workbench.pictures.copy, "Ctrl+Shift+C")
    menu.addSeparator()
    _add(menu, "&Loop rule…", lambda: LoopRuleDialog(workbench.file_actions, window).open())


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
        preferences.preferences().setValue("theme", name)
        theme.apply_theme(name)

    group = QActionGroup(menu)
    for name in theme.THEMES:
        action = _add(menu, f"&{name.title()} colours", partial(choose, name))
        action.setCheckable(True)
        action.setChecked(name == preferences.preferences().value("theme", "system", type=str))
        group.addAction(action)


def _help_menu(menu: QMenu, window: QMainWindow, workbench: Workbench) -> None:
    manual = None

    def open_manual(step: Step | None) -> None:
        from gui.manual.window import ManualWindow

        nonlocal manual
        try:
            manual = manual or ManualWindow(window)
            manual.open_at(step)
        except InputError as error:
            workbench.session.refused.emit(str(error))

    def about() -> None:
        message_box(window, _ABOUT, QMessageBox.Icon.NoIcon).open()

    _add(menu, "&Help on this step", lambda: open_manual(workbench.step_bar.step), "F1")
    _add(menu, "&Manual", partial(open_manual, None))
    _add(menu, "&About bindbend", about).setMenuRole(QAction.MenuRole.AboutRole)
