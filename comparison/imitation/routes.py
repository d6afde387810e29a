"""A model's routes as the tracer would resolve them, and as the person who reviewed the sample saw the rest.

The lines are simulated once and remembered. A mark changes only which of them are shown, and how.
"""

import sys
from contextlib import closing
from dataclasses import dataclass, replace
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.special import expit, ndtri

from comparison.imitation.imitate import Imitation, Match
from comparison.imitation.observe import Budget, clear_of_edge, observe
from comparison.observables import DISTRIBUTIONS, Distribution
from comparison.sample import VALUES_EACH, Review, Sample
from comparison.work import Work
from contours.contour import Contour, Floats
from contours.marks.mark_types import Marks
from contours.measures import MeasureTable
from imaging.footprints.measures import FootprintTable
from simulation.ensemble import Ensemble
from simulation.model import Model
from simulation.thread_pool import StopFlag, in_order

LOOPS_WANTED = 1000
"""Of each sort of loop or flower that the model makes at all often."""

_OFTEN, _MOST_LOOPS = 0.05, 2000
_AT_ONCE = 250
_REMEMBERED = 3
_ROUTES_KEPT, _LINES_KEPT, _VERTICES_KEPT = 400, 3000, 300_000
_MISTAKEN = 0.02
"""The share of the most hopeless coils that the tracer passes as resolved all the same."""
_OTHER_TIP_LOG_ODDS = 2.0
"""Other renderers, and DNA of 8 kbp, moved the log odds of being unresolved by nearly this much."""
_OF_LOOPS = [observable for observable in DISTRIBUTIONS.values() if observable.of_loops]


@dataclass(frozen=True, eq=False)
class Routes:
    """Row for row, each molecule as it is and as the tracer would draw it."""

    true: MeasureTable
    traced: MeasureTable
    log_odds: Floats
    """That the tracer cannot resolve it."""
    chances: Floats
    """(m, 3): uniform random numbers, which decide who resolves it and how."""
    lines_nm: tuple[Floats, ...]
    """Of the first rows, each (2, n, 2): true and traced."""

    @classmethod
    def joined(cls, parts: list["Routes"]) -> "Routes":
        return cls(
            MeasureTable.joined([part.true for part in parts]),
            MeasureTable.joined([part.traced for part in parts]),
            np.concatenate([part.log_odds for part in parts]),
            np.vstack([part.chances for part in parts]),
            tuple(line for part in parts for line in part.lines_nm),
        )

    def shuffled(self, random: np.random.Generator) -> "Routes":
        rows = random.permutation(len(self.true))
        lines_nm = tuple(self.lines_nm[row] for row in rows) if self.lines_nm else ()
        return Routes(
            self.true.rows(rows), self.traced.rows(rows), self.log_odds[rows], self.chances[rows], lines_nm
        )


_remembered: dict[bytes, tuple[FootprintTable | None, Routes]] = {}


def seen_by_stand_in(matched: Match, molecules: int, most: int, seed: int, work: Work) -> Sample:
    """Up to `most` are made if loops are scarce."""
    model, imitation = matched.parameters, matched.imitation
    # All that the simulation depends on is in these, and none of it changes with a mark.
    key = _fingerprint(model, imitation, molecules, most, seed)
    if (found := _remembered.get(key)) is None:
        patches = observe(model, imitation, Budget(footprints=molecules), seed, work.part(0, 3))
        routes = _simulated(model, imitation, range(molecules), seed, work.part(1, 3))
        wanted = int(min(most, molecules * max(_lack(observable, routes) for observable in _OF_LOOPS)))
        if wanted > molecules:
            more = _simulated(model, imitation, range(molecules, wanted), seed, work.part(2, 3))
            routes = Routes.joined([routes, more])
        found = _remembered[key] = patches.footprints, routes
        for oldest in list(_remembered)[:-_REMEMBERED]:
            _remembered.pop(oldest, None)
    work.report(1, 1)
    return replace(seen_like(matched.sample, found[1], molecules), footprints=found[0])


def _fingerprint(*things: object) -> bytes:
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return blake2b(repr(things).encode()).digest()


