"""Sorts molecules into kinds and measures them, many at a time."""

import math

import numpy as np

from common.jit import compiled
from contours.contour import Floats
from contours.kernel.find_crossings import run_buffer, true_crossings
from contours.kernel.flower import find_flower, find_visits
from contours.kernel.loop import closest_pair, mean_diameter
from contours.kernel.petals import petal_sizes
from contours.kernel.strand import ARC, load, second_moments
from contours.measures import KINDS, PETALS_IN_TABLES, Kind

LENGTH, KIND, CROSSINGS, LOOPS, END_TO_END, GYRATION, START_SITE, CIRCUMFERENCE = range(8)
FIRST_ARC, SECOND_ARC, CENTRE_X, CENTRE_Y = range(8, 12)
"""Where the two tails end, and a flower's centre."""
PETALS = 12
VALUES = PETALS + PETALS_IN_TABLES

_UNLOOPED, _SINGLE, _FLOWER, _MULTI = map(KINDS.index, (Kind.UNLOOPED, Kind.SINGLE, Kind.FLOWER, Kind.MULTI))


@compiled()
def classify(
    xy_nm: Floats,
    gap_nm: float,
    min_arc_nm: float,
    overlap_nm: float,
    radius_nm: float,
    min_petal_nm: float,
    by_diameters: bool,
    out: Floats,
) -> None:
    """Measures open contours (m, n, 2) into `out` (m, VALUES), which arrives full of NaN."""
    vertices = xy_nm.shape[1]
    strand, runs = np.empty((3, vertices)), run_buffer(vertices)
    found, visits = np.empty((vertices, 2)), np.empty((vertices, 2))
    for m in range(len(xy_nm)):
        longest_step = load(xy_nm[m], strand)
        length = strand[ARC, -1]
        out[m, LENGTH] = length
        if not math.isfinite(length):
            continue
        found, crossings = true_crossings(strand, runs, found, overlap_nm)
        if crossings > 1:
            loops, x, y, first, tail = find_flower(strand, found, crossings, radius_nm, min_petal_nm, visits)
            kind, second = (_FLOWER if loops else _MULTI), length - tail
            out[m, CENTRE_X], out[m, CENTRE_Y] = x, y
            if loops:
                count = find_visits(strand, x, y, radius_nm, min_petal_nm, visits)
                petal_sizes(strand, x, y, visits[:count], by_diameters, out[m, PETALS:])
        else:
            first, second = found[0, 0], found[0, 1]
            if crossings == 0:
                first, second = closest_pair(strand, longest_step, gap_nm, min_arc_nm, overlap_nm)
            kind, loops = (_UNLOOPED, 0) if math.isnan(first) else (_SINGLE, 1)
            out[m, CIRCUMFERENCE] = second - first
            if loops and by_diameters:
                out[m, CIRCUMFERENCE] = math.pi * mean_diameter(strand, first, second)
        xx, yy, _ = second_moments(strand, 0.0, length)
        dx, dy = xy_nm[m, -1, 0] - xy_nm[m, 0, 0], xy_nm[m, -1, 1] - xy_nm[m, 0, 1]
        out[m, KIND], out[m, CROSSINGS], out[m, LOOPS] = kind, crossings, loops
        out[m, END_TO_END], out[m, GYRATION] = math.sqrt(dx * dx + dy * dy), math.sqrt(max(0.0, xx + yy))
        out[m, FIRST_ARC], out[m, SECOND_ARC] = first, second
        out[m, START_SITE] = min(first, length - second) if loops else math.nan
