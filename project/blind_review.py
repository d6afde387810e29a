"""Reviewing without knowing a molecule's condition, and which of the user's decisions were made so."""

import hashlib
import json
import secrets
from collections.abc import Iterable
from dataclasses import asdict, dataclass

from project.project import Project
from project.records import Molecule

_KEY = "blind_review"


@dataclass(frozen=True, kw_only=True)
class BlindReview:
    """The switch, as a project keeps it.

    It notes the user's work only when it is thrown. What has changed since was done on this side of it,
    however it came about, so undo and redo need no bookkeeping.
    """

    is_on: bool = False
    shuffle: int = 0
    other_side: frozenset[str] = frozenset()
    """Digests of the work that was done with the switch the other way."""

    @classmethod
    def of(cls, project: Project) -> "BlindReview":
        stored = project.recall(_KEY, {})
        return cls(**stored | {"other_side": frozenset(stored.get("other_side", ()))})

    def save(self, project: Project) -> None:
        project.remember(_KEY, vars(self) | {"other_side": sorted(self.other_side)})

    def switched(self, molecules: Iterable[Molecule]) -> "BlindReview":
        """The switch thrown, given all the project's molecules. Each time brings a new order."""
        work = frozenset(_digest(molecule) for molecule in molecules if molecule.edited)
        return BlindReview(
            is_on=not self.is_on, shuffle=secrets.randbits(32), other_side=work - self.other_side
        )

    def place_of(self, molecule: Molecule) -> bytes:
        """A key to sort by, which owes nothing to the molecule's scan or condition."""
        return hashlib.blake2b(f"{self.shuffle} {molecule.id}".encode(), digest_size=8).digest()

    def covers(self, molecule: Molecule) -> bool:
        """Whether the user's latest work on this molecule was done blind."""
        if not molecule.edited or not (self.is_on or self.other_side):
            return False
        return (_digest(molecule) in self.other_side) != self.is_on


def _digest(molecule: Molecule) -> str:
    """Of the user's work alone, which tracing the scan again leaves as it is."""
    from contours.marks.from_gestures import marks_to_dict

    work = [molecule.id, molecule.status_by_user and molecule.status, marks_to_dict(molecule.marks)]
    work.append(asdict(molecule.particle_marks))
    if "object" in molecule.edited:
        work.append({"form": molecule.form})
    line = molecule.contour.xy_nm.tobytes() if molecule.trace_by_user else b""
    return hashlib.blake2b(json.dumps(work).encode() + line, digest_size=8).hexdigest()
