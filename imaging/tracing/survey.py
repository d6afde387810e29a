"""What the molecules of a scan, or of a whole condition, agree on: length, topology and strand width."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

_AGREEMENT = 0.07
"""Lengths within this share of one another are alike."""
_FEWEST_ALIKE = 4
_OVER_SLOPES, _CHANCE_SDS = 2.0, 2.0
"""A peak is this many times as high as what lies beside it, and more so than chance makes one."""
_LEAST_SHARE = 0.25
"""Of all the DNA. The rest may be fragments, dirt and pairs."""
_SECOND_PEAK = 0.5
"""A sample with another peak of this size is a mixture, and has no usual length."""
OF_EXPECTED = (0.7, 1.25)
PLASMID_WIDTHS = 45
"""The ends of linear DNA this long seldom meet, or both lie on its own strand."""
_FEWEST_LINEAR, _LEAST_RINGS = 3, 0.8
_RINGS_IF_LINEAR, _RINGS_IF_CIRCULAR = 0.35, 1.5
"""For each linear molecule. Some linear ones have ends that meet, and some rings break or seem to."""


@dataclass(frozen=True, kw_only=True)
class Survey:
    """What one scan says by itself, whatever length and topology it was traced with."""

    lengths_nm: tuple[float, ...] = ()
    """Of the molecules that lie wholly within the scan, are even, and are mostly a lone strand."""
    linear: int = 0
    """Molecules with an end that lies well clear of the rest."""
    rings: float = 0.0
    """Molecules that are open rings. A small one counts for less, since short DNA may curl up end to end."""
    strand_width_nm: float | None = None


@dataclass(frozen=True, kw_only=True)
class Consensus:
    """Each is None where the molecules are too few, or do not agree."""

    length_nm: float | None = None
    circular: bool | None = None
    strand_width_nm: float | None = None


def pooled(surveys: Iterable[Survey], expected_length_nm: float | None = None) -> Consensus:
    """What the scans agree on, in whatever order they come. A length near the expected one goes first."""
    surveys = list(surveys)
    widths_nm = [survey.strand_width_nm for survey in surveys if survey.strand_width_nm]
    traced_nm = [length for survey in surveys for length in survey.lengths_nm]
    lengths_nm = max(alike(traced_nm, expected_length_nm), alike(traced_nm, None), key=np.any)
    return Consensus(
        length_nm=float(np.median(lengths_nm)) if len(lengths_nm) else None,
        circular=_circular(
            sum(survey.linear for survey in surveys), sum(sorted(survey.rings for survey in surveys))
        ),
        strand_width_nm=float(np.median(widths_nm)) if widths_nm else None,
    )


def _circular(linear: int, rings: float) -> bool | None:
    if linear >= _FEWEST_LINEAR and rings <= _RINGS_IF_LINEAR * linear:
        return False
    return True if rings >= max(_LEAST_RINGS, _RINGS_IF_CIRCULAR * linear) else None


def alike(lengths: Iterable[float], expected: float | None) -> np.ndarray:
    """The lengths that form the one peak of their distribution, or none."""
    ordered = np.sort(list(lengths))
    if expected is not None:
        ordered = ordered[(ordered > OF_EXPECTED[0] * expected) & (ordered < OF_EXPECTED[1] * expected)]
    peak, beside = _highest_peak(ordered, ordered)
    second, beside_second = _highest_peak(ordered[~np.isin(ordered, peak)], ordered)
    stands_out = len(peak) >= max(_FEWEST_ALIKE, _OVER_SLOPES * beside + _CHANCE_SDS * math.sqrt(beside + 1))
    is_mixture = len(second) > _OVER_SLOPES * beside_second and second.sum() > _SECOND_PEAK * peak.sum()
    return peak if stands_out and not is_mixture and peak.sum() > _LEAST_SHARE * ordered.sum() else peak[:0]


def _highest_peak(among: np.ndarray, ordered: np.ndarray) -> tuple[np.ndarray, float]:
    """The lengths that agree and hold most DNA, and how many of all lie in as wide a range beside them."""
    if len(among) == 0:
        return among, 0.0
    first, last = np.searchsorted(among, np.outer([1 - _AGREEMENT, 1 + _AGREEMENT], among))
    totals = np.concatenate([[0], np.cumsum(among)])
    best = np.argmax(totals[last] - totals[first])
    below, _, above = np.diff(
        np.searchsorted(ordered, among[best] * (1 + _AGREEMENT * np.array([-3, -1, 1, 3])))
    )
    return among[first[best] : last[best]], float(below + above) / 2
