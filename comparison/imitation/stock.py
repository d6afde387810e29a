"""Simulated molecules that are rendered once, and serve every fit and ranking of like DNA and optics.

They are rendered with rounded optics. A few of each batch are rendered again with the condition's own, which
tells how far to correct the rest. A batch depends only on its own description, never on who asked first.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock

import numpy as np

from common.executors import completed, open_executor
from comparison.imitation.imitate import Match
from comparison.imitation.observe import clear_of_edge
from comparison.observables.traits import Traits, evenly_along, outline_traits, points_for, traits_of
from comparison.work import Work
from contours.contour import Floats
from imaging.footprints.measures import FIELDS, FootprintTable, Optics
from imaging.footprints.tip_or_blur import pooled_optics
from imaging.footprints.whole import are_whole
from simulation.ensemble import Ensemble
from simulation.model import Model
from simulation.thread_pool import StopFlag, in_order

USUAL_OPTICS = Optics(pixel_nm=3.9, strand_width_nm=10.0, noise=0.06)

_LENGTH_STEP, _STIFFNESS_STEP = 1.004, 1.02
"""DNA is rounded to these factors, so that reviewing one of the control's molecules renders nothing anew."""
_OPTICS_STEPS = np.array([1.5, 1.3, 3.0])
"""Of pixel, strand width and noise. Within half a step, the share of loops that show a hole barely moves."""
_PAIRED = 24
_MOST_LENGTHS, _SPREAD_STEP = 50, 0.04
_MOST_KEPT = 300_000
"""Molecules, of about 100 bytes each."""


@dataclass(frozen=True, eq=False)
class _Made:
    traits: Traits
    extents_nm: Floats
    chances: Floats
    """Uniform numbers, which decide whom a scan's edge cuts."""
    paired: list[tuple[Floats, Floats]]
    """The first few lines (k, n, 2) of each length, and their `places` (k, 3) among the pixels."""
    paired_traits: Traits


@dataclass(frozen=True)
class _Batch:
    model: Model
    molecules: int
    seed: int
    optics: Optics
    spread: tuple[float, ...]
    points: int

    def made(self, stop: StopFlag | None = None) -> _Made:
        from imaging.footprints.of_lines import footprints_of_lines

        ensemble = Ensemble.of(self.model, self.seed, np.multiply(self.spread, self.model.length_nm))
        chances = np.random.default_rng(self.seed).random((self.molecules, 4))
        values, extents_nm = np.full((self.molecules, len(FIELDS)), np.nan), np.zeros((self.molecules, 2))
        routes, paired, firsts = np.zeros((self.molecules, self.points), complex), [], []
        for rows, xy_nm in ensemble.shapes(
            np.arange(self.molecules), np.zeros(1, bool) if stop is None else stop
        ):
            optics = np.tile(self.optics, (len(rows), 1))
            values[rows] = footprints_of_lines(xy_nm, optics, chances[rows, :3]).values
            routes[rows], extents_nm[rows] = evenly_along(xy_nm, self.points), np.ptp(xy_nm, axis=1)
            few = math.ceil(min(_PAIRED, self.molecules / 8) * len(rows) / self.molecules)
            paired.append((xy_nm[:few].copy(), chances[rows[:few], :3]))
            firsts += rows[:few].tolist()
        table = FootprintTable(values)
        whole = are_whole(table, self.model.length_nm)
        traits = traits_of(table.rows(whole), routes[whole])
        return _Made(traits, extents_nm[whole], chances[whole, 3], paired, outline_traits(table.rows(firsts)))


_kept: dict[_Batch, _Made] = {}
"""The most recently used come last."""
_keeping = Lock()


@dataclass(frozen=True)
class Order:
    """Orders of one `stream` start from the same random numbers."""

    model: Model
    molecules: int
    stream: int


