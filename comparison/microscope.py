"""Simulated molecules as the microscope sees them: rendered like the sample's scans, and traced."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from threading import Event

import numpy as np

from comparison.matching import Match
from comparison.sample import Sample
from comparison.selection import by_status, selected
from comparison.settings import CompareSettings
from comparison.wording import counted, left_out_text
from contours.contour import Contour
from contours.measures import MeasureTable
from imaging.render import Microscope, lay_out, render_scan
from imaging.settings import TraceSettings
from imaging.traces import Trace
from resources.errors import InputError
from resources.progress import Progress, raise_if_cancelled
from simulation.runs import molecule_contours

MOLECULES = 1000

_SCAN_SIDE_PIXELS = 600
_MOLECULES_A_SCAN = (4, 100)
_GAP_STRAND_WIDTHS = 5
_DRAFT_GROWTH = 4
_MANY_LOST = 0.2


def seen_by_microscope(
    matched: Match,
    settings: CompareSettings,
    seed: int,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[Sample]:
    """The traces of the first scans, then of ever more, and last of all. They are selected like the sample."""
    microscope = matched.sample.microscope
    if microscope is None:
        raise InputError(
            f"{matched.sample.name}: seeing the simulation as the microscope does needs the pixel size, strand "
            "width and noise of traced scans. Compare the project, not a table."
        )
    molecules = settings.molecules or MOLECULES
    simulated = partial(
        molecule_contours,
        matched.parameters,
        seed=seed,
        lengths_nm=matched.lengths_nm,
        jobs=jobs,
        cancel=cancel,
    )
    a_scan = _molecules_a_scan(simulated(range(_MOLECULES_A_SCAN[0] * 5)), microscope)
    traces: list[Trace] = []
    next_draft = 1
    for first in range(0, molecules, a_scan):
        raise_if_cancelled(cancel)
        done = min(first + a_scan, molecules)
        traces += _traced(simulated(range(first, done)), matched.sample, microscope, (seed, first))
        if progress:
            progress(done, molecules)
        if done >= min(next_draft, molecules):
            next_draft = done * _DRAFT_GROWTH
            yield _sample(traces, done, matched, settings)


def _gap_nm(microscope: Microscope) -> float:
    return _GAP_STRAND_WIDTHS * max(microscope.strand_width_nm, 2 * microscope.pixel_size_nm)


def _molecules_a_scan(typical: Sequence[Contour], microscope: Microscope) -> int:
    area_nm2 = np.mean([(np.ptp(one.xy_nm, axis=0) + _gap_nm(microscope)).prod() for one in typical])
    return int(np.clip((_SCAN_SIDE_PIXELS * microscope.pixel_size_nm) ** 2 / area_nm2, *_MOLECULES_A_SCAN))


def _traced(
    contours: Sequence[Contour], like: Sample, microscope: Microscope, seed: Sequence[int]
) -> list[Trace]:
    from imaging.tracing import trace_scan

    layout = lay_out(contours, gap_nm=_gap_nm(microscope), seed=seed)
    scan = render_scan(
        layout.contours,
        width_nm=layout.width_nm,
        height_nm=layout.height_nm,
        microscope=microscope,
        seed=seed,
    )
    settings = like.trace_settings or TraceSettings()
    return list(trace_scan(scan, settings=settings, expected_length_nm=like.nominal_length_nm).molecules)


def _sample(traces: Sequence[Trace], rendered: int, matched: Match, settings: CompareSettings) -> Sample:
    everything = Sample(
        name="simulated",
        contours=tuple(one.contour for one in traces),
        microscope=matched.sample.microscope,
        left_out=Counter({"not found": max(0, rendered - len(traces))}),
    )
    sorted_out = by_status(everything, [one.status for one in traces], [one.reason for one in traces])
    chosen = selected(sorted_out, rule=matched.rule, include_review=settings.include_review)
    warnings = []
    if chosen.size < (1 - _MANY_LOST) * rendered:
        warnings.append(
            f"Of {counted(rendered, 'rendered molecule')}, {chosen.size:,} are compared; "
            f"{left_out_text(chosen.left_out)}. The tracer loses the same sorts from the scans, unless you have "
            "reviewed them there."
        )
    return replace(chosen, measures=chosen.measures or MeasureTable.of([]), warnings=tuple(warnings))
