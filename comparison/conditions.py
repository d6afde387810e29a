"""Which conditions of a file to compare, in which order, and at which nominal length."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from comparison.lengths import LENGTH_TOLERANCE
from comparison.sample import Sample
from resources.errors import InputError

_SAME_LENGTH = 0.01


def named(samples: Sequence[Sample], names: Sequence[str]) -> list[Sample]:
    """The conditions with these names, in that order; all of them if there are no names."""
    chosen = []
    for name in names:
        found = [one for one in samples if one.name == name]
        found = found or [one for one in samples if one.name.casefold() == name.casefold()]
        if not found:
            known = ", ".join(f'"{one.name}"' for one in samples)
            raise InputError(f'There is no condition named "{name}". There are: {known}.')
        chosen += found
    return list(dict.fromkeys(chosen)) or list(samples)


def with_length(samples: Sequence[Sample], length_nm: float) -> list[Sample]:
    """Sets the nominal length, unless the conditions have different ones: then its own comes first."""
    several = len({one.nominal_length_nm for one in samples} - {None}) > 1

    def given(sample: Sample) -> Sample:
        own = sample.nominal_length_nm
        if own is None or _near(own, length_nm, _SAME_LENGTH):
            return replace(sample, nominal_length_nm=length_nm)
        if several:
            return sample.warned(
                f"This condition keeps its own length, {own:.0f} nm, not the {length_nm:.0f} nm given."
            )
        changed = replace(sample, nominal_length_nm=length_nm)
        return changed.warned(f"The given length, {length_nm:.0f} nm, replaces the recorded {own:.0f} nm.")

    return _matching_first([given(one) for one in samples], length_nm)


def with_preset_length(samples: Sequence[Sample], length_nm: float) -> list[Sample]:
    """A preset's length counts only where it does not contradict what a sample says of itself."""

    def given(sample: Sample) -> Sample:
        own = known_length_nm(sample)
        if own is None or _near(own, length_nm, LENGTH_TOLERANCE):
            return replace(sample, nominal_length_nm=sample.nominal_length_nm or length_nm)
        return sample.warned(
            f"The preset is for {length_nm:g} nm of DNA, but this sample is {own:.0f} nm long. The "
            "simulation follows the sample, with the preset's other parameters.",
        )

    return _matching_first([given(one) for one in samples], length_nm)


def known_length_nm(sample: Sample) -> float | None:
    """The nominal length, or else the measured median."""
    lengths_nm = (sample if sample.size else sample.awaiting_review or sample).lengths_nm
    return sample.nominal_length_nm or (float(np.median(lengths_nm)) if len(lengths_nm) else None)


def _near(own_nm: float, length_nm: float, tolerance: float) -> bool:
    return abs(own_nm / length_nm - 1) <= tolerance


def _matching_first(samples: Sequence[Sample], length_nm: float) -> list[Sample]:
    return sorted(samples, key=lambda one: not _near(known_length_nm(one) or 0, length_nm, LENGTH_TOLERANCE))
