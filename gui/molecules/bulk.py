"""One gesture on thousands of molecules: saved in portions, so the window stays alive, and undone as one."""

from collections.abc import Callable

from PyQt6.QtCore import QCoreApplication, QEventLoop
from PyQt6.QtGui import QUndoCommand

from gui.molecules.desk import Desk
from project.records import Change, Molecule

PORTION = 60


class _Pause(QUndoCommand):
    """Lets the window repaint. Keys and clicks wait, so none can land in the middle of the step."""

    def redo(self) -> None:
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def undo(self) -> None:
        self.redo()


def edit_all(
    desk: Desk, molecules: list[Molecule], edit: Callable[[list[Molecule]], Change], text: str
) -> bool:
    """False if a portion was refused; those before it stay, and can be undone."""
    session = desk.session
    if len(molecules) <= PORTION or (session.project and session.project.read_only):
        return desk.commit(edit(molecules[:PORTION]), text) is not None
    session.undo_stack.beginMacro(text)
    try:
        for first in range(0, len(molecules), PORTION):
            # A scan may have been traced again during a pause.
            present = [session.molecules.get(one.id) for one in molecules[first : first + PORTION]]
            if desk.commit(edit([one for one in present if one]), text) is None:
                return False
            session.undo_stack.push(_Pause())
    finally:
        session.undo_stack.endMacro()
    return True