@dataclass(frozen=True, eq=False)
class Stock:
    """Fills orders for one condition, whose `imitation` must be `by_footprints`."""

    matched: Match
    seed: int
    scheduler: str | None = None
    molecules: int | None = None
    """For each value of a model, if the user has said."""

    @property
    def is_as_control(self) -> bool:
        """Whether the control's own molecules could be set against these too."""
        control = self.matched.sample.control
        if not (control and control.sample and (bare := control.sample.footprints)):
            return False
        ratio = np.median(self.matched.imitation.optics[:, 1]) / np.nanmedian(bare["strand_width_nm"])
        return bool(abs(math.log(ratio)) < math.log(_OPTICS_STEPS[1]) / 2)

    @cached_property
    def optics(self) -> Optics:
        """The control's, or whole steps from them. With no control, the condition's own, rounded."""
        own, control = np.median(self.matched.imitation.optics, axis=0), self.matched.sample.control
        bare = control.sample.footprints if control and control.sample else None
        is_shown = bare is not None and bare.known.any()
        start = (
            np.median(pooled_optics(bare), axis=0)
            if bare and is_shown
            else np.append(USUAL_OPTICS[:3], own[3])
        )
        steps = np.round(
            np.log(np.maximum(own[:3], 1e-3) / np.maximum(start[:3], 1e-3)) / np.log(_OPTICS_STEPS)
        )
        return Optics(
            *np.append(np.round(start[:3] * _OPTICS_STEPS**steps, 2), round(20 * start[3]) / 20).tolist()
        )

    @property
    def points(self) -> int:
        """At which routes are read; none where the condition has only outlines."""
        if not self.matched.sample.contours:
            return 0
        return points_for(
            _rounded(self.matched.imitation.dna.length_nm, _LENGTH_STEP), self.optics.strand_width_nm
        )

    def traits(self, orders: Sequence[Order], work: Work, optics: Floats | None = None) -> list[Traits]:
        """Of the molecules that the condition's scans would show whole, with its own or these `optics`."""
        shared = self.optics, self._spread, self.points
        batches = [
            _Batch(_with_rounded_dna(order.model), order.molecules, self._seed_of(order), *shared)
            for order in orders
        ]
        with _keeping:
            found = {batch: _kept.pop(batch) for batch in batches if batch in _kept}
            _kept.update(found)
        missing = [batch for batch in dict.fromkeys(batches) if batch not in found]
        for done, (batch, made) in enumerate(self._made(missing, work), 1):
            found[batch] = made
            _keep(batch, made)
            work.report(done, len(missing))
        work.report(1, 1)
        optics = self.matched.imitation.optics if optics is None else optics
        return [self._seen(found[batch], optics) for batch in batches]

    def _seed_of(self, order: Order) -> int:
        return int(np.random.SeedSequence([self.seed, 3, order.stream]).generate_state(1)[0])

    @property
    def _spread(self) -> tuple[float, ...]:
        if (spread := self.matched.imitation.dna.spread) is None:
            return (1.0,)
        if len(spread) > _MOST_LENGTHS:
            spread = np.quantile(spread, (np.arange(_MOST_LENGTHS) + 0.5) / _MOST_LENGTHS)
        return tuple((_SPREAD_STEP * np.round(spread / _SPREAD_STEP)).clip(_SPREAD_STEP).tolist())

    def _made(self, batches: Sequence[_Batch], work: Work) -> Iterator[tuple[_Batch, _Made]]:
        if self.scheduler and batches:
            with open_executor(work.jobs, self.scheduler) as workers:
                for batch, future in completed(workers, _Batch.made, batches, work.cancel):
                    yield batch, future.result()
        else:
            with closing(in_order(_Batch.made, batches, jobs=work.jobs, cancel=work.cancel)) as made:
                yield from zip(batches, made, strict=True)

    def _seen(self, made: _Made, optics: Floats) -> Traits:
        from imaging.footprints.of_lines import footprints_of_lines

        count = sum(len(lines) for lines, _ in made.paired)
        by_width = optics[np.argsort(optics[:, 1], kind="stable")]
        own = np.split(
            by_width[((np.arange(count) + 0.5) / count * len(optics)).astype(int)],
            np.cumsum([len(lines) for lines, _ in made.paired[:-1]], dtype=int),
        )
        again = [
            footprints_of_lines(lines, its, places)
            for (lines, places), its in zip(made.paired, own, strict=True)
        ]
        traits = dict(made.traits)
        for key, values in outline_traits(FootprintTable.joined(again)).items():
            ratios = values / made.paired_traits[key]
            traits[key] = traits[key] * (np.nanmean(ratios) if np.isfinite(ratios).any() else 1)
        is_clear = made.chances <= clear_of_edge(made.extents_nm, self.matched.imitation.cutting_side_nm)
        return {key: values[is_clear] for key, values in traits.items()}


def _keep(batch: _Batch, made: _Made) -> None:
    with _keeping:
        _kept[batch] = made
        while sum(own.molecules for own in _kept) > _MOST_KEPT:
            del _kept[next(iter(_kept))]


def _rounded(value: float, step: float) -> float:
    return round(step ** round(math.log(value, step)), 3)


def _with_rounded_dna(model: Model) -> Model:
    rounded = model.at_length(_rounded(model.length_nm, _LENGTH_STEP))
    lp_nm = model.setting_named("model_lp_nm")
    return replace(
        rounded,
        model_lp_nm=float(np.clip(_rounded(model.model_lp_nm, _STIFFNESS_STEP), lp_nm.low, lp_nm.high)),
    )
