"""Measures one contour or many, with the same compiled code."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from common.errors import InputError
from contours.contour import Contour, Floats, as_point
from contours.crossings import crossings, strand_of
from contours.kernel import classify as kernel
from contours.kernel.flower import find_visits
from contours.kernel.petals import petal_sizes
from contours.loop_rule import LoopRule
from contours.marks.apply import overridden, with_loop, with_tails
from contours.marks.mark_types import Marks
from contours.measures import KINDS, Kind, Measures, MeasureTable

_DEFAULT_RULE, _NO_MARKS = LoopRule(), Marks()
_CENTRE_SIZES = (1.0, *np.geomspace(0.5, 4, 19))
"""Times the rule's radius. A marked flower's centre may be a point or a blob."""


def _classified(xy_nm: ArrayLike, rule: LoopRule) -> Floats:
    # One array type, so that the kernel compiles once.
    vertices = np.require(xy_nm, np.float64, ["C", "W"])
    if vertices.ndim != 3 or vertices.shape[1] < 2 or vertices.shape[2] != 2:
        raise InputError(
            f"Contours must have the shape (molecules, 2 or more points, 2), not {vertices.shape}."
        )
    values = np.full((len(vertices), kernel.VALUES), np.nan)
    kernel.classify(
        vertices,
        rule.closing_gap_nm,
        rule.min_arc_nm,
        rule.overlap_nm,
        rule.flower_radius_nm,
        rule.min_petal_nm,
        rule.circumference == "diameters",
        values,
    )
    if np.isnan(values[:, kernel.KIND]).any():
        raise InputError("Every point of a contour needs a finite x and y.")
    return values


def measure_many(xy_nm: ArrayLike, *, rule: LoopRule = _DEFAULT_RULE) -> MeasureTable:
    """Measures many open contours at once. Other threads run meanwhile.

    Parameters
    ----------
    xy_nm
        Vertices, (m, n, 2): m contours of n vertices each.
    rule
        What counts as a loop or a flower.

    Returns
    -------
    MeasureTable
        A column (m,) for each measure. A value that does not apply is NaN.
    """
    values = _classified(xy_nm, rule).T
    return MeasureTable(
        length_nm=values[kernel.LENGTH].copy(),
        kind=values[kernel.KIND].astype(np.int8),
        crossings=values[kernel.CROSSINGS].astype(np.int32),
        loops=values[kernel.LOOPS].astype(np.int32),
        end_to_end_nm=values[kernel.END_TO_END].copy(),
        gyration_radius_nm=values[kernel.GYRATION].copy(),
        start_site_nm=values[kernel.START_SITE].copy(),
        circumference_nm=values[kernel.CIRCUMFERENCE].copy(),
        petals_nm=values[kernel.PETALS :].T.copy(),
    )


def _proposed(contour: Contour, rule: LoopRule) -> Measures:
    # Loops close between vertices, so a contour drawn with a few clicks needs more of them.
    fine = contour.subdivided(max(5.0, rule.closing_gap_nm / 2))
    values = _classified(fine.path_nm[None], rule)[0].tolist()
    measures = Measures(
        length_nm=values[kernel.LENGTH],
        kind=KINDS[int(values[kernel.KIND])],
        crossings=int(values[kernel.CROSSINGS]),
        loops=int(values[kernel.LOOPS]),
        end_to_end_nm=values[kernel.END_TO_END],
        gyration_radius_nm=values[kernel.GYRATION],
    )
    if contour.closed:
        count = len(crossings(contour, overlap_nm=rule.overlap_nm))
        return replace(measures, kind=Kind.CIRCULAR, crossings=count, loops=0)
    arcs_nm = values[kernel.FIRST_ARC], values[kernel.SECOND_ARC]
    if measures.kind is Kind.SINGLE:
        return with_loop(measures, contour, arcs_nm, rule)
    if measures.kind is Kind.FLOWER:
        return replace(
            with_tails(measures, arcs_nm), centre_nm=as_point(values[kernel.CENTRE_X : kernel.PETALS])
        )
    return measures


def with_petals(measures: Measures, contour: Contour, rule: LoopRule) -> Measures:
    """Adds the petals' sizes, unless the trace does not show as many petals as the flower is said to have."""
    if measures.kind is not Kind.FLOWER or measures.centre_nm is None or contour.closed:
        return measures
    strand, visits = strand_of(contour), np.empty((len(contour.path_nm), 2))
    for size in _CENTRE_SIZES:
        count = find_visits(
            strand, *measures.centre_nm, size * rule.flower_radius_nm, rule.min_petal_nm, visits
        )
        if count - 1 == measures.loops:
            sizes_nm = np.full(measures.loops, np.nan)
            petal_sizes(
                strand, *measures.centre_nm, visits[:count], rule.circumference == "diameters", sizes_nm
            )
            return replace(measures, petals_nm=tuple(sizes_nm.tolist()))
    return measures


def measure(contour: Contour, *, rule: LoopRule = _DEFAULT_RULE, marks: Marks = _NO_MARKS) -> Measures:
    """Measures a molecule's length, kind, loop and start site.

    Parameters
    ----------
    contour
        The molecule, in nm.
    rule
        What counts as a loop or a flower.
    marks
        A user's marks, which override what the rule proposes.

    Returns
    -------
    Measures
        Lengths in nm. A value that does not apply to the kind is None.
    """
    proposed = _proposed(contour, rule)
    measures = proposed if marks == _NO_MARKS else overridden(proposed, contour, marks, rule)
    return with_petals(measures, contour, rule)
