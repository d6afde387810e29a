"""Works out one observable on both sides: a function for each sort of observable."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Event
from typing import Any, TypeVar

import numpy as np

from common.errors import Progress, raise_if_cancelled
from common.text import counted
from comparison.imitation.imitate import Match
from comparison.observables import (
    COMPARED_KINDS,
    SHARE_NAMES,
    ChainCurve,
    Distribution,
    FootprintMeasure,
    Observable,
    Shapes,
    Shares,
)
from comparison.observables.values import Indices, Values
from comparison.sample import Sample
from comparison.settings import VIEWS, CompareSettings
from comparison.stats import densities
from comparison.stats.chain_curves import chain_side, chains_of, curve_sums, stiffness_of
from comparison.stats.densities import Axis, Curve
from comparison.stats.microscope_allowance import (
    Leeway,
    leeway_of_footprints,
    leeway_of_kinds,
    leeway_of_values,
    moved_counts,
    moved_curve,
    moved_values,
)
from comparison.stats.permutation_tests import (
    holm,
    mean_curves_test,
    share_intervals,
    shares_test,
    two_sample_test,
)
from comparison.stats.results import LEVEL, Result, Side, deciding_p
from contours.chain_statistics import ChainSums, aligned, chain_sums
from contours.contour import Floats
from contours.persistence import PersistenceLength

Random = np.random.Generator | None
"""None leaves out all resampling."""

SHAPES_DRAWN = 100
Judged = TypeVar("Judged", bound=Result)


@dataclass(frozen=True, eq=False)
class Pair:
    """The two samples, and what several observables need of them."""

    match: Match
    simulated: Sample
    settings: CompareSettings
    cancel: Event | None = None

    @property
    def samples(self) -> tuple[Sample, Sample]:
        return self.match.sample, self.simulated

    @cached_property
    def resolved(self) -> list[Sample]:
        return [sample.resolved for sample in self.samples]

    @cached_property
    def routed(self) -> list[Sample]:
        return [sample.routed for sample in self.samples]

    @cached_property
    def chains(self) -> list[ChainSums]:
        return chains_of(self.routed)

    @property
    def is_seen(self) -> bool:
        """Whether the second is a simulation that went through the microscope."""
        return self.match.imitation.is_seen

    def options(self, random: Random) -> dict[str, Any]:
        """For a test. Beside an allowance for the tip, a large p needs no second decimal."""
        return {"permutations": self.settings.permutations, "random": random, "hurry": self.is_seen}

    def leeway(self, rows: Indices, ideal: Side | None = None) -> Leeway:
        """For these rows of the sample, whose like are `ideal` among the model's own lines."""
        if not self.is_seen or not len(rows):
            return Leeway()
        share = ideal.n / self.simulated.ideal.size if ideal and self.simulated.ideal else 1.0
        return leeway_of_values(self.match.sample, rows, self.simulated, share)

    @cached_property
    def stiffness(self) -> list[PersistenceLength | None]:
        return [stiffness_of(sample, interval=True) for sample in self.routed]


def judge_each(
    observables: Mapping[str, Observable],
    pair: Pair,
    judge: Callable[[Observable, Pair, Random], Judged | None],
    seed: int | None,
    progress: Progress | None = None,
) -> dict[str, Judged]:
    """Those that `judge` has a result for, with Holm's adjustment. Without a seed, nothing is resampled."""
    found = {}
    for done, (key, observable) in enumerate(observables.items(), 1):
        raise_if_cancelled(pair.cancel)
        # A stream for each observable, so that adding one changes no other's numbers.
        random = None if seed is None else np.random.default_rng([seed, zlib.crc32(key.encode())])
        if result := judge(observable, pair, random):
            found[key] = replace(result, permutations=pair.settings.permutations)
        if progress:
            progress(done, len(observables))
    tested = {key: own.p for key, own in found.items() if own.p is not None and own.family}
    counted_p = {key: p for key, p in tested.items() if found[key].observable.variant_of not in tested}
    for family in {found[key].family for key in counted_p}:
        keys = [key for key in counted_p if found[key].family == family]
        for key, p in zip(keys, holm([counted_p[key] for key in keys]), strict=True):
            found[key] = replace(found[key], holm_p=p)
    return found


def analyse(observable: Observable, pair: Pair, random: Random) -> Result:
    return _ANALYSES[type(observable)](observable, pair, random)


