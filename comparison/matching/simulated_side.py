"""The simulated side of a comparison: the model's own molecules, and what the microscope makes of them."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from common.errors import Progress
from comparison.matching.match import Match
from comparison.matching.simulated_footprints import footprint_chunks, seconds_per_footprint, whole_footprints
from comparison.matching.through_microscope import seen_by_tracer
from comparison.sample import Sample
from comparison.settings import CompareSettings
from contours.measures import MeasureTable
from simulation.runs import molecule_contours, simulate_chunks

CONTOURS, DRAFT_CONTOURS = 2000, 200

_MOLECULES, _SIMULATION_S = (200, 20_000), 8.0
_FOOTPRINTS, _RENDERING_S = (200, 5000), 2.0
_FAINT_CONTOURS = 500
_VERTICES = 600_000
_DRAFT_GROWTH = 6


@dataclass(frozen=True)
class SimulatedSide:
    matched: Match
    settings: CompareSettings
    seed: int
    jobs: int | None = None
    progress: Progress | None = None
    cancel: Event | None = None

    def samples(self, *, drafts: bool) -> Iterator[Sample]:
        """With `drafts` its first molecules as they come, and last the whole."""
        return self._seen(drafts) if self.matched.is_seen else self._ideal(drafts)

    def _ideal(self, drafts: bool) -> Iterator[Sample]:
        affordable = round(_SIMULATION_S / self.matched.parameters.seconds_each(), -2)
        molecules = self.settings.molecules or int(np.clip(affordable, *_MOLECULES))
        tables, done, next_draft = [], 0, 1
        with closing(self._chunks(molecules, self.progress)) as chunks:  # type: ignore[type-var]
            for table in chunks:
                tables.append(table)
                done += len(table)
                if drafts and next_draft <= done < molecules:
                    next_draft = done * _DRAFT_GROWTH
                    yield self._with_contours(tables, DRAFT_CONTOURS)
        yield self._with_contours(tables, CONTOURS)

    def _seen(self, drafts: bool) -> Iterator[Sample]:
        """Until the first traces are in, the model's own lines stand in for them."""
        matched, asked = self.matched, self.settings.molecules
        cost_s = seconds_per_footprint(matched) if matched.by_footprints else 1
        molecules = asked or int(np.clip(round(_RENDERING_S / cost_s, -2), *_FOOTPRINTS))
        if drafts:
            yield self._untraced(min(molecules, DRAFT_CONTOURS))
        untraced = self._untraced(molecules)
        ideal = replace(untraced, footprints=None)
        traced = self.settings.traced_molecules or (asked if asked and asked < _FOOTPRINTS[0] else None)
        for seen in seen_by_tracer(
            matched, traced, self.seed, jobs=self.jobs, progress=self.progress, cancel=self.cancel
        ):
            yield replace(seen, footprints=untraced.footprints or seen.footprints, ideal=ideal)

    def _untraced(self, molecules: int) -> Sample:
        ideal = self._with_contours(list(self._chunks(molecules, None)), _FAINT_CONTOURS)
        if not self.matched.by_footprints:
            return ideal
        chunks = footprint_chunks(self.matched, molecules, self.seed, jobs=self.jobs, cancel=self.cancel)
        return replace(ideal, footprints=whole_footprints(list(chunks), self.matched))

    def _chunks(self, molecules: int, progress: Progress | None) -> Iterator[MeasureTable]:
        return simulate_chunks(
            self.matched.parameters,
            molecules=molecules,
            seed=self.seed,
            rule=self.matched.rule,
            lengths_nm=self.matched.lengths_nm,
            jobs=self.jobs,
            progress=progress,
            cancel=self.cancel,
        )

    def _with_contours(self, tables: list[MeasureTable], contours: int) -> Sample:
        matched, measures = self.matched, MeasureTable.joined(tables)
        kept = molecule_contours(
            matched.parameters,
            range(min(contours, _VERTICES // matched.parameters.sites, len(measures))),
            seed=self.seed,
            lengths_nm=matched.lengths_nm,
            jobs=self.jobs,
            cancel=self.cancel,
        )
        return Sample(name="simulated", measures=measures, contours=tuple(kept), rule=matched.rule)
