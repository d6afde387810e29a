"""Simulated molecules as the tracer sees them: rendered like the sample's scans, and traced."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from comparison.imitation.imitate import Imitation
from comparison.imitation.select_molecules import by_status, selected
from comparison.sample import Sample
from comparison.work import Work
from contours.loop_rule import LoopRule
from contours.measures import MeasureTable, Status
from contours.smoothing import without_corners
from imaging.footprints.measures import Footprint, FootprintTable, Optics
from imaging.render import Microscope, lay_out, render_scan
from imaging.settings import TraceSettings
from imaging.tracing.trace_results import Trace
from simulation.model import Model
from simulation.runs import molecule_contours

_MOLECULES_A_SCAN, _NM_A_SCAN = 30, 15_000
_PER_MEASURED = 2
_MOST_SCANS = 10
_SCANS_IN_PROCESS = 3
_GAP_STRAND_WIDTHS = 5
_SCANS_REMEMBERED = 200

Found = list[tuple[Trace, Footprint | None]]


@dataclass(frozen=True)
class _Scan:
    """All that a worker process needs to simulate, render and trace one scan. Equal ones give the same."""

    parameters: Model
    lengths_nm: tuple[float, ...] | None
    molecules: range
    seed: int
    microscope: Microscope
    settings: TraceSettings
    expected_length_nm: float | None

    def traced(self) -> Found:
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
        return [(replace(trace, alternatives=()), trace.footprint) for trace in tracing.molecules]


_remembered: dict[_Scan, Found] = {}
"""So that reviewing a molecule, or moving a slider back, does not trace the same simulation again."""


def seen_by_tracer(model: Model, imitation: Imitation, molecules: int, seed: int, work: Work) -> Sample:
    """The traces, selected like the sample."""
    scans = _scans(model, imitation, molecules, seed)
    found = {scan: traces for scan in scans if (traces := _remembered.get(scan)) is not None}
    for scan, traces in _traced([scan for scan in scans if scan not in found], work):
        if len(_remembered) >= _SCANS_REMEMBERED:
            _remembered.clear()
        found[scan] = _remembered[scan] = traces
        work.report(sum(len(scan.molecules) for scan in found), molecules)
    return _sample([found[scan] for scan in scans], imitation, imitation.rule_of(model))


def _traced(scans: Sequence[_Scan], work: Work) -> Iterator[tuple[_Scan, Found]]:
    from common.executors import completed, open_executor

    # One call means a thread, which spares a few scans the start of a process.
    calls = 1 if work.jobs == 1 or len(scans) <= _SCANS_IN_PROCESS else len(scans)
    with open_executor(work.jobs, calls=calls) as workers:
        for scan, future in completed(workers, _Scan.traced, scans, work.cancel):
            yield scan, future.result()


def usual_traced(model: Model, measured: int) -> int:
    """About twice the measured molecules, as far as that can be traced in seconds."""
    return _on_a_scan(model) * min(math.ceil(_PER_MEASURED * measured / _on_a_scan(model)), _MOST_SCANS)


def _on_a_scan(model: Model) -> int:
    return int(np.clip(_NM_A_SCAN / model.length_nm, 4, _MOLECULES_A_SCAN))


def _scans(model: Model, like: Imitation, molecules: int, seed: int) -> list[_Scan]:
    each, lengths_nm = _on_a_scan(model), like.lengths_of(model)
    firsts = range(0, molecules, each)
    return [
        _Scan(
            model,
            None if lengths_nm is None else tuple(lengths_nm),
            range(first, min(first + each, molecules)),
            seed,
            microscope,
            like.trace_settings or TraceSettings(),
            like.traced_length_nm,
        )
        for first, microscope in zip(firsts, _microscopes(like, len(firsts)), strict=True)
    ]


def _microscopes(like: Imitation, count: int) -> list[Microscope]:
    """Spread evenly over the sample's scans, from the sharpest tip to the bluntest."""
    typical, optics = like.microscope or Microscope(), np.unique(like.optics, axis=0)
    if not len(optics):
        return [typical] * count
    rows = np.argsort(optics[:, 1])[((np.arange(count) + 0.5) / count * len(optics)).astype(int)]
    return [Optics(*row).microscope() or typical for row in optics[rows]]


def _sample(scans: Sequence[Found], like: Imitation, rule: LoopRule) -> Sample:
    traces = [trace for scan in scans for trace, _ in scan]
    everything = Sample(
        name="simulated",
        contours=tuple(trace.contour for trace in traces),
        footprints=FootprintTable.of([footprint for scan in scans for _, footprint in scan]),
        unresolved=np.array([trace.unresolvable and trace.status == Status.REVIEW for trace in traces], bool),
        nominal_length_nm=like.nominal_length_nm,
        is_circular=False,
        microscope=like.microscope,
    )
    sorted_out = by_status(everything, [trace.status for trace in traces], [trace.reason for trace in traces])
    chosen = selected(sorted_out, rule=rule, include_review=like.include_review)
    return replace(chosen, measures=chosen.measures or MeasureTable.of([]), warnings=())
