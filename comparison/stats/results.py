"""What a comparison finds: for each observable, both sides' curves and the tests between them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from common.text import counted, left_out_text, listed, p_text, unit_text
from comparison.imitation.fit_account import FitAccount
from comparison.imitation.imitate import Match
from comparison.observables import FootprintMeasure, Observable
from comparison.observables.values import Values
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.densities import Curve
from comparison.stats.permutation_tests import Distance
from contours.chain_fits import ChainFit
from contours.contour import Floats
from contours.measures import Kind
from simulation.model import Model

LEVEL = 0.05
TOO_FEW = 10
_HANDFUL = 5
"""Fewer molecules decide nothing. From scans, where all may be wrong traces, nor do `TOO_FEW` routes."""

_SYMBOLS = {"ks": "KS D", "wasserstein": "W", "shares": "Distance", "curve": "RMS gap"}
_KS_AT_LEVEL = 1.36


def deciding_p(tests: Mapping[str, Distance]) -> float | None:
    """Of the combined test for a distribution, and else of the only one."""
    return tests["combined"].p if "combined" in tests else next((test.p for test in tests.values()), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Side:
    """One sample's part of a result. `n` counts molecules, also where each gives many values."""

    n: int = 0
    values: Values | None = None
    curves: Mapping[str, Curve] = field(default_factory=dict)
    """By view. What is not a distribution has the same curve in every view."""
    paths: tuple[Floats, ...] = ()
    fit: ChainFit | None = None
    """The closer of a worm-like chain and a circle."""
    fitted_to_nm: float = 0.0
    numbers: Mapping[str, float | None] = field(default_factory=dict)
    """Medians, counts, fitted lengths and the like."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    observable: Observable
    measured: Side
    simulated: Side
    ideal: Side = field(default_factory=Side)
    """The model's own lines, where `simulated` is what the microscope makes of them."""
    decides: bool = True
    """False if it stays out of the summary: it depends on the tip, or on too few or chosen molecules."""
    too_selective: bool = False
    """A person marked only some of the unresolved molecules, and that choice could make any gap."""
    allows_for_tip: bool = False
    """Its p is of what is left of the gap, once the tip has been allowed what it can do."""
    tests: Mapping[str, Distance] = field(default_factory=dict)
    """Empty if a side has nothing."""
    permutations: int = 0
    holm_p: float | None = None
    """`p`, adjusted for the number of observables tested."""
    x_range: tuple[float, float] | None = None
    bandwidth: float | None = None
    unmeasured: bool = False
    """The sample lacks these values, which is not to say that it lacks such molecules."""
    notes: tuple[str, ...] = ()

    @property
    def p(self) -> float | None:
        """The p that the verdict follows."""
        return deciding_p(self.tests)

    @property
    def family(self) -> str | None:
        """The tests among which Holm's method adjusts this one. None if it is no evidence.

        Footprints are what every molecule gives, so the many tests of routes must not dilute them.
        """
        if not self.decides or self.observable.is_input:
            return None
        return "footprints" if isinstance(self.observable, FootprintMeasure) else "routes"

    def weighed(self, *, is_seen: bool) -> "Result":
        """With `decides` false where the molecules are too few, or too chosen."""
        fewest = TOO_FEW if is_seen and not isinstance(self.observable, FootprintMeasure) else _HANDFUL
        enough = min(self.measured.n, self.simulated.n) >= fewest
        decides = self.decides and enough and not self.too_selective
        return replace(self, decides=decides, allows_for_tip=is_seen and self.decides)

    @property
    def is_withheld(self) -> bool:
        """Whether its test is kept from readers, since so few molecules show nothing."""
        return self.too_few and not (self.decides and (self.p or 1) < LEVEL)

    @property
    def too_few(self) -> bool:
        return min(self.measured.n, self.simulated.n) < TOO_FEW

    @property
    def test_text(self) -> str:
        """Such as "KS D = 0.12, W = 3.4 nm, p = 0.45"; empty if there is no test."""
        units = {"wasserstein": unit_text(self.observable.key)}
        parts = [
            f"{symbol} = {float(f'{self.tests[name].statistic:.2g}'):g}{units.get(name, '')}"
            for name, symbol in _SYMBOLS.items()
            if name in self.tests
        ]
        return ", ".join(parts if self.p is None else [*parts, p_text(self.p, self.permutations)])

    @property
    def spread_text(self) -> str:
        """Such as "Median 45, quartiles 30 to 62", of the measured values."""
        median, lower, upper = (
            f"{float(f'{self.measured.numbers[name]:.3g}'):g}"
            for name in ("median", "lower_quartile", "upper_quartile")
        )
        unit = unit_text(self.observable.key)
        return f"Median {median}{unit}, quartiles {lower} to {upper}{unit}"

    @property
    def verdict(self) -> str:
        """The result in plain words."""
        return " ".join(filter(None, [self._finding(), *self.notes]))

    def _finding(self) -> str:
        noun = self.observable.noun
        if self.unmeasured:
            return "Not measured in this sample."
        if not self.observable.is_simulated:
            return f"{self.spread_text}. The model has no particles, so nothing is tested."
        for side, name in ((self.measured, "measured sample"), (self.simulated, "simulation")):
            if not side.n:
                return f"The {name} has no {'values of this' if noun == 'molecule' else noun + 's'}."
        if not self.tests:
            return "Shown for the eye, and not tested."
        if self.observable.is_input:
            return f"Set by construction, so not a test of the model ({self.test_text})."
        if self.p is None:
            return f"Not tested ({self.test_text})."
        fewest = min(self.measured.n, self.simulated.n)
        few = f"only {counted(fewest, ('measured ' if fewest == self.measured.n else 'simulated ') + noun)}"
        if self.is_withheld:
            return f"Too few to judge: {few}."
        if self.too_selective:
            return "The marks are too selective to test this. Mark the rest of the unresolved molecules too."
        if self.p >= LEVEL and self.allows_for_tip:
            return f"No difference detected, allowing for the tip ({self.test_text})."
        if self.p >= LEVEL:
            return f"No difference detected ({self.test_text}).{self._blind_spot()}"
        if not self.decides:
            return f"This depends too much on the tip to decide anything ({self.test_text})."
        if self.holm_p is not None and self.holm_p >= LEVEL:
            finding = f"A possible difference ({self.test_text}), which among this many tests may be chance."
        else:
            finding = f"Measured and simulated differ ({self.test_text})."
        return finding + (f" This rests on {few}." if self.too_few else "")

    def _blind_spot(self) -> str:
        if self.measured.values is None or self.measured.values.per_point:
            return ""
        gap = _KS_AT_LEVEL * (1 / self.measured.n + 1 / self.simulated.n) ** 0.5
        return f" At N = {self.measured.n:,}, a D below about {gap:.2g} goes unseen."


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """One condition against its simulation. `results` is keyed and ordered like `OBSERVABLES`."""

    match: Match
    simulated: Sample
    results: Mapping[str, Result]
    settings: CompareSettings
    seed: int = 0
    draft: bool = False
    """Without bands and p-values."""

    @property
    def measured(self) -> Sample:
        return self.match.sample

    @property
    def name(self) -> str:
        return self.measured.name

    @property
    def parameters(self) -> Model:
        """As simulated, at the matched length."""
        return self.match.parameters

    @property
    def warnings(self) -> tuple[str, ...]:
        own = self.match.warnings + self.simulated.warnings
        of_fit = self.fit.warnings if self.fit and self.fit.used else ()
        return (*own, *(f"From the fit: {text}" for text in of_fit if text not in own))

    @cached_property
    def fit(self) -> FitAccount | None:
        """The fit that the project keeps for this condition."""
        return FitAccount.of(self.match, self.settings)

    @property
    def available(self) -> tuple[str, ...]:
        """The keys worth drawing: what was measured, and the main two even if no molecule is looped."""
        return tuple(
            key
            for key, result in self.results.items()
            if result.measured.n
            or (result.simulated.n and not self.measured.size)
            or (result.simulated.n and result.observable.headline and not result.unmeasured)
        )

    @property
    def agrees(self) -> bool | None:
        """Whether no test that decides finds a difference. None if there is too little to tell."""
        tested = [result for result in self.results.values() if result.holm_p is not None]
        if any((result.holm_p or 1) < LEVEL for result in tested):
            return False
        is_blind = len(tested) >= LEVEL * (self.settings.permutations + 1)
        return None if is_blind or all(result.too_few for result in tested) else True

    @property
    def caption(self) -> str:
        """What the simulated side is."""
        fitted = " (fitted)" if self.fit and self.parameters.load in self.fit.used else ""
        return f"Simulated {self.parameters.caption}{fitted} at {self.match.text}."

    @property
    def summary(self) -> str:
        """What was compared and what came of it, in a few sentences."""
        fitted = self.fit.text if self.fit else ""
        control = self.measured.control.text if self.measured.control else ""
        parts = [
            self._account(),
            self.caption,
            control,
            fitted,
            self._no_loops(),
            self._outcome(),
        ]
        return " ".join(filter(None, parts))

    def molecules_between(self, key: str, low: float, high: float) -> list[int]:
        """The project's ids of the measured molecules with a value in this range, ends included."""
        values = self.results[key].measured.values if key in self.results else None
        if values is None or values.rows is None or not self.measured.ids:
            return []
        inside = (values.values >= min(low, high)) & (values.values <= max(low, high))
        ids = self.results[key].observable.source_in(self.measured).ids
        return [ids[row] for row in np.unique(values.rows[inside])]

    def _account(self) -> str:
        if self.measured.measures is None:
            return ""
        unresolved = self.measured.size - self.measured.resolved.size
        blobs = f", {unresolved:,} of them unresolved" if unresolved else ""
        molecules = counted(self.measured.size, "molecule")
        return f"{molecules} compared{blobs}; {left_out_text(self.measured.left_out)}."

    def _no_loops(self) -> str:
        headlines = [result for result in self.results.values() if result.observable.headline]
        if not headlines or any(result.measured.n for result in headlines):
            return ""
        if (table := self.measured.measures) is None or any(result.unmeasured for result in headlines):
            return "The sample gives no start site or circumference of single loops; what it has is shown."
        if self.measured.resolved.size < self.measured.size:
            return "No single loop is resolved, so their start site and circumference cannot be compared."
        looped = not table.is_kind(Kind.UNLOOPED).all()
        return (
            f"The sample has no {'single ' if looped else ''}loops, so their start site and circumference "
            "cannot be compared; what it does have is shown."
        )

    def _outcome(self) -> str:
        tested = [result for result in self.results.values() if result.holm_p is not None]
        if len(tested) >= LEVEL * (self.settings.permutations + 1):
            return f"For {counted(len(tested), 'test')}, there are too few permutations to detect anything."
        is_small = all(result.too_few for result in tested) if tested else self.measured.size < TOO_FEW
        few = f" With under {TOO_FEW} molecules, N is too small for firm conclusions." if is_small else ""
        chosen = [
            own.observable.title.lower()
            for own in self.results.values()
            if own.too_selective and not own.too_few
        ]
        if chosen:
            few += f" The marks are too selective to test {listed(chosen)}."
        return (
            outcome(tested, "the two sides") + few
            if tested or (self.measured.size and not self.draft)
            else ""
        )


def outcome(results: Iterable[Result], who: str) -> str:
    tested = [result for result in results if result.holm_p is not None]
    differing = [result.observable.title.lower() for result in tested if (result.holm_p or 1) < LEVEL]
    finding = f"{who} differ in {listed(differing)}" if differing else "no difference was detected"
    return (
        f"Allowing for {counted(len(tested), 'test')}, {finding}."
        if tested
        else "There is too little to test."
    )
