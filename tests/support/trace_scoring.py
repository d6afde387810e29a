"""What it means for a trace to be right, and the figures that follow from it."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from contours.contour import Contour
from contours.measures import Kind
from contours.ruler import measure
from imaging.tracing.trace_results import Trace


@dataclass(frozen=True)
class Truth:
    contour: Contour
    resolvable: bool


@dataclass(frozen=True)
class Outcome:
    """A true molecule and the trace that is right for it, if any."""

    truth: Truth
    trace: Trace | None


def read_truths(path: Path) -> list[Truth]:
    return [
        Truth(Contour(np.column_stack([one["x_nm"], one["y_nm"]])), one["resolvable"])
        for one in json.loads(path.read_text(encoding="utf-8"))
    ]


def deviation_nm(traced: Contour, true: Contour) -> float:
    """The largest distance between points at equal fractions of both lengths, in the better direction.

    A ring may start anywhere.
    """
    fractions = np.linspace(0, 1, 200)
    ours, theirs = traced.at(fractions * traced.length_nm), true.at(fractions * true.length_nm)
    if traced.closed != true.closed:
        return math.inf
    ways = [ours, ours[::-1]]
    if traced.closed:
        ways = [np.roll(way[:-1], start, axis=0) for way in ways for start in range(len(way) - 1)]
    return float(np.linalg.norm(np.array(ways) - theirs[: len(ways[0])], axis=2).max(axis=1).min())


def is_right(traced: Contour, true: Contour) -> bool:
    """One trace follows the molecule end to end, in order, within 8 nm + 2% of its length."""
    return deviation_nm(traced, true) <= 8 + 0.02 * true.length_nm


def loop_errors_nm(traced: Contour, true: Contour) -> tuple[float, float] | None:
    """Errors of start site and circumference: infinite if a true single loop was not seen as one."""
    ours, theirs = measure(traced), measure(true)
    if theirs.kind != Kind.SINGLE:
        return None
    if ours.kind != Kind.SINGLE:
        return math.inf, math.inf
    return abs(ours.start_site_nm - theirs.start_site_nm), abs(
        ours.circumference_nm - theirs.circumference_nm
    )


def outcomes(truths: Sequence[Truth], traces: Sequence[Trace]) -> list[Outcome]:
    return [
        Outcome(truth, next((trace for trace in traces if is_right(trace.contour, truth.contour)), None))
        for truth in truths
    ]
