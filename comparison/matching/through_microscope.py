"""Simulated molecules as the tracer sees them: rendered like the sample's scans, and traced."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from common.errors import Progress
from comparison.matching.match import Match
from comparison.matching.select_molecules import by_status, selected
from comparison.sample import Sample
from contours.measures import MeasureTable, Status
from contours.smoothing import without_corners
from imaging.footprints.measures import Footprint, FootprintTable, Optics
from imaging.render import Microscope, lay_out, render_scan
from imaging.settings import TraceSettings
from imaging.tracing.trace_results import Trace
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

_MOLECULES_A_SCAN, _NM_A_SCAN = 30, 15_000
_PER_MEASURED = 2
_MOST_SCANS = 10
_SCANS_IN_PROCESS = 3
_GAP_STRAND_WIDTHS = 5
_DRAFT_GROWTH = 4
_SCANS_REMEMBERED = 200

Found = list[tuple[Trace, Footprint | None]]


@dataclass(frozen=True)
class _Scan:
    """All that a worker process needs to simulate, render and trace one scan. Equal ones give the same."""

    parameters: Parameters
    lengths_nm: tuple[float, ...] | None
    molecules: range
    seed: int
    microscope: Microscope
    settings: TraceSettings
    expected_length_nm: float | None

    def traced(self) -> Found:
        from imaging.footprints.of_traces import with_footprints
        from imaging.tracing.trace import trace_scan

        seed, microscope = (self.seed, self.molecules.start), self.microscope
        contours = molecule_contours(
            self.parameters, self.molecules, seed=self.seed, lengths_nm=self.lengths_nm, jobs=1
        )
        gap_nm = _GAP_STRAND_WIDTHS * max(microscope.strand_width_nm, 2 * microscope.pixel_size_nm)
        layout = lay_out([without_corners(contour) for contour in contours], gap_nm=gap_nm, seed=seed)
        size = {"width_nm": layout.width_nm, "height_nm": layout.height_nm}
        scan = render_scan(layout.contours, **size, microscope=microscope, seed=seed)
        tracing = trace_scan(
            scan, settings=self.settings, expected_length_nm=self.expected_length_nm, circular=False
        )
        found = with_footprints(tracing, self.expected_length_nm)
        return [(replace(trace, alternatives=()), footprint) for trace, footprint in found]


_remembered: dict[_Scan, Found] = {}
"""So that reviewing a molecule, or moving a slider back, does not trace the same simulation again."""


def seen_by_tracer(
    matched: Match,
    molecules: int | None,
    seed: int,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[Sample]:
    """The traces of the first scan, then of ever more, and last of all; selected like the sample.

    With no number of `molecules`, it is about twice the sample's, as far as that can be traced in seconds.
    """
    scans = _scans(matched, molecules, seed)
    total = scans[-1].molecules.stop
    found = {scan: traces for scan in scans if (traces := _remembered.get(scan)) is not None}
    next_draft = 1
    for scan, traces in _traced([scan for scan in scans if scan not in found], jobs, cancel):
        if len(_remembered) >= _SCANS_REMEMBERED:
            _remembered.clear()
        found[scan] = _remembered[scan] = traces
        done = sum(len(scan.molecules) for scan in found)
        if progress:
            progress(done, total)
        if next_draft <= done < total:
            next_draft = done * _DRAFT_GROWTH
            yield _sample([found[scan] for scan in scans if scan in found], matched)
    yield _sample([found[scan] for scan in scans], matched)


def _traced(scans: Sequence[_Scan], jobs: int | None, cancel: Event | None) -> Iterator[tuple[_Scan, Found]]:
    from common.executors import completed, open_executor

    # One call means a thread, which spares a few scans the start of a process.
    calls = 1 if jobs == 1 or len(scans) <= _SCANS_IN_PROCESS else len(scans)
    with open_executor(jobs, calls=calls) as workers:
        for scan, future in completed(workers, _Scan.traced, scans, cancel):
            yield scan, future.result()


def _scans(matched: Match, molecules: int | None, seed: int) -> list[_Scan]:
    like = matched.sample
    each = int(np.clip(_NM_A_SCAN / matched.parameters.length_nm, 4, _MOLECULES_A_SCAN))
    molecules = molecules or each * min(math.ceil(_PER_MEASURED * like.size / each), _MOST_SCANS)
    firsts = range(0, molecules, each)
    return [
        _Scan(
            matched.parameters,
            None if matched.lengths_nm is None else tuple(matched.lengths_nm),
            range(first, min(first + each, molecules)),
            seed,
            microscope,
            like.trace_settings or TraceSettings(),
            like.traced_length_nm,
        )
        for first, microscope in zip(firsts, _microscopes(matched, len(firsts)), strict=True)
    ]


def _microscopes(matched: Match, count: int) -> list[Microscope]:
    """Spread evenly over the sample's scans, from the sharpest tip to the bluntest."""
    typical, optics = matched.sample.microscope or Microscope(), np.unique(matched.optics, axis=0)
    if not len(optics):
        return [typical] * count
    rows = np.argsort(optics[:, 1])[((np.arange(count) + 0.5) / count * len(optics)).astype(int)]
    return [Optics(*row).microscope() or typical for row in optics[rows]]


def _sample(scans: Sequence[Found], matched: Match) -> Sample:
    traces = [trace for scan in scans for trace, _ in scan]
    everything = Sample(
        name="simulated",
        contours=tuple(trace.contour for trace in traces),
        footprints=FootprintTable.of([footprint for scan in scans for _, footprint in scan]),
        unresolved=np.array([trace.unresolvable and trace.status == Status.REVIEW for trace in traces], bool),
        nominal_length_nm=matched.sample.nominal_length_nm,
        is_circular=False,
        microscope=matched.sample.microscope,
    )
    sorted_out = by_status(everything, [trace.status for trace in traces], [trace.reason for trace in traces])
    chosen = selected(sorted_out, rule=matched.rule, include_review=matched.include_review)
    return replace(chosen, measures=chosen.measures or MeasureTable.of([]), warnings=())
