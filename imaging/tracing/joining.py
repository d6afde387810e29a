"""One line for a molecule whose route is not known."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from contours.contour import Contour, Floats

_RIM_POINTS = 16


def as_one(pieces: Sequence[Contour]) -> Contour:
    """A line with the length of them all, in an order that is a guess.

    The nearest ends are joined first, since that is where two strands ran together and were traced as one.
    What then forms a ring is walked where it touches the rest.
    """
    lines = [piece.xy_nm for piece in pieces if not piece.closed]
    rings = [piece.xy_nm for piece in pieces if piece.closed]
    is_closed = not lines
    while len(lines) > 1:
        ends = np.concatenate([line[[0, -1]] for line in lines])
        first, second = np.transpose(np.triu_indices(len(ends), 1))[pdist(ends).argmin()]
        onward = lines.pop(second // 2)[:: -1 if second % 2 else 1]
        if first // 2 == second // 2:
            rings.append(onward)
        else:
            lines[first // 2] = np.vstack([lines[first // 2][:: 1 if first % 2 else -1], onward])
    line = (lines or rings).pop()
    while rings:
        tree = KDTree(line)
        gaps, places = zip(*map(tree.query, rings), strict=True)
        nearest = int(np.argmin([gap.min() for gap in gaps]))
        start = int(gaps[nearest].argmin())
        line = np.insert(line, places[nearest][start], np.roll(rings.pop(nearest), -start, axis=0), axis=0)
    return Contour(line, is_closed)


def once_round(xy_nm: Floats) -> Contour:
    """A line round the inside of a patch (k, 2), by which it can be shown and picked."""
    around = np.argsort(np.angle((xy_nm - xy_nm.mean(axis=0)) @ [1, 1j]))
    sectors = np.array_split(xy_nm[around], min(_RIM_POINTS, len(xy_nm)))
    return Contour(np.array([sector.mean(axis=0) for sector in sectors]))
