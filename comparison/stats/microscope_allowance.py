"""How much of a gap between scans and their simulation the tip, the tracer or the marking could have made.

No renderer has the real tip, the real way that strands stack, or the real noise. With enough molecules, a
plain test would find those differences and blame the model. So the simulated side is first moved toward the
measured one, by no more than benchmarks/stand_in.py finds between renderers, and what is left is tested.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from comparison.imitation.imitate import Match
from comparison.observables import Distribution, FootprintMeasure
from comparison.observables.values import Values
from comparison.sample import Sample
from contours.contour import Floats

_SIZE_PER_LP = 0.3
"""A molecule's size grows with about this power of its stiffness."""
_ROUTE_WIDTHS = 0.5
"""How far a tip moves a distance along or across a route, in strand widths."""
_TURNING = 0.1
"""How far it changes the bending that a tangent correlation or displacement shows, as a share of that."""
_WRONG_TRACES = 0.04
"""The share of all molecules, coils among them, that pass as resolved with a wrong route."""
_WRONG_GUESSES = 0.25
"""The share of those resolved without a new route whose values still owe much to the tracer's guess."""
_MOST_DIRT = 0.05
"""A control may have more unresolved molecules, but those of long DNA are its own tangles."""
_SELECTIVE_KINDS, _SELECTIVE_VALUES = 0.2, 0.5
"""Where the choice of what to mark could move a larger share than this, nothing is left to test."""


@dataclass(frozen=True)
class Leeway:
    """The shares of the measured molecules that could be anything at all."""

    wrong: float = 0.0
    chosen: float = 0.0
    """Since a person marked some of the unresolved and not others."""
    is_too_selective: bool = False

    @property
    def share(self) -> float:
        return self.wrong + self.chosen


def _hard(sample: Sample) -> tuple[NDArray[np.bool_], int]:
    """Which rows a person resolved, and how many are left unresolved."""
    return sample.resolved_by_person, 0 if sample.unresolved is None else int(sample.unresolved.sum())


def _wrong(sample: Sample, rows: NDArray[np.intp]) -> float:
    (by_person, left), routed = _hard(sample), sample.routed_by_person
    traced = (~by_person & ~routed)[rows].sum()
    coils = min(left + by_person.sum(), traced / (2 * _WRONG_TRACES))
    guessed = (by_person & ~routed)[rows].sum()
    return float(_WRONG_TRACES * (len(rows) + coils) + _WRONG_GUESSES * guessed) / len(rows)


def leeway_of_kinds(sample: Sample, simulated: Sample) -> Leeway:
    by_person, left = _hard(sample)
    chosen = (min(by_person.sum(), left) if simulated.marks else by_person.sum()) / sample.size
    guessed = (by_person & ~sample.routed_by_person).mean()
    return Leeway(_WRONG_TRACES + _WRONG_GUESSES * guessed / 2, chosen, chosen > _SELECTIVE_KINDS)


def leeway_of_values(sample: Sample, rows: NDArray[np.intp], simulated: Sample, model_share: float) -> Leeway:
    """For these `rows` of the sample, of a sort that makes up `model_share` of the model's molecules."""
    by_person, left = _hard(sample)
    due = min(model_share * sample.size, len(rows) + left)
    passed_over = 1 - len(rows) / max(due, len(rows)) if simulated.marks else 1.0
    worst = min(by_person[rows].mean(), passed_over)
    # The simulation copies a preference for open molecules, which is most of any person's choice.
    return Leeway(_wrong(sample, rows), worst / 3, worst > _SELECTIVE_VALUES)


def leeway_of_footprints(matched: Match) -> Leeway:
    """What is unresolved in bare DNA is mostly dirt, and the condition has its like."""
    bare = matched.sample.control and matched.sample.control.sample
    return Leeway(min(1 - bare.resolved.size / bare.size, _MOST_DIRT) if bare else 0.0)


def _dna_error(matched: Match) -> float:
    """The share by which a size is unsure because the control's length and stiffness are."""
    control = matched.sample.control
    return math.hypot(control.length_error, _SIZE_PER_LP * control.lp_error) if control else 0.0


def _width_nm(matched: Match) -> float:
    optics, microscope = matched.imitation.optics, matched.imitation.microscope
    return float(np.median(optics[:, 1])) if len(optics) or not microscope else microscope.strand_width_nm


def _reach(values: Floats, observable: Distribution, matched: Match) -> Floats:
    """How far another tip, and what the control leaves unsure, may move each value."""
    if isinstance(observable, FootprintMeasure):
        return np.hypot((observable.outline_widths or 0) * _width_nm(matched), _dna_error(matched) * values)
    reach = math.hypot(observable.tip_share, _dna_error(matched)) * np.abs(values)
    if observable.per_point or not observable.key.endswith(("_nm", "_fraction")):
        return reach
    per_nm = 1 if observable.key.endswith("_nm") else 1 / matched.parameters.length_nm
    return np.hypot(reach, _ROUTE_WIDTHS * _width_nm(matched) * per_nm)


def moved_values(
    measured: Values, simulated: Values, observable: Distribution, matched: Match, leeway: Leeway
) -> Values:
    """Each simulated value goes toward the measured one of its rank, a little way and past a few others."""
    own, other = np.sort(simulated.values), np.sort(measured.values)
    ranks = (np.argsort(np.argsort(simulated.values)) + 0.5) / len(own)

    def at(ordered: Floats, shares: Floats) -> Floats:
        return ordered[np.clip(shares * len(ordered), 0, len(ordered) - 1).astype(int)]

    reach = _reach(simulated.values, observable, matched)
    low = np.where(ranks < leeway.share, -np.inf, at(own, ranks - leeway.share) - reach)
    high = np.where(ranks > 1 - leeway.share, np.inf, at(own, ranks + leeway.share) + reach)
    return replace(simulated, values=np.clip(at(other, ranks), low, high))


def moved_counts(measured: list[int], simulated: list[int], leeway: Leeway) -> list[int]:
    """After as large a share has changed its kind as the leeway allows."""
    gaps = np.divide(measured, sum(measured)) - np.divide(simulated, sum(simulated))
    part = min(1.0, 2 * leeway.share / max(np.abs(gaps).sum(), 1e-12))
    return np.rint(simulated + part * gaps * sum(simulated)).astype(int).tolist()


def moved_curve(
    measured: tuple[Floats, Floats], simulated: tuple[Floats, Floats], matched: Match, leeway: Leeway
) -> tuple[Floats, Floats]:
    """Each side is (sums, counts), both (molecules, k), of a curve that stays at 1 for straight DNA."""
    other, own = (
        sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1) for sums, counts in (measured, simulated)
    )
    sums, counts = simulated
    reached = np.maximum((counts > 0).sum(axis=0), 1)
    spread = np.sqrt((np.where(counts > 0, sums / np.maximum(counts, 1) - own, 0) ** 2).sum(axis=0) / reached)
    control = matched.sample.control
    reach = math.hypot(_TURNING, control.lp_error if control else 0) * np.minimum(1 - own, spread * 2)
    reach = np.abs(reach) + 2 * leeway.share * spread
    return sums + counts * np.clip(other - own, -reach, reach), counts
