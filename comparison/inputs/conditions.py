"""Which conditions of a file to compare, in which order, and at which nominal length."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from common.errors import InputError
from common.text import as_typed
from comparison.imitation.length_checks import LENGTH_TOLERANCE
from comparison.sample import Sample

if TYPE_CHECKING:
    from project.records import Condition

T = TypeVar("T")
Named = TypeVar("Named", Sample, "Condition")
_SAME_LENGTH = 0.01


def named(conditions: Sequence[Named], names: Sequence[str]) -> list[Named]:
    """Those with these names, in that order; all of them if there are no names."""
    chosen = []
    for name in names:
        found = [own for own in conditions if own.name == name]
        found = found or [own for own in conditions if as_typed(own.name) == as_typed(name)]
        if not found:
            known = ", ".join(f'"{own.name}"' for own in conditions)
            raise InputError(f'There is no condition named "{name}". There are: {known or "none"}.')
        chosen += found
    return list(dict.fromkeys(chosen)) or list(conditions)


def with_length(samples: Sequence[Sample], length_nm: float) -> list[Sample]:
    """Sets the nominal length, unless the conditions have different ones: then its own comes first."""
    several = len({sample.nominal_length_nm for sample in samples} - {None}) > 1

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

    return matching_first([given(sample) for sample in samples], length_nm)


def each_condition(
    samples: Sequence[Sample], work: Callable[[Sample], T], *, verb: str
) -> tuple[list[T], dict[str, str]]:
    """The results, and by name why other conditions have none. One that fails does not stop the rest."""
    results, errors = [], []
    for sample in samples:
        try:
            results.append(work(sample))
        except InputError as error:
            errors.append(error.about(sample.name))
    if not results and len(errors) == 1:
        raise errors[0]
    if not results:
        raise InputError("\n".join([f"None of the conditions could be {verb}.", *map(str, errors)]))
    return results, {error.subject: error.without_flags for error in errors}


def _near(own_nm: float, length_nm: float, tolerance: float) -> bool:
    return abs(own_nm / length_nm - 1) <= tolerance


def matching_first(samples: Sequence[Sample], length_nm: float) -> list[Sample]:
    return sorted(
        samples, key=lambda sample: not _near(sample.known_length_nm or 0, length_nm, LENGTH_TOLERANCE)
    )
