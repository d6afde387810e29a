"""Measures one contour or many, with the same compiled code."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from contours.contour import Contour, Floats, as_point
from contours.crossings import crossings
from contours.kernel import classify as kernel
from contours.marks import Marks
from contours.measures import KINDS, Kind, Measures, MeasureTable
from contours.overrides import overridden, with_loop, with_tails
from contours.rule import LoopRule
from resources.errors import InputError

_DEFAULT_RULE, _NO_MARKS = LoopRule(), Marks()


def _classified(xy_nm: ArrayLike, rule: LoopRule) -> Floats:
    # One array type, so that the kernel compiles once.
    vertices = np.require(xy_nm, np.float64, ["C", "W"])
    if vertices.ndim != 3 or vertices.shape[1] < 2 or vertices.shape[2] != 2:
        raise InputError(
            f"Contours must have the shape (molecules, 2 or more points, 2), not {vertices.shape}."
        )
    values = np.full((len(vertices), kernel.VALUES), np.nan)
    kernel.classify(
        vertices, rule.closing_gap_nm, rule.min_arc_nm, rule.overlap_nm, rule.flower_radius_nm,
        rule.min_petal_nm, rule.circumference == "diameters", values,
    )  # fmt: skip
    if np.isnan(values[:, kernel.KIND]).any():
        raise InputError("Every point of a contour needs a finite x and y.")
    return values


def measure_many(xy_nm: ArrayLike, *, rule: LoopRule = _DEFAULT_RULE) -> MeasureTable:
    """Measures open contours of equally many vertices, (m, n, 2). Other threads run meanwhile."""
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
        return replace(with_tails(measures, arcs_nm), centre_nm=as_point(values[kernel.CENTRE_X :]))
    return measures


def measure(contour: Contour, *, rule: LoopRule = _DEFAULT_RULE, marks: Marks = _NO_MARKS) -> Measures:
    """A molecule's length, kind, loop and start site. A user's `marks` override what the rule proposes."""
    proposed = _proposed(contour, rule)
    return proposed if marks == _NO_MARKS else overridden(proposed, contour, marks, rule)
