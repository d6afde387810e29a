"""One measured condition against another, with no simulation."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from threading import Event

from common.errors import InputError, Progress
from common.text import counted, left_out_text
from comparison.analyses import contrast_write_up
from comparison.imitation.imitate import Match, rule_for
from comparison.imitation.length_checks import LENGTH_TOLERANCE, with_credible_length
from comparison.imitation.resolve import default_choice
from comparison.imitation.select_molecules import selected
from comparison.observables import DISTRIBUTIONS, OBSERVABLES, Column, FootprintMeasure, Observable, Shares
from comparison.observables.quantities import COMPACTION, as_counted
from comparison.report.numbers import gathered
from comparison.report.write_up import WriteUp
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.analyse import Pair, Random, analyse, judge_each
from comparison.stats.by_scans import Finding, effects_of, tested
from comparison.stats.estimates import SCANS_TO_LEND
from comparison.stats.results import outcome

_MANY_UNRESOLVED = 0.1
_UNEVEN_MARKING = 0.2
_OTHER_TIP = 1.15
"""Strands this many times wider on one side change footprints' areas and holes by more than chance does."""
_GYRATION = replace(
    DISTRIBUTIONS["end_to_end_nm"], key=COMPACTION, title="Gyration radius", read=Column("gyration_radius_nm")
)
"""Stands in for the footprints' where there are none."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Contrast(WriteUp):
    results: Mapping[str, Finding]
    """By observable."""


def contrast(
    first: Sample,
    second: Sample,
    *,
    view: str = "density",
    settings: CompareSettings | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Contrast:
    """Tests two measured conditions against each other, allowing for their scans differing.

    Parameters
    ----------
    first
        The reference, as `load_samples` gives it.
    second
        The condition to test. Differences are the second less the first.
    view
        How distributions are drawn: "density", "histogram" or "cumulative".
    settings
        Which molecules count, and how many permutations are made. By default, those of the first's project.
    seed
        Of the permutations. By default, the project's, or 0.
    progress
        Called with (done, total) as the work goes on.
    cancel
        Setting this event makes the call raise `Cancelled`.

    Returns
    -------
    Contrast
        Its `summary`, `warnings`, and `results` by observable, each with `p`, `verdict` and `effects`.
        `export(folder)` writes it all.

    Raises
    ------
    InputError
        If a condition has no molecules, or the two have no measure in common.
    """
    settings, seed = first.saved.unless_given(settings, seed)
    pair, observables = _paired(first, second, settings, cancel), dict(OBSERVABLES)
    if not all(sample.footprints for sample in pair.samples):
        observables[_GYRATION.key] = _GYRATION
    found, samples = judge_each(observables, pair, _finding, seed, progress), pair.samples
    if not found:
        raise InputError(f"{first.name} and {second.name} have no measure in common.")
    own_warnings = gathered(
        {sample.name: (as_counted(sample) if "kind" in found else sample).warnings for sample in samples}
    )
    return Contrast(
        stem="contrast",
        title=f"{samples[1].name} against {samples[0].name}",
        findings=(
            *map(_account, samples),
            outcome(found.values(), "the two"),
            *contrast_write_up.verdicts(found),
        ),
        warnings=(*_warnings(first, second, pair), *own_warnings),
        methods=contrast_write_up.methods(found, pair),
        plots=contrast_write_up.plots(found, pair, view, first.saved.plots),
        shown=contrast_write_up.shown(found, samples),
        key_to_table="In brackets are 95% intervals.",
        tables=contrast_write_up.tables(found, samples),
        record=contrast_write_up.record(found, pair, seed),
        sources=frozenset((first.source, second.source)),
        results=found,
    )


def _paired(first: Sample, second: Sample, settings: CompareSettings, cancel: Event | None) -> Pair:
    """Both are measured by one rule, that of a side that cannot be measured again if there is one."""
    fixed = [sample for sample in (first, second) if sample.rule and not sample.contours]
    rule = rule_for([*fixed, first][0], default_choice(is_bare=True, length_nm=None).model, settings)
    sides = [
        selected(
            with_credible_length(sample), rule=rule, include_review=settings.include_review, subset=settings
        )
        for sample in (first, second)
    ]
    for side in sides:
        if not side.size:
            raise InputError(f"no molecules to compare; {left_out_text(side.left_out)}.", subject=side.name)
    if first.name == second.name:
        tags = (first.source, second.source) if first.source != second.source else ("first", "second")
        sides = [replace(side, name=f"{side.name} ({tag})") for side, tag in zip(sides, tags, strict=True)]
    # The length only scales the plots' kernels and axes.
    scale = default_choice(is_bare=True, length_nm=max(side.known_length_nm or 0 for side in sides)).model
    return Pair(Match.as_given(sides[0], scale, rule), sides[1], settings, cancel)


def _finding(observable: Observable, pair: Pair, random: Random) -> Finding | None:
    if observable.needs_contours and not all(
        side.contours or observable.key in side.columns for side in pair.routed
    ):
        return None
    if isinstance(observable, Shares):
        first, second = map(as_counted, pair.samples)
        if not (first.complete and second.complete):
            return None
        pair = replace(pair, match=replace(pair.match, sample=first), simulated=second)
    result = analyse(observable, pair, random)
    if not (result.measured.n and result.simulated.n):
        return None
    is_the_tips = isinstance(observable, FootprintMeasure) and observable.outline_widths is None
    finding = replace(Finding(**vars(result)), decides=not (is_the_tips and _has_two_tips(pair)))
    if not (random and (effects := effects_of(observable, pair))):
        return finding
    p, test = tested(effects, result.p)
    return replace(finding, effects=tuple(effects), scans_p=p, test=test)


def _widths_nm(pair: Pair) -> list[float]:
    return [sample.microscope.strand_width_nm for sample in pair.samples if sample.microscope]


def _has_two_tips(pair: Pair) -> bool:
    return max(_widths_nm(pair), default=0) > _OTHER_TIP * min(_widths_nm(pair), default=0)


def _share_marked(sample: Sample) -> float:
    """NaN where there was too little to mark for it to matter."""
    marked = sample.resolved_by_person.sum()
    hard = marked + sample.size - sample.resolved.size
    return marked / hard if hard > _MANY_UNRESOLVED * sample.size else math.nan


def _account(sample: Sample) -> str:
    scans = f" in {counted(len(set(sample.scans)), 'scan')}" if sample.scans else ""
    return f"{sample.name}: {counted(sample.size, 'molecule')}{scans}; {left_out_text(sample.left_out)}."


def _warnings(first: Sample, second: Sample, pair: Pair) -> Iterator[str]:
    scans = [len(set(sample.scans)) for sample in pair.samples]
    if min(scans) == 1 and max(scans) >= SCANS_TO_LEND:
        yield "A condition has only one scan. It is taken to stray as far as the other's scans do."
    elif min(scans) < 2:
        cause = (
            "A condition has only one scan" if min(scans) else "It is not known which molecules share a scan"
        )
        yield f"{cause}, so molecules are taken as independent. A difference may be one between scans."
    unresolved = [1 - part.size / whole.size for part, whole in zip(pair.resolved, pair.samples, strict=True)]
    if max(unresolved) > _MANY_UNRESOLVED:
        yield (
            "{:.0%} and {:.0%} of the molecules are unresolved. Footprints and kinds count them. All else is "
            "of the resolved ones, which are the most open, and so understates a difference.".format(
                *unresolved
            )
        )
    marked = [_share_marked(sample) for sample in pair.samples]
    if abs(marked[0] - marked[1]) > _UNEVEN_MARKING:
        yield (
            "Review resolved {:.0%} and {:.0%} of what the tracer had left unresolved, which alone changes "
            "the kinds and loops. Mark both conditions alike.".format(*marked)
        )
    if _has_two_tips(pair):
        yield (
            "Strands are {:.1f} and {:.1f} nm wide in the two conditions. A blunter tip alone enlarges "
            "footprints and leaves more molecules unresolved.".format(*_widths_nm(pair))
        )
    lengths_nm: Sequence[float] = [
        sample.nominal_length_nm for sample in pair.samples if sample.nominal_length_nm
    ]
    if lengths_nm and max(lengths_nm) > (1 + LENGTH_TOLERANCE) * min(lengths_nm):
        yield "The DNA is {:.0f} and {:.0f} nm long, which alone changes most measures.".format(*lengths_nm)
    if any(sample.rule not in (None, pair.match.rule) and not sample.contours for sample in (first, second)):
        yield "The two were measured by different loop rules, and have no contours to measure again."
