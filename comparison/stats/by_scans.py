"""Tests between two measured conditions, in which the scan and not the molecule is what is repeated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from common.text import p_text
from comparison.observables import SHARE_NAMES, ChainCurve, Distribution, FootprintMeasure, Observable, Shares
from comparison.observables.quantities import LOOPED, values_by_row
from comparison.observables.values import Values
from comparison.sample import Sample
from comparison.stats.analyse import Pair
from comparison.stats.estimates import Estimate, Mean, difference
from comparison.stats.permutation_tests import mean_curves_test, two_sample_test
from comparison.stats.results import LEVEL, Result, deciding_p
from contours.contour import Floats

BY_SCANS, BY_SCAN_MEANS, BY_MOLECULES = "scans permuted", "scan means", "molecules permuted"

_SCANS_TO_PERMUTE = 7
"""Seven a side can be relabelled in 3,432 ways. With far fewer, no p could survive Holm's method."""
_EFFECT_SEPARATION_NM = 34.0


@dataclass(frozen=True, eq=False)
class Effect:
    """A mean on each side, and how much greater the second is."""

    key: str
    title: str
    means: tuple[Mean, Mean]
    difference: Estimate
    p: float | None

    @classmethod
    def of(cls, key: str, title: str, means: Sequence[Mean]) -> "Effect":
        return cls(key, title, (means[0], means[1]), *difference(*means))

    @property
    def standardised(self) -> Estimate:
        """The difference in standard deviations between molecules: Cohen's d."""
        squares = sum(float(mean.values.var()) * len(mean) for mean in self.means)
        spread = (squares / max(1, sum(map(len, self.means)) - 2)) ** 0.5
        return Estimate(*(number / spread for number in self.difference)) if spread else Estimate()


@dataclass(frozen=True, eq=False, kw_only=True)
class Finding(Result):
    """Of two conditions: the first is `measured`, and the second `simulated`. One that does not decide
    depends on the tip, and their tips differ."""

    effects: tuple[Effect, ...] = ()
    scans_p: float | None = None
    test: str = ""

    @property
    def p(self) -> float | None:
        return self.scans_p

    @property
    def family(self) -> str | None:
        return "all" if self.decides else None

    @property
    def p_text(self) -> str:
        if self.p is None:
            return ""
        if self.test == BY_SCAN_MEANS:
            return "p < 0.0001" if self.p < 1e-4 else p_text(self.p, 10**9)
        return p_text(self.p, self.permutations)

    @property
    def verdict(self) -> str:
        if self.p is None:
            return "Shown for the eye, and not tested."
        if not self.decides:
            return "Not judged, as it depends on the tip, and the tips differ."
        if self.p >= LEVEL:
            finding = "Too few to judge" if self.too_few else "No difference detected"
            return f"{finding} ({self.p_text})."
        if self.holm_p is not None and self.holm_p >= LEVEL:
            return f"A possible difference ({self.p_text}), which among this many tests may be chance."
        return f"The two differ ({self.p_text})."


def effects_of(observable: Observable, pair: Pair) -> list[Effect]:
    """Those that both sides have molecules for."""
    found: list[tuple[str, str, list[Mean]]] = []
    if isinstance(observable, Shares):
        for key in (LOOPED, *(f"{name}_share" for name in SHARE_NAMES[1:])):
            means = [Mean.of_quantity(key, sample) for sample in pair.samples]
            if key == LOOPED or any(mean.value > 0 for mean in means):
                found.append((key, f"{key.removesuffix('_share').capitalize()} share", means))
    elif isinstance(observable, Distribution):
        means = [Mean.of(values_by_row(observable, side), side.scans) for side in _sides(observable, pair)]
        found.append((observable.key, observable.title, means))
    elif isinstance(observable, ChainCurve):
        separations_nm = pair.chains[0].separations_nm
        at = int(np.abs(separations_nm - _EFFECT_SEPARATION_NM).argmin())
        means = []
        for (sums, counts), side in zip(_chain_sums(observable, pair), pair.resolved, strict=True):
            rows = np.flatnonzero(counts[:, at])
            means.append(Mean.of(Values.of(sums[rows, at] / counts[rows, at], rows), side.scans))
        found.append((observable.key, f"{observable.title} at {separations_nm[at]:.0f} nm", means))
    return [Effect.of(*own) for own in found if all(own[2])]


def tested(
    observable: Observable,
    pair: Pair,
    effects: Sequence[Effect],
    molecules_p: float | None,
    random: np.random.Generator,
    cancel: Event | None,
) -> tuple[float | None, str]:
    """The p that allows for scans differing as far as there are scans to tell, and how it was found."""
    scans = min(len(mean.scans) for mean in effects[0].means)
    if scans < 2:
        return molecules_p or _least_p(effects), BY_MOLECULES if molecules_p else BY_SCAN_MEANS
    if scans < _SCANS_TO_PERMUTE:
        return _least_p(effects), BY_SCAN_MEANS
    options = {"permutations": pair.settings.permutations, "random": random, "cancel": cancel}
    if isinstance(observable, Distribution):
        sides = [_by_scan(values_by_row(observable, side), side) for side in _sides(observable, pair)]
        return deciding_p(two_sample_test(*sides, **options)), BY_SCANS  # type: ignore[arg-type]
    if isinstance(observable, ChainCurve):
        # Dividing by s² lets short separations count as much as long ones.
        scale = pair.chains[0].separations_nm[1:] ** 2 if observable.quantity == "msd" else 1
        curves = [
            (_scan_sums(sums[:, 1:] / scale, side), _scan_sums(counts[:, 1:], side))
            for (sums, counts), side in zip(_chain_sums(observable, pair), pair.resolved, strict=True)
        ]
    else:
        counted = [np.column_stack([effect.means[side].scan_sums for effect in effects]) for side in (0, 1)]
        curves = [
            (sums, np.broadcast_to(mean.scan_sizes[:, None], sums.shape))
            for sums, mean in zip(counted, effects[0].means, strict=True)
        ]
    return mean_curves_test(*curves, **options).p, BY_SCANS  # type: ignore[arg-type]


def _least_p(effects: Sequence[Effect]) -> float | None:
    """Bonferroni's, for the several shares of kinds."""
    known = [effect.p for effect in effects if effect.p is not None]
    return min(1.0, len(known) * min(known)) if known else None


def _sides(observable: Distribution, pair: Pair) -> Sequence[Sample]:
    return pair.samples if isinstance(observable, FootprintMeasure) else pair.resolved


def _chain_sums(observable: ChainCurve, pair: Pair) -> list[tuple[Floats, Floats]]:
    return [
        (own.squared_nm2 if observable.quantity == "msd" else own.cosines, own.counts) for own in pair.chains
    ]


def _scan_numbers(sample: Sample) -> np.ndarray:
    return np.unique(sample.scans, return_inverse=True)[1]


def _by_scan(values: Values, sample: Sample) -> Values:
    return replace(values, rows=_scan_numbers(sample)[values.rows])


def _scan_sums(by_molecule: Floats, sample: Sample) -> Floats:
    sums = np.zeros((len(set(sample.scans)), by_molecule.shape[1]))
    np.add.at(sums, _scan_numbers(sample), by_molecule)
    return sums