def _distribution(observable: Distribution, pair: Pair, random: Random) -> Result:
    measured, simulated = (observable.values(sample) for sample in pair.samples)
    unmeasured = not len(measured) and (measured.rows is None or measured.blanks > 0)
    if not (len(measured) or len(simulated)):
        return Result(observable=observable, measured=Side(), simulated=Side(), unmeasured=unmeasured)
    notes = [f"Without a value: {counted(measured.blanks, observable.noun)}."] if measured.blanks else []
    if (
        observable.of_loops
        and pair.is_seen
        and (guessed := pair.samples[0].is_guess[measured.own_rows].sum())
    ):
        notes.append(f"On a guessed route, which may misplace a loop until it is redrawn: {guessed:,}.")
    if observable.per_point and measured.rows is None:
        random = None
        notes.append("The table does not say which values share a molecule, so N counts values.")
    scale = pair.match.parameters.length_nm if observable.of_length else 1.0
    if observable.of_median:
        scale = abs(float(np.median(measured.values if len(measured) else simulated.values))) or 1.0
    bounds = observable.bounds[0] * scale, observable.bounds[1] * scale
    bandwidth = observable.bandwidth * scale
    if observable.narrows:
        bandwidth = densities.narrowed(bandwidth, measured if len(measured) else simulated)
    bandwidth *= pair.settings.bandwidth_scale
    axis = Axis.around([measured.values, simulated.values], bandwidth=bandwidth, bounds=bounds)
    if observable.of_length:
        axis = axis.without_empty_tail(measured.values, simulated.values)
    edges = densities.histogram_edges(axis, measured if len(measured) else simulated)
    tests, leeway, ideal = {}, Leeway(), Side()
    decides = not isinstance(observable, FootprintMeasure) or observable.outline_widths is not None
    if pair.simulated.ideal and not isinstance(observable, FootprintMeasure):
        ideal = _distribution_side(observable, observable.values(pair.simulated.ideal), axis, edges, None)
    if len(measured) and len(simulated):
        tested, of_route = simulated, not isinstance(observable, FootprintMeasure)
        if pair.is_seen and decides and not observable.is_input:
            leeway = (
                pair.leeway(measured.own_rows, ideal if observable.of_loops else None)
                if of_route
                else leeway_of_footprints(pair.match)
            )
            tested = moved_values(measured, simulated, observable, pair.match, leeway)
        tests = two_sample_test(measured, tested, **pair.options(random), cancel=pair.cancel)
        if tested is not simulated:  # The distances are those of the curves as they are drawn.
            drawn = two_sample_test(measured, simulated)
            tests |= {name: replace(own, p=tests[name].p) for name, own in drawn.items()}
        differs = (deciding_p(tests) or 1) < LEVEL
        if observable.per_point and _is_seen_on_one_side(pair) and differs:
            notes.append(
                "A tip rounds sharp bends, so a small gap may be the microscope's. To tell, compare as the "
                "microscope sees it."
            )
    return Result(
        observable=observable,
        measured=_distribution_side(observable, measured, axis, edges, random),
        simulated=_distribution_side(observable, simulated, axis, edges, random),
        tests=tests,
        x_range=axis.shown,
        bandwidth=bandwidth,
        ideal=ideal,
        decides=decides,
        too_selective=leeway.is_too_selective,
        unmeasured=unmeasured,
        notes=tuple(notes),
    )


def _is_seen_on_one_side(pair: Pair) -> bool:
    return bool(pair.match.sample.microscope and not pair.simulated.microscope)


def _distribution_side(
    observable: Distribution, values: Values, axis: Axis, edges: Floats, random: Random
) -> Side:
    if not len(values):
        return Side()
    curves = densities.Views(values, axis, edges, None if random is None else int(random.integers(2**62)))
    density = densities.density_curve(values, axis)
    lower, median, upper = np.quantile(values.values, (0.25, 0.5, 0.75)).tolist()
    peak = float(density.x[density.y.argmax()])
    numbers = {
        "values": len(values),
        "mean": float(values.values.mean()),
        "median": median,
        "lower_quartile": lower,
        "upper_quartile": upper,
        "density_peak": float(round(peak)) if observable.is_count else peak,
    }
    return Side(n=values.molecules, values=values, curves=curves, numbers=numbers)


def kind_counts(sample: Sample) -> list[int]:
    """Molecules of each of `COMPARED_KINDS`."""
    table = sample.measures
    return [0 if table is None else int(table.is_kind(kind).sum()) for kind in COMPARED_KINDS]