def _simulated(model: Model, imitation: Imitation, molecules: range, seed: int, work: Work) -> Routes:
    from contours.ruler import measure_many
    from imaging.tracing.stand_in import as_traced, log_odds_unresolved

    ensemble, rule = Ensemble.of(model, seed, imitation.lengths_of(model)), imitation.rule_of(model)
    kept = min(_LINES_KEPT, _VERTICES_KEPT // model.sites) if molecules.start == 0 else 0

    def chunk(first: int, stop: StopFlag) -> list[Routes]:
        indices = np.arange(first, min(first + _AT_ONCE, molecules.stop), dtype=np.int64)
        random, parts = np.random.default_rng([seed, first, 1]), list[Routes]()
        for _, xy_nm in ensemble.shapes(indices, stop):
            clear = clear_of_edge(np.ptp(xy_nm, axis=1), imitation.cutting_side_nm)
            clear[0] += first == 0 and not parts  # So that there is one, even if no line fits on a scan.
            xy_nm = xy_nm[random.random(len(xy_nm)) < clear]
            optics = imitation.optics[random.integers(len(imitation.optics), size=len(xy_nm))]
            traced_nm = as_traced(xy_nm, optics, random)
            parts.append(
                Routes(
                    measure_many(xy_nm, rule=rule),
                    measure_many(traced_nm, rule=rule),
                    log_odds_unresolved(xy_nm, optics),
                    random.random((len(xy_nm), 3)),
                    tuple(np.stack([xy_nm, traced_nm], axis=1)) if first < kept else (),
                )
            )
        # They come by length, and the first rows must be like all the rest.
        return [Routes.joined(parts).shuffled(random)] if len(parts) > 1 else parts

    firsts, found = molecules[::_AT_ONCE], []
    with closing(in_order(chunk, firsts, jobs=work.jobs, cancel=work.cancel)) as made:
        for done, parts in enumerate(made, 1):
            found += parts
            work.report(done, len(firsts))
    return Routes.joined(found)


def _lack(observable: Distribution, routes: Routes) -> float:
    """How many times as many molecules would give enough of these, counting the rarely resolved for less."""
    rows = observable.values(Sample(name="", measures=routes.traced)).own_rows
    if len(rows) <= _OFTEN * len(routes.traced):
        return 0.0
    weights = 1 - _unresolved(routes.log_odds[rows])
    return max(LOOPS_WANTED * (weights**2).sum() / weights.sum() ** 2, 1.5 * LOOPS_WANTED / len(rows))


def _unresolved(log_odds: Floats) -> Floats:
    return (1 - _MISTAKEN) * expit(log_odds)


def seen_like(sample: Sample, routes: Routes, molecules: int) -> Sample:
    """The first `molecules`, as far resolved as the sample's are. Its `columns` have the loops of them all.

    What the tracer resolves is as it would draw it. What a person resolved or redrew is the true line.
    """
    by_person, routed = sample.resolved_by_person, sample.routed_by_person
    left = np.zeros(sample.size, bool) if sample.unresolved is None else sample.unresolved
    hard = by_person | left
    is_hard = _unresolved(routes.log_odds + _shift(routes.log_odds, (hard.sum() + 0.5) / (sample.size + 1)))
    redrawn = routed[~hard].mean() if not hard.all() else 0.0
    sizes = sample.footprints["gyration_radius_nm"][hard] if sample.footprints else np.zeros(hard.sum())
    ease = _preference(sizes, by_person[hard]) * _scores(routes.true.gyration_radius_nm, is_hard)
    marked = _chances(ease, is_hard, by_person.sum() / max(hard.sum(), 1))

    first = slice(molecules)
    who, how, drawn = routes.chances[first].T
    needs_person = who < is_hard[first]
    is_marked = needs_person & (how < marked[first])
    is_routed = np.where(
        needs_person, is_marked & (drawn < routed[by_person].sum() / max(by_person.sum(), 1)), drawn < redrawn
    )
    is_true = needs_person | is_routed
    both = MeasureTable.joined([routes.traced.rows(first), routes.true.rows(first)])
    reviews = [
        [Marks(), Review(routed=True)],
        [Review(was_unresolved=True), Review(routed=True, was_unresolved=True)],
    ]
    enough = int(np.searchsorted(np.cumsum(is_routed | ~needs_person), _ROUTES_KEPT)) + 1
    columns = {
        observable.key: _loops(observable, sample, routes, is_hard, redrawn, ease) for observable in _OF_LOOPS
    }
    return Sample(
        name="simulated",
        measures=both.rows(np.arange(len(who)) + len(who) * is_true),
        contours=tuple(
            Contour(lines[0 if true else 1])
            for lines, true in zip(routes.lines_nm[:enough], is_true, strict=False)
        ),
        unresolved=needs_person & ~is_marked,
        marks=tuple(
            reviews[own][line] for own, line in zip(is_marked.tolist(), is_routed.tolist(), strict=True)
        ),
        columns=columns,
        rule=sample.rule,
        microscope=sample.microscope,
        ideal=Sample(
            name="simulated",
            measures=routes.true,
            contours=tuple(Contour(lines[0]) for lines in routes.lines_nm[:_ROUTES_KEPT]),
        ),
    )


def _shift(log_odds: Floats, share: float) -> float:
    """Of the odds, toward this `share` unresolved, as far as the sample's own tip could make it."""
    shifts = np.linspace(-_OTHER_TIP_LOG_ODDS, _OTHER_TIP_LOG_ODDS, 13)
    return float(np.interp(share, _unresolved(log_odds + shifts[:, None]).mean(axis=1), shifts))


def _scores(values: Floats, weights: Floats) -> Floats:
    """Normal scores of the values' ranks, each counting by its weight."""
    order, below = np.argsort(values), np.empty(len(values))
    below[order] = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return ndtri(below.clip(1e-3, 1 - 1e-3))


def _preference(sizes: Floats, marked: NDArray[np.bool_]) -> float:
    """How the log odds that the person resolved a molecule grow with its size: open ones are easier."""
    known = np.isfinite(sizes)
    sizes, marked = sizes[known], marked[known]
    if marked.all() or not marked.any():
        return 0.0
    scores, ones = _scores(sizes, np.ones(len(sizes))), np.ones(len(sizes))

    def slope(preference: float) -> float:
        # The last term is a wide prior, which keeps a few marks from meaning much.
        return float((marked - _chances(preference * scores, ones, marked.mean())) @ scores) - preference / 9

    return brentq(slope, -30, 30, xtol=1e-3)


def _chances(ease: Floats, weights: Floats, share: float) -> Floats:
    """Chances whose log odds differ as `ease` does, and whose weighted mean is `share`."""
    if not 1e-9 < share < 1 - 1e-9:
        return np.full(len(ease), np.clip(share, 0, 1))
    reach = 25 + np.abs(ease).max()
    level = brentq(lambda at: expit(ease + at) @ weights / weights.sum() - share, -reach, reach, xtol=1e-3)
    return expit(ease + level)


def _loops(
    observable: Distribution, sample: Sample, routes: Routes, is_hard: Floats, redrawn: float, ease: Floats
) -> Floats:
    """Values of one sort of loop, drawn from all the molecules by how likely each is to be seen.

    A person may mark one sort and pass over another, so each has the share that the sample's marks imply.
    """
    each = VALUES_EACH.get(observable.key, 1)
    traced, true = (
        observable.values(Sample(name="", measures=table)) for table in (routes.traced, routes.true)
    )
    traced_rows, true_rows = traced.own_rows, true.own_rows
    by_person, weights = sample.resolved_by_person, is_hard[true_rows]
    marked = by_person[observable.values(sample).own_rows].sum()
    left = 0 if sample.unresolved is None else sample.unresolved.sum()
    due = sample.size * weights.sum() / len(is_hard)
    share = marked / max(marked, min(due, marked + left), 1e-9) if left else float(by_person.any())
    seen = np.concatenate(
        [
            (1 - is_hard[traced_rows]) * (1 - redrawn),
            (1 - weights) * redrawn
            + weights * _chances(ease[true_rows], weights, share * bool(len(weights))),
        ]
    )
    values = np.concatenate([traced.values, true.values]).reshape(-1, each)
    if not seen.any():
        return np.empty(0)
    worth = min(seen.sum() ** 2 / (seen**2).sum(), max(len(traced_rows), len(true_rows)))
    number = int(max(min(worth, _MOST_LOOPS), min(LOOPS_WANTED, len(traced_rows))))
    # At even steps through the summed chances, which adds the least noise.
    return values[np.searchsorted(seen.cumsum(), (np.arange(number) + 0.5) / number * seen.sum())].ravel()
