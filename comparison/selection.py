"""Which of a sample's molecules are compared, and an account of the others."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from comparison.sample import Sample
from comparison.wording import counted
from contours.measures import Kind, MeasureTable, Status
from contours.rule import LoopRule

AWAITING_REVIEW = "awaiting review"
CIRCULAR = "circular"

_MANY_IN_REVIEW = 0.2
_MORE_LOOPED = 0.1
_NOTICEABLE_SHIFT = 0.02


def by_status(sample: Sample, statuses: Sequence[str], reasons: Sequence[str]) -> Sample:
    """The accepted rows of `sample`, with those awaiting review set aside and the rejected counted."""
    status = np.array([str(one) for one in statuses], dtype=str)
    left_out = Counter(sample.left_out)
    left_out[AWAITING_REVIEW] += int((status == Status.REVIEW).sum())
    for reason in compress(reasons, status == Status.REJECTED):
        # What follows the cause is particular to one molecule.
        cause = re.split(r"[:;(]", reason)[0].strip()
        is_whole = not cause or cause.startswith("rejected")
        left_out[(cause or "rejected") if is_whole else f"rejected ({cause})"] += 1
    waiting = _rows(sample, status == Status.REVIEW) if left_out[AWAITING_REVIEW] else None
    accepted = _rows(sample, status == Status.ACCEPTED)
    return replace(accepted, awaiting_review=waiting, left_out=dict(left_out.most_common()))


def selected(sample: Sample, *, rule: LoopRule, include_review: bool) -> Sample:
    """The linear molecules to compare, measured by `rule`, with warnings about those that are missing."""
    waiting = sample.awaiting_review and _measured(sample.awaiting_review, rule, was=sample.rule)
    sample = _measured(sample, rule, was=sample.rule)
    if waiting and include_review:
        sample = _with_review(sample, waiting)
    elif waiting:
        sample = sample.warned(*_review_warnings(sample, waiting))
    sample = _without_circles(sample)
    left_out = {reason: number for reason, number in sample.left_out.items() if number}
    return replace(sample, left_out=left_out, awaiting_review=None)


def _rows(sample: Sample, chosen: NDArray[np.bool_]) -> Sample:
    return replace(
        sample,
        measures=None if sample.measures is None else sample.measures.rows(chosen),
        contours=tuple(compress(sample.contours, chosen)),
        marks=tuple(compress(sample.marks, chosen)),
        ids=tuple(compress(sample.ids, chosen)),
    )


def _measured(sample: Sample, rule: LoopRule, *, was: LoopRule | None) -> Sample:
    from contours.marks import Marks
    from contours.ruler import measure

    if not sample.contours or (sample.measures is not None and rule == (was or LoopRule())):
        return replace(sample, rule=rule)
    marks = sample.marks or (Marks(),) * len(sample.contours)
    measures = [measure(one, rule=rule, marks=its) for one, its in zip(sample.contours, marks, strict=True)]
    return replace(sample, measures=MeasureTable.of(measures), rule=rule)


def _with_review(sample: Sample, waiting: Sample) -> Sample:
    merged = replace(
        sample,
        measures=MeasureTable.joined([one.measures for one in (sample, waiting) if one.measures is not None]),
        contours=sample.contours + waiting.contours,
        marks=sample.marks + waiting.marks,
        ids=sample.ids + waiting.ids,
        left_out={**sample.left_out, AWAITING_REVIEW: 0},
    )
    return merged.warned(
        f"Included while awaiting review, so perhaps wrongly traced: {counted(waiting.size, 'molecule')}.",
    )


def _looped(sample: Sample) -> int:
    if sample.measures is None:
        return 0
    return int(sum(sample.measures.is_kind(kind).sum() for kind in (Kind.SINGLE, Kind.FLOWER, Kind.MULTI)))


def _review_warnings(accepted: Sample, waiting: Sample) -> list[str]:
    """Looped molecules are the hard ones to trace, so leaving out the doubtful biases the shares."""
    total = accepted.size + waiting.size
    opening = f"Left out as awaiting review: {waiting.size:,} of {counted(total, 'molecule')}."
    advice = "Review them, or include them in the comparison."
    if accepted.size and waiting.size:
        here, there = _looped(accepted) / accepted.size, _looped(waiting) / waiting.size
        if there - here > _MORE_LOOPED and (there - here) * waiting.size / total > _NOTICEABLE_SHIFT:
            bias = f"They are more often looped than the rest ({there:.0%} against {here:.0%})"
            return [f"{opening} {bias}, so loops are undercounted. {advice}"]
    return [f"{opening} {advice}"] if waiting.size > _MANY_IN_REVIEW * total else []


def _without_circles(sample: Sample) -> Sample:
    if sample.measures is None or not (circular := sample.measures.is_kind(Kind.CIRCULAR)).any():
        return sample
    number = int(circular.sum())
    left_out = {**sample.left_out, CIRCULAR: sample.left_out.get(CIRCULAR, 0) + number}
    return replace(_rows(sample, ~circular), left_out=left_out).warned(
        f"Circular molecules are not simulated, as the model is of linear DNA: {number:,} left out.",
    )
