"""A molecule's state, as users are told it: its status, with the unresolved apart from those to review."""

from enum import StrEnum

from common.colours import FORMS, STATUS
from contours.measures import Status
from project.records import Molecule


class State(StrEnum):
    """In the order of review. The values are the keys of `common.colours.STATUS`."""

    TO_REVIEW = "review"
    ACCEPTED = "accepted"
    UNRESOLVED = "unresolved"
    REJECTED = "rejected"

    @property
    def label(self) -> str:
        """The one name that it has in the window, in pictures and in messages."""
        return self.name.lower().replace("_", " ")


def colour_of(molecule: Molecule) -> str:
    return STATUS[state_of(molecule)] if molecule.is_molecule else FORMS[molecule.form]


def state_of(molecule: Molecule) -> State:
    return State.UNRESOLVED if molecule.is_unresolved else _STATES[molecule.status]


_STATES = {status: State(status) for status in Status}
