"""Setting aside a molecule that another scan already counts, in a way that can be taken back."""

from dataclasses import replace

from contours.measures import Status
from project.records import Molecule, Repeat


def set_aside(molecule: Molecule, reason: str) -> Molecule:
    repeat = Repeat(reason, molecule.status, molecule.reason, molecule.status_by_user)
    return replace(molecule, status=Status.REJECTED, reason=reason, status_by_user=False, repeat=repeat)


def taken_back(molecule: Molecule) -> Molecule:
    """As it was before it was set aside. A status that the user has given it since then stands."""
    if (repeat := molecule.repeat) is None or molecule.status_by_user:
        return molecule
    return replace(
        molecule,
        status=repeat.own_status,
        reason=repeat.own_reason,
        status_by_user=repeat.by_user,
        repeat=None,
    )


def kept_aside(molecule: Molecule) -> Molecule:
    """Correcting or reverting a repeat changes the status that it would have, and does not make it count."""
    repeat = molecule.repeat
    if repeat is None or molecule.status_by_user or molecule.reason == repeat.reason:
        return molecule
    return set_aside(molecule, repeat.reason)
