"""Tests between two measured conditions, in which the scan and not the molecule is what is repeated."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from common.text import p_text
from comparison.observables import SHARE_NAMES, ChainCurve, Distribution, Observable, Shares
from comparison.observables.quantities import LOOPED, values_by_row
from comparison.observables.values import Values
from comparison.stats.analyse import Pair
from comparison.stats.estimates import Estimate, Mean, difference, shows_scatter
from comparison.stats.results import LEVEL, Result
from contours.contour import Floats

BY_SCAN_MEANS, BY_MOLECULES = "scan means", "molecules permuted"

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
        if self.is_withheld:
            return "Too few to judge."
        if self.p >= LEVEL:
            return f"No difference detected ({self.p_text})."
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
        means = [
            Mean.of(values_by_row(observable, side), observable.source_in(side).units)
            for side in pair.samples
        ]
        found.append((observable.key, observable.title, means))
    elif isinstance(observable, ChainCurve):
        separations_nm = pair.chains[0].separations_nm
        at = int(np.abs(separations_nm - _EFFECT_SEPARATION_NM).argmin())
        means = []
        for (sums, counts), side in zip(_chain_sums(observable, pair), pair.routed, strict=True):
            rows = np.flatnonzero(counts[:, at])
            means.append(Mean.of(Values.of(sums[rows, at] / counts[rows, at], rows), side.units))
        found.append((observable.key, f"{observable.title} at {separations_nm[at]:.0f} nm", means))
    return [Effect.of(*own) for own in found if all(own[2])]


def tested(effects: Sequence[Effect], molecules_p: float | None) -> tuple[float | None, str]:
    """The p that allows for scans differing as far as there are scans to tell, and how it was found.

    Whole scans are not permuted: those of few molecules scatter more, so they cannot stand in for the others.
    """
    if molecules_p and not shows_scatter(*effects[0].means):
        return molecules_p, BY_MOLECULES
    return _least_p(effects), BY_SCAN_MEANS


def _least_p(effects: Sequence[Effect]) -> float | None:
    """Bonferroni's, for the several shares of kinds."""
    known = [effect.p for effect in effects if effect.p is not None]
    return min(1.0, len(known) * min(known)) if known else None


def _chain_sums(observable: ChainCurve, pair: Pair) -> list[tuple[Floats, Floats]]:
    return [
        (own.squared_nm2 if observable.quantity == "msd" else own.cosines, own.counts) for own in pair.chains
    ]
