"""Which of a sample's molecules are compared, and an account of the others."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from common.errors import Code, Notice
from common.text import counted
from comparison.imitation.subset import WITH_PARTICLE, in_subset
from comparison.sample import Sample
from comparison.settings import CompareSettings
from contours.contour import Contour
from contours.loop_rule import LoopRule
from contours.measures import KINDS, Kind, MeasureTable, Status
from imaging.footprints.measures import FootprintTable
from imaging.footprints.whole import are_whole

AWAITING_REVIEW = "awaiting review"
CIRCULAR = "circular"
NOT_WHOLE = "not one whole molecule"

_RINGS_IF_CIRCULAR = 0.5
_MANY_IN_REVIEW = 0.2
_MORE_LOOPED = 0.1
_NOTICEABLE_SHIFT = 0.02
_STRAY_PARTICLES = (0.03, 0.5)
"""Shares of the molecules. Fewer change nothing, and more are what the sample is about."""
_PARTICLES_AS_IN_CONTROL = 2.5


def by_status(sample: Sample, statuses: Sequence[str], reasons: Sequence[str]) -> Sample:
    """The accepted rows. The unresolved and those to review are set aside, and the rejected counted."""
    status = np.array([str(status_name) for status_name in statuses], dtype=str)
    left_out = Counter(sample.left_out)
    left_out[AWAITING_REVIEW] += int((status == Status.REVIEW).sum())
    for reason in compress(reasons, status == Status.REJECTED):
        # What follows the cause is particular to one molecule.
        cause = re.split(r"[:;(]", reason)[0].strip()
        is_whole = not cause or cause.startswith("rejected")
        left_out[(cause or "rejected") if is_whole else f"rejected ({cause})"] += 1
    waiting = sample.rows(status == Status.REVIEW) if left_out[AWAITING_REVIEW] else None
    accepted = sample.rows(status == Status.ACCEPTED)
    return replace(accepted, awaiting_review=waiting, left_out=dict(left_out.most_common()))


def selected(
    sample: Sample, *, rule: LoopRule, include_review: bool, subset: CompareSettings | None = None
) -> Sample:
    """The linear molecules to compare, measured by `rule`, with warnings about those that are missing."""
    waiting = sample.awaiting_review and _measured(sample.awaiting_review, rule, was=sample.rule)
    sample = replace(_measured(sample, rule, was=sample.rule), awaiting_review=waiting)
    if waiting and include_review:
        sample = with_whole_molecules(sample)
    elif waiting:
        sample = sample.warned(*_review_warnings(sample, waiting))
    sample = _with_rings_opened(sample)
    sample = _without_circles(sample)
    sample = without_stray_particles(in_subset(sample, subset) if subset else sample)
    left_out = {reason: number for reason, number in sample.left_out.items() if number}
    return replace(sample, left_out=left_out, awaiting_review=None)


def _measured(sample: Sample, rule: LoopRule, *, was: LoopRule | None) -> Sample:
    from contours.marks.mark_types import Marks
    from contours.ruler import measure

    if not sample.contours or (sample.measures is not None and rule == (was or LoopRule())):
        return replace(sample, rule=rule)
    marks = sample.marks or (Marks(),) * len(sample.contours)
    measures = [
        measure(contour, rule=rule, marks=its) for contour, its in zip(sample.contours, marks, strict=True)
    ]
    return replace(sample, measures=MeasureTable.of(measures), rule=rule)


def with_whole_molecules(sample: Sample) -> Sample:
    """Adds those that are unresolved or to review, as far as each is one whole molecule.

    Doubt about a route is commonest where there are most loops, so it cannot be a reason to leave one out.
    """
    if not (waiting := sample.awaiting_review):
        return sample
    both = _joined(sample, waiting)
    if both.footprints is None or not both.footprints.known.any():
        doubt = (
            f"Counted though still to review, so perhaps wrongly traced: {counted(waiting.size, 'molecule')}."
        )
        return replace(both, left_out={**sample.left_out, AWAITING_REVIEW: 0}).warned(doubt)
    counts = are_whole(both.footprints, sample.nominal_length_nm)
    counts[: sample.size] = True
    left_out = {**sample.left_out, AWAITING_REVIEW: 0, NOT_WHOLE: int((~counts).sum())}
    return replace(both.rows(counts), left_out=left_out)


def without_stray_particles(sample: Sample, *, is_control: bool = False) -> Sample:
    """Sets apart the molecules that carry a particle, if bare DNA has about as many.

    No model has particles. But where only the condition shows them, they are its agent or its piled-up coils,
    and the rest alone would seem too little folded.
    """
    carries, (fewest, most) = sample.carries_particle, _STRAY_PARTICLES
    if not is_control:
        most = min(most, _PARTICLES_AS_IN_CONTROL * (sample.control.particle_share if sample.control else 0))
    if not (carries.any() and fewest < carries.mean() < most):
        return sample
    left_out = {**sample.left_out, WITH_PARTICLE: int(carries.sum())}
    return replace(sample.rows(~carries), left_out=left_out, with_particles=sample.rows(carries))


def _joined(first: Sample, second: Sample) -> Sample:
    def both(name: str, join: Callable[[list[Any]], Any]) -> Any:
        parts = [getattr(part, name) for part in (first, second) if getattr(part, name) is not None]
        return join(parts) if parts else None

    return replace(
        first,
        measures=both("measures", MeasureTable.joined),
        footprints=both("footprints", FootprintTable.joined),
        unresolved=both("unresolved", np.concatenate),
        contours=first.contours + second.contours,
        marks=first.marks + second.marks,
        ids=first.ids + second.ids,
        scans=first.scans + second.scans,
        awaiting_review=None,
    )


def _looped(sample: Sample) -> int:
    if sample.measures is None:
        return 0
    return int(sum(sample.measures.is_kind(kind).sum() for kind in (Kind.SINGLE, Kind.FLOWER, Kind.MULTI)))


def _review_warnings(accepted: Sample, waiting: Sample) -> list[str]:
    """Looped molecules are the hard ones to trace, so leaving out the doubtful biases the shares."""
    total = accepted.size + waiting.size
    opening = f"Left out as unresolved or still to review: {waiting.size:,} of {counted(total, 'molecule')}."
    advice = "Review them, or include them in the comparison."
    if accepted.size and waiting.size:
        here, there = _looped(accepted) / accepted.size, _looped(waiting) / waiting.size
        if there - here > _MORE_LOOPED and (there - here) * waiting.size / total > _NOTICEABLE_SHIFT:
            bias = f"They are more often looped than the rest ({there:.0%} against {here:.0%})"
            return [Notice(f"{opening} {bias}, so loops are undercounted. {advice}", Code.AWAITING_REVIEW)]
    is_many = waiting.size > _MANY_IN_REVIEW * total
    return [Notice(f"{opening} {advice}", Code.AWAITING_REVIEW)] if is_many else []


def _with_rings_opened(sample: Sample) -> Sample:
    """In a linear condition, a ring is a loop whose ends meet. One that a user marked as a ring stays one."""
    if sample.measures is None or sample.microscope is None or sample.is_circular:
        return sample
    table, rings = sample.measures, sample.measures.is_kind(Kind.CIRCULAR)
    if not rings.any() or (sample.is_circular is None and rings.mean() > _RINGS_IF_CIRCULAR):
        return sample
    rings &= np.array([marks.kind is not Kind.CIRCULAR for marks in sample.marks] or True)
    single = rings & (table.crossings == 0)
    opened = replace(
        table,
        kind=np.select(
            [single, rings], [KINDS.index(Kind.SINGLE), KINDS.index(Kind.MULTI)], table.kind
        ).astype(np.int8),
        loops=np.where(single, 1, table.loops).astype(np.int32),
        start_site_nm=np.where(single, 0, table.start_site_nm),
        circumference_nm=np.where(single, table.length_nm, table.circumference_nm),
    )
    contours = [
        Contour(line.xy_nm) if is_ring else line
        for line, is_ring in zip(sample.contours, rings, strict=False)
    ]
    return replace(sample, measures=opened, contours=tuple(contours))


def _without_circles(sample: Sample) -> Sample:
    if sample.measures is None or not (circular := sample.measures.is_kind(Kind.CIRCULAR)).any():
        return sample
    number = int(circular.sum())
    left_out = {**sample.left_out, CIRCULAR: sample.left_out.get(CIRCULAR, 0) + number}
    warning = circles_warning(number, are_others_broken=bool(sample.is_circular and not circular.all()))
    return replace(sample.rows(~circular), left_out=left_out).warned(warning)


def circles_warning(number: int, *, are_others_broken: bool) -> str:
    return (
        f"Circular molecules are not simulated, as the model is of linear DNA: {number:,} left out."
        + " The rest are probably broken rings or traces, so this is no test of the model."
        * are_others_broken
    )
