"""Where a contour crosses itself."""

from dataclasses import dataclass

import numpy as np

from common.jit import compiled
from contours.contour import Contour, Floats
from contours.kernel.find_crossings import run_buffer, true_crossings
from contours.kernel.strand import load, point_at, swept_area
from contours.loop_rule import LoopRule


@dataclass(frozen=True, eq=False)
class Crossings:
    """In order along the contour: the arcs (k, 2) of the two passes, lower first, and the points (k, 2)."""

    arcs_nm: Floats
    xy_nm: Floats

    def __len__(self) -> int:
        return len(self.arcs_nm)


def strand_of(contour: Contour) -> Floats:
    """The contour as the compiled functions take it."""
    strand = np.empty((3, len(contour.path_nm)))
    load(np.array(contour.path_nm), strand)
    return strand


def _crossing_arcs(contour: Contour, overlap_nm: float) -> Floats:
    strand = strand_of(contour)
    found, count = true_crossings(strand, run_buffer(strand.shape[1]), np.empty((16, 2)), float(overlap_nm))
    return found[:count]


def _loneliest_vertex(contour: Contour) -> int:
    """Of a few vertices, the one with least of the contour near it, so on no other pass."""
    tried = np.unique(np.linspace(0, len(contour.xy_nm) - 1, 16).astype(int))
    clearances = []
    for vertex in tried:
        arcs, distances = contour.projections(contour.xy_nm[vertex])
        apart = np.abs(arcs - contour.arc_nm[vertex])
        elsewhere = np.minimum(apart, contour.length_nm - apart) > 2 * distances + 1e-6
        clearances.append(distances[elsewhere].min(initial=np.inf))
    return int(tried[np.argmax(clearances)])


def crossings(contour: Contour, *, overlap_nm: float = LoopRule.overlap_nm) -> Crossings:
    """A touch is no crossing, and passes within `overlap_nm` of each other cross once at most."""
    if contour.closed:
        cut = _loneliest_vertex(contour)
        arcs = _crossing_arcs(Contour(np.roll(contour.xy_nm, -cut, axis=0), True), overlap_nm)
        arcs = arcs[arcs[:, 1] - arcs[:, 0] < contour.length_nm - 1e-4]  # The seam is no crossing.
        arcs = np.sort((arcs + contour.arc_nm[cut]) % max(contour.length_nm, 1e-12), axis=1)
    else:
        arcs = _crossing_arcs(contour, overlap_nm)
    arcs = arcs[np.lexsort(arcs.T[::-1])]
    return Crossings(arcs, contour.at(arcs).mean(axis=1))


@compiled()
def count_and_sense(xy_nm: Floats) -> tuple[int, int]:
    """For compiled callers: the number of crossings of vertices (n, 2), and the turning sense of the loop.

    The sense is +1 from +x toward +y, −1 the other way, and 0 unless there is exactly one crossing.
    """
    strand = np.empty((3, len(xy_nm)))
    load(xy_nm, strand)
    found, count = true_crossings(strand, run_buffer(len(xy_nm)), np.empty((16, 2)), 0.0)
    if count != 1:
        return count, 0
    x, y = point_at(strand, found[0, 0])
    return 1, 1 if swept_area(strand, found[0, 0], found[0, 1], x, y) > 0 else -1