def _shares(observable: Shares, pair: Pair, random: Random) -> Result:
    measured, simulated = (kind_counts(sample) for sample in pair.resolved)
    unresolved = [whole.size - part.size for whole, part in zip(pair.samples, pair.resolved, strict=True)]
    if any(unresolved):
        measured, simulated = [*measured, unresolved[0]], [*simulated, unresolved[1]]
    rule, tests, notes, leeway = pair.match.rule, {}, [], Leeway()
    if not pair.match.sample.complete:
        measured = [0] * len(measured)
        notes.append("It does not count molecules of every kind.")
    if rule.closing_gap_nm >= rule.min_arc_nm and rule.closing_gap_nm > 0:
        notes.append(
            "By this loop rule no molecule is unlooped, so the shares are not those that an eye sees."
        )
    if sum(measured) and sum(simulated):
        if pair.is_seen:
            leeway = leeway_of_kinds(*pair.samples)
        tested = moved_counts(measured, simulated, leeway)
        p = shares_test(measured, tested, **pair.options(random)).p
        tests["shares"] = replace(shares_test(measured, simulated), p=p)
    return Result(
        observable=observable,
        measured=_shares_side(measured),
        simulated=_shares_side(simulated),
        ideal=_shares_side(kind_counts(pair.simulated.ideal) if pair.simulated.ideal else []),
        too_selective=leeway.is_too_selective,
        tests=tests,
        x_range=(-0.6, len(measured) - 0.4),
        notes=tuple(notes),
        unmeasured=not pair.match.sample.complete,
    )


def _shares_side(counts: list[int]) -> Side:
    if not (total := sum(counts)):
        return Side()
    curve = Curve(np.arange(float(len(counts))), np.array(counts) / total, *share_intervals(counts))
    numbers: dict[str, float] = {}
    for kind, count in zip(SHARE_NAMES, counts, strict=False):
        numbers |= {f"{kind}_count": count, f"{kind}_share": count / total}
    return Side(n=total, curves=dict.fromkeys(VIEWS, curve), numbers=numbers)


def _shapes(observable: Shapes, pair: Pair, random: Random) -> Result:
    """As many on each side, since more lines alone would look like more spread."""
    drawn = min([SHAPES_DRAWN, *(len(sample.contours) for sample in pair.routed if sample.contours)])
    sides = []
    for sample in pair.routed:
        rows = np.linspace(0, len(sample.contours) - 1, drawn if sample.contours else 0).round().astype(int)
        sides.append(Side(n=len(rows), paths=tuple(aligned(sample.contours[row]) for row in rows)))
    return Result(observable=observable, measured=sides[0], simulated=sides[1])


def _chain_curve(observable: ChainCurve, pair: Pair, random: Random) -> Result:
    if not any(sample.contours for sample in pair.routed):
        return Result(observable=observable, measured=Side(), simulated=Side())
    stiffness = pair.stiffness if random else [stiffness_of(side, interval=False) for side in pair.routed]
    (measured, simulated), tests = (curve_sums(observable, chains) for chains in pair.chains), {}
    leeway = pair.leeway(np.flatnonzero(~pair.match.sample.is_guess))
    if len(measured[0]) and len(simulated[0]):
        tested = moved_curve(measured, simulated, pair.match, leeway) if pair.is_seen else simulated
        p = mean_curves_test(measured, tested, **pair.options(random), cancel=pair.cancel).p
        tests["curve"] = replace(mean_curves_test(measured, simulated), p=p)
    sides = [chain_side(observable, *own, random) for own in zip(pair.chains, stiffness, strict=True)]
    separations_nm, ideal = pair.chains[0].separations_nm, pair.simulated.ideal
    return Result(
        observable=observable,
        measured=sides[0],
        simulated=sides[1],
        ideal=chain_side(observable, chain_sums(ideal.contours, separations_nm), None, None)
        if ideal
        else Side(),
        tests=tests,
        too_selective=leeway.is_too_selective,
        x_range=(0.0, float(separations_nm[-1])),
    )


_ANALYSES: dict[type, Callable[[Any, Pair, Random], Result]] = {
    Distribution: _distribution,
    FootprintMeasure: _distribution,
    Shares: _shares,
    Shapes: _shapes,
    ChainCurve: _chain_curve,
}
