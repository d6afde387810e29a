"""Every gesture on a molecule, as a pure function that gives a `Change` with its measures up to date.

`Project.apply` saves one. A gesture that makes no sense raises InputError with a sentence for the user.
"""

from project.edits.labels import delete, revert, set_kind, set_marks, set_status
from project.edits.lines import add_molecule, close_circle, extend, join, move_point, redraw, split, trim
from project.edits.routes import next_route

__all__ = [
    "add_molecule", "close_circle", "delete", "extend", "join", "move_point", "next_route", "redraw",
    "revert", "set_kind", "set_marks", "set_status", "split", "trim",
]  # fmt: skip
