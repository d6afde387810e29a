"""The four traits of a molecule that tell mechanisms apart, read alike from a scan and from a simulation.

Three need no route. The fourth is read only on open molecules, whose route no tracer can mistake.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from comparison.sample import Sample
from contours.contour import Floats
from imaging.footprints.measures import FootprintTable

Traits = Mapping[str, Floats]
"""(m,) by the keys of `TRAITS`."""

SIZE, ELONGATION, ONE_WAY, FOLD = "footprint_gyration_radius_nm", "elongation", "one_way_curl", "fold"
FOLDS = ("Open", "Touching", "Holed")


class Trait(NamedTuple):
    title: str
    label: str


TRAITS = {
    SIZE: Trait("Size of molecules", "Footprint's gyration radius (nm)"),
    ELONGATION: Trait("Elongation of molecules", "Elongation (ring 2, rod 3.5)"),
    ONE_WAY: Trait("One-way curl of open molecules", "Net turn / all turning (S 0, C 1)"),
    FOLD: Trait("Open and looped molecules", ""),
}

SHORTEST_SHAPE_NM = 60.0
"""Shorter DNA is only a few strand widths long."""

_PIECES = (3, 10)
_PIECE_WIDTHS = 1.8
"""Turns are taken between pieces of this many strand widths, whose directions the tip does not change."""
_POINTS_A_PIECE = 3
_TOUCHING_WIDTHS, _SHORTEST_LOOP_WIDTHS = 1.2, 3.0
_STRAND_SPREAD = 1 / 8
"""What a strand adds to the squared gyration radius of its line, in squared widths."""


def points_for(length_nm: float, strand_width_nm: float) -> int:
    """At how many points the routes of such DNA are read."""
    return 1 + _POINTS_A_PIECE * int(np.clip(round(length_nm / (_PIECE_WIDTHS * strand_width_nm)), *_PIECES))


def evenly_along(xy_nm: Floats, points: int) -> np.ndarray:
    """Complex (m, points) on lines (m, n, 2) whose inner vertices are evenly spaced."""
    at = np.linspace(1, xy_nm.shape[1] - 2, points)
    before, lines = at.astype(int), xy_nm[..., 0] + 1j * xy_nm[..., 1]
    return lines[:, before] + (at - before) * (lines[:, before + 1] - lines[:, before])


def outline_traits(footprints: FootprintTable) -> dict[str, Floats]:
    """The strand's width is taken out of the elongation, as it differs between scans."""
    size_nm, width_nm = footprints["gyration_radius_nm"], footprints["strand_width_nm"]
    line_nm = np.sqrt(np.maximum(size_nm**2 - _STRAND_SPREAD * width_nm**2, size_nm**2 / 4))
    return {SIZE: size_nm, ELONGATION: (footprints["span_nm"] - width_nm) / line_nm}


def traits_of(footprints: FootprintTable, routes: np.ndarray) -> Traits:
    """`routes` are complex (m, points), as many as `points_for` says. With no points, none counts as open."""
    if not routes.size:
        fold = 1.0 + (footprints["holes"] > 0)
        return {**outline_traits(footprints), FOLD: fold, ONE_WAY: np.full(len(fold), np.nan)}
    width_nm, step_nm = footprints["strand_width_nm"], np.abs(np.diff(routes)).mean(axis=1)
    is_open = np.ones(len(routes), bool)
    for apart in range(2, routes.shape[1]):
        gap_nm = np.abs(routes[:, apart:] - routes[:, :-apart]).min(axis=1)
        is_open &= (gap_nm > _TOUCHING_WIDTHS * width_nm) | (
            apart * step_nm < _SHORTEST_LOOP_WIDTHS * width_nm
        )
    fold = np.where(footprints["holes"] > 0, 2.0, 1.0 - is_open)
    pieces = np.diff(routes[:, ::_POINTS_A_PIECE])
    turns_rad = np.angle(pieces[:, 1:] * pieces[:, :-1].conj())
    one_way = np.abs(turns_rad.sum(axis=1)) / np.maximum(np.abs(turns_rad).sum(axis=1), 1e-9)
    return {**outline_traits(footprints), FOLD: fold, ONE_WAY: np.where(fold == 0, one_way, np.nan)}


def traits_of_sample(sample: Sample, points: int) -> Traits:
    """Of its molecules that have a footprint."""
    assert sample.footprints is not None
    known = sample.footprints.known
    routes = np.zeros((known.sum(), points), complex)
    for row, line in enumerate(sample.rows(known).contours):
        path = line.path_nm @ [1, 1j]
        arc_nm = np.append(0, np.abs(np.diff(path)).cumsum())
        routes[row] = np.interp(np.linspace(0, arc_nm[-1], points), arc_nm, path)
    return traits_of(sample.footprints.rows(known), routes)
