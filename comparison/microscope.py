"""Simulated molecules as the microscope sees them: rendered like the sample's scans, and traced."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from comparison.matching import Match
from comparison.sample import Sample
from comparison.selection import by_status, selected
from comparison.settings import CompareSettings
from comparison.wording import counted, left_out_text
from contours.contour import Contour, Floats
from contours.measures import MeasureTable
from contours.smoothing import without_corners
from imaging.render import Microscope, lay_out, render_scan
from imaging.settings import TraceSettings
from imaging.traces import Trace
from resources.errors import InputError
from resources.progress import Progress
from simulation.parameters import Parameters
from simulation.runs import molecule_contours

MOLECULES = 1000

_SCAN_SIDE_PIXELS = 600
_MOLECULES_A_SCAN = (4, 100)
_MOLECULES_TO_SIZE_BY = 20
_SCANS_IN_PROCESS = 3
_GAP_STRAND_WIDTHS = 5
_DRAFT_GROWTH = 4
_MANY_LOST = 0.2


@dataclass(frozen=True)
class _Bench:
    """All that a worker process needs to simulate, render and trace one scan."""

    parameters: Parameters
    lengths_nm: Floats | None
    seed: int
    microscope: Microscope
    settings: TraceSettings
    expected_length_nm: float | None

    @property
    def gap_nm(self) -> float:
        return _GAP_STRAND_WIDTHS * max(self.microscope.strand_width_nm, 2 * self.microscope.pixel_size_nm)

    def simulated(self, molecules: range) -> list[Contour]:
        return molecule_contours(
            self.parameters, molecules, seed=self.seed, lengths_nm=self.lengths_nm, jobs=1
        )

    def scans(self, molecules: int) -> list[range]:
        """The molecules of each scan."""
        typical = self.simulated(range(_MOLECULES_TO_SIZE_BY))
        area_nm2 = np.mean([(np.ptp(one.xy_nm, axis=0) + self.gap_nm).prod() for one in typical])
        fit = (_SCAN_SIDE_PIXELS * self.microscope.pixel_size_nm) ** 2 / area_nm2
        each = int(np.clip(fit, *_MOLECULES_A_SCAN))
        return [range(first, min(first + each, molecules)) for first in range(0, molecules, each)]

    def traced(self, molecules: range) -> list[Trace]:
        from imaging.tracing import trace_scan

        seed = self.seed, molecules.start
        layout = lay_out(
            [without_corners(one) for one in self.simulated(molecules)], gap_nm=self.gap_nm, seed=seed
        )
        scan = render_scan(
            layout.contours, width_nm=layout.width_nm, height_nm=layout.height_nm,
            microscope=self.microscope, seed=seed,
        )  # fmt: skip
        tracing = trace_scan(scan, settings=self.settings, expected_length_nm=self.expected_length_nm)
        return [replace(one, alternatives=()) for one in tracing.molecules]


def seen_by_microscope(
    matched: Match,
    settings: CompareSettings,
    seed: int,
    *,
    jobs: int | None = None,
    progress: Progress | None = None,
    cancel: Event | None = None,
) -> Iterator[Sample]:
    """The traces of the first scan, then of ever more, and last of all; selected like the sample."""
    from project.executors import completed, open_executor

    bench, molecules = _bench(matched, seed), settings.molecules or MOLECULES
    scans = bench.scans(molecules)
    found: dict[int, list[Trace]] = {}
    next_draft = 1
    # One call means a thread, which spares a few scans the start of a process.
    with open_executor(
        jobs, calls=1 if jobs == 1 or len(scans) <= _SCANS_IN_PROCESS else len(scans)
    ) as workers:
        for scan, future in completed(workers, bench.traced, scans, cancel):
            found[scan.start] = future.result()
            done = sum(len(one) for one in scans if one.start in found)
            if progress:
                progress(done, molecules)
            if done >= min(next_draft, molecules):
                next_draft = done * _DRAFT_GROWTH
                traces = [trace for start in sorted(found) for trace in found[start]]
                yield _sample(traces, done, matched)


def _bench(matched: Match, seed: int) -> _Bench:
    like = matched.sample
    if like.microscope is None:
        raise InputError(
            f"{like.name}: seeing the simulation as the microscope does needs the pixel size, strand width "
            "and noise of traced scans, which a project has and a table has not."
        )
    tracing = like.trace_settings or TraceSettings()
    return _Bench(
        matched.parameters, matched.lengths_nm, seed, like.microscope, tracing, like.traced_length_nm
    )


def _sample(traces: Sequence[Trace], rendered: int, matched: Match) -> Sample:
    everything = Sample(
        name="simulated", contours=tuple(one.contour for one in traces), microscope=matched.sample.microscope
    )
    sorted_out = by_status(everything, [one.status for one in traces], [one.reason for one in traces])
    chosen = selected(sorted_out, rule=matched.rule, include_review=matched.include_review)
    warnings = []
    if chosen.size < (1 - _MANY_LOST) * rendered:
        warnings.append(
            f"Tracing {counted(rendered, 'rendered molecule')} gave {chosen.size:,} to compare "
            f"({left_out_text(chosen.left_out)}). That mirrors the scans only while they are unreviewed; "
            "once they are reviewed, include those awaiting review."
        )
    return replace(chosen, measures=chosen.measures or MeasureTable.of([]), warnings=tuple(warnings))
