"""The part of a condition that a user asks for: with or without particles, or within a range of length."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from common.errors import InputError
from comparison.sample import Sample
from comparison.settings import CompareSettings
from contours.contour import Floats
from contours.measures import Kind

WITH_PARTICLE = "carrying a particle"

_NO_MODEL_HAS_PARTICLES = (
    "No model has particles, which add to a molecule's outline and may hide and bend its DNA. Any "
    "difference from the simulation may be theirs."
)
_TRACING_SCATTER = 0.2
"""Molecules of one length are measured within this share of it."""
_SAME_DNA = 0.03
"""A range that moves the median length by less than this has only trimmed scraps and strays."""
_NOTICEABLE_SHIFT = 0.05
"""In the share of looped molecules. It is about what one agent more or less does."""


def subset_text(settings: CompareSettings) -> str:
    """Such as "molecules with a particle, of 150 to 250 nm". Empty if no subset is asked for."""
    particles = "" if settings.particles == "usual" else f"{settings.particles} a particle"
    lengths = _range_text(settings) and f"of {_range_text(settings)}"
    return f"molecules {', '.join(filter(None, [particles, lengths]))}" if particles or lengths else ""


def _range_text(settings: CompareSettings) -> str:
    low_nm, high_nm = settings.shortest_nm, settings.longest_nm
    if low_nm and high_nm:
        return f"{low_nm:g} to {high_nm:g} nm"
    return f"{low_nm:g} nm or more" if low_nm else f"{high_nm:g} nm or less" if high_nm else ""


def in_subset(sample: Sample, settings: CompareSettings) -> Sample:
    """Counts the others as left out. Raises InputError if the sample cannot tell which are which."""
    if not (subset_text(settings) and sample.size):
        return sample
    if sample.columns or sample.measures is None or (settings.particles != "usual" and not sample.ids):
        raise InputError(f"the table cannot tell which are the {subset_text(settings)}.", subject=sample.name)
    if settings.particles == "with":
        sample = _only(sample, sample.carries_particle, "without a particle").warned(_NO_MODEL_HAS_PARTICLES)
    elif settings.particles == "without":
        sample = _only(sample, ~sample.carries_particle, WITH_PARTICLE)
    return _within_range(sample, settings) if _range_text(settings) and sample.size else sample


def _only(sample: Sample, wanted: NDArray[np.bool_], reason: str) -> Sample:
    return replace(sample.rows(wanted), left_out={**sample.left_out, reason: int((~wanted).sum())})


def _within_range(sample: Sample, settings: CompareSettings) -> Sample:
    """A range that picks out other DNA makes its own median the length to simulate."""
    assert sample.measures is not None
    lengths_nm, traced_nm = _lengths_nm(sample), sample.measures.length_nm
    # Both are rough for a coil, so where they roughly agree it is enough that either is within the range.
    either_nm = [
        lengths_nm,
        np.where(np.abs(traced_nm / lengths_nm - 1) < _TRACING_SCATTER, traced_nm, np.nan),
    ]
    low_nm, high_nm = settings.shortest_nm or 0, settings.longest_nm or np.inf
    within = np.any([(low_nm <= own_nm) & (own_nm <= high_nm) for own_nm in either_nm], axis=0)
    own = _only(sample, within, f"not of {_range_text(settings)}")
    if not own.size:
        return own
    if abs(np.median(lengths_nm[within]) / np.nanmedian(lengths_nm) - 1) > _SAME_DNA:
        control = own.control and replace(own.control, length_nm=None, spread=())
        own = replace(own, nominal_length_nm=None, control=control)
    # Longer DNA loops more often anyway, so only those cut from beside the kept ones show a bias.
    alike = np.abs(lengths_nm / np.median(lengths_nm[within]) - 1) < _TRACING_SCATTER
    here, there = _looped_share(own), _looped_share(sample.rows(within | alike))
    if abs(here - there) <= _NOTICEABLE_SHIFT:
        return own
    return own.warned(
        f"The range of length cuts through DNA of one length, and leaves {here:.0%} of the molecules looped "
        f"where {there:.0%} are. Folded molecules measure differently, so the fit is biased: widen the range."
    )


def _lengths_nm(sample: Sample) -> Floats:
    """An unresolved molecule's trace cuts across its coils, so the DNA in its footprint stands in for it."""
    assert sample.measures is not None
    traced_nm = sample.measures.length_nm
    if sample.footprints is None or sample.unresolved is None:
        return traced_nm
    amounts_nm = sample.footprints["amount_nm"]
    if not (known := ~sample.unresolved & (amounts_nm > 0)).any():
        return traced_nm
    estimated_nm = amounts_nm * np.median(traced_nm[known] / amounts_nm[known])
    return np.where(sample.unresolved & (amounts_nm > 0), estimated_nm, traced_nm)


def _looped_share(sample: Sample) -> float:
    assert sample.measures is not None
    return 1 - int(sample.resolved.measures.is_kind(Kind.UNLOOPED).sum()) / sample.size  # type: ignore[union-attr]
