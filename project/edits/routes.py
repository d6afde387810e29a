"""Trying another way through a crossing."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from contours.anchors import passes
from contours.contour import Contour, Floats
from project.edits.lines import corrected
from project.places import identical
from project.records import Change, Molecule
from resources.errors import InputError

_CLICK_REACH_NM = 15.0
_ARM_NM = 12.0
"""This far from a crossing, its arms can be told apart."""


def next_route(molecule: Molecule, point_nm: ArrayLike | None = None) -> Change:
    """The next runner-up route that differs at the crossing near `point_nm` (anywhere, if None).

    Where the tracer kept none, the loop at that crossing is walked the other way round. Repeating the
    gesture comes back to the first route.
    """
    present, others = molecule.contour, list(molecule.alternatives)
    point = None if point_nm is None else np.asarray(point_nm, float)
    route = next((one for one in others if point is None or _differs_at(present, one, point)), None)
    if route is None:
        route = _rerouted(present, point)
    others = [one for one in others if one is not route] + [present]
    edited = replace(corrected(molecule, route), alternatives=tuple(others))
    proposal = molecule.proposal
    if proposal and identical(route, proposal.contour):
        edited = replace(edited, trace_by_user=False)
        if not molecule.status_by_user:
            edited = replace(edited, status=proposal.status, reason=proposal.reason)
    return Change((molecule,), (edited,))


def _arms(contour: Contour, point_nm: Floats) -> Floats:
    """Where each pass near a point comes from and goes to: (passes, 2, 2)."""
    arcs = passes(contour, point_nm, within_nm=_CLICK_REACH_NM)[0][:, None] + [-_ARM_NM, _ARM_NM]
    return contour.at(arcs % contour.length_nm if contour.closed else arcs)


def _differs_at(one: Contour, other: Contour, point_nm: Floats) -> bool:
    mine, theirs = _arms(one, point_nm), _arms(other, point_nm)
    if len(mine) != len(theirs) or not len(mine):
        return len(mine) != len(theirs)
    either_way = np.concatenate([theirs, theirs[:, ::-1]])
    misfits_nm = np.linalg.norm(mine[:, None] - either_way, axis=3).max(axis=2)
    return bool(misfits_nm.min(axis=1).max() > _ARM_NM / 2)


def _rerouted(contour: Contour, point_nm: Floats | None) -> Contour:
    """Of the other two ways to pair a crossing's four arms, the one that keeps a single strand."""
    from contours.crossings import crossings

    found = crossings(contour)
    if point_nm is None:
        if not len(found):
            raise InputError("This molecule does not cross itself, so it has no other route.")
        point_nm = found.xy_nm[0]
    distances_nm = np.linalg.norm(found.xy_nm - point_nm, axis=1)
    if distances_nm.min(initial=np.inf) <= _CLICK_REACH_NM:
        arcs_nm = found.arcs_nm[np.argmin(distances_nm)]
    else:
        arcs_nm = passes(contour, point_nm, within_nm=_CLICK_REACH_NM)[0][:2]
    if len(arcs_nm) < 2:
        raise InputError("The strand does not meet itself here. Click a crossing.")
    first_nm, second_nm = sorted(arcs_nm)
    loop = contour.between(first_nm, second_nm)
    xy_nm = np.vstack(
        [contour.between(0, first_nm), loop[-2:0:-1], contour.between(second_nm, contour.length_nm)]
    )
    return Contour(xy_nm[:-1] if contour.closed else xy_nm, contour.closed)
