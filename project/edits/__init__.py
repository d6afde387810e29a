"""Every gesture on a molecule, as a pure function that gives a `Change` with its measures up to date.

`Project.apply` saves one. A gesture that makes no sense raises InputError with a sentence for the user.
"""

from project.edits.drawn_lines import extend_to, redraw_stretch
from project.edits.reshape import (
    add_molecule,
    close_circle,
    extend,
    join,
    move_point,
    next_route,
    redraw,
    split,
    trim,
)
from project.edits.status_and_marks import delete, revert, set_form, set_kind, set_marks, set_status

__all__ = [
    "add_molecule",
    "close_circle",
    "delete",
    "extend",
    "extend_to",
    "join",
    "move_point",
    "next_route",
    "redraw",
    "redraw_stretch",
    "revert",
    "set_form",
    "set_kind",
    "set_marks",
    "set_status",
    "split",
    "trim",
]
