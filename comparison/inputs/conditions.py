"""Which conditions of a file to compare, in which order, at which nominal length and with which model."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from common.errors import InputError
from common.text import as_typed
from comparison.matching.length import LENGTH_TOLERANCE
from comparison.sample import Sample
from simulation.parameters import Parameters

T = TypeVar("T")
_SAME_LENGTH = 0.01


def named(samples: Sequence[Sample], names: Sequence[str]) -> list[Sample]:
    """The conditions with these names, in that order; all of them if there are no names."""
    chosen = []
    for name in names:
        found = [sample for sample in samples if sample.name == name]
        found = found or [sample for sample in samples if as_typed(sample.name) == as_typed(name)]
        if not found:
            known = ", ".join(f'"{sample.name}"' for sample in samples)
            raise InputError(f'There is no condition named "{name}". There are: {known}.')
        chosen += found
    return list(dict.fromkeys(chosen)) or list(samples)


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

    return _matching_first([given(sample) for sample in samples], length_nm)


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

    return _matching_first([given(sample) for sample in samples], length_nm)


def known_length_nm(sample: Sample) -> float | None:
    """The nominal length, or else the measured median."""
    lengths_nm = (sample if sample.size else sample.awaiting_review or sample).lengths_nm
    return sample.nominal_length_nm or (float(np.median(lengths_nm)) if len(lengths_nm) else None)


def default_parameters(*, is_bare: bool, length_nm: float | None) -> Parameters:
    """The model of a condition for which nobody has chosen one."""
    return at_length_if_possible(Parameters(agents=0) if is_bare else Parameters(), length_nm)


def at_length_if_possible(parameters: Parameters, length_nm: float | None) -> Parameters:
    """Unchanged if the simulator cannot take that length; the comparison then says why."""
    try:
        return parameters.at_length(length_nm) if length_nm else parameters
    except InputError:
        return parameters


def model_for(
    sample: Sample,
    start: Parameters | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    fitted: Collection[str] = (),
) -> tuple[Sample, Parameters]:
    """`changes` over `start`, else over the sample's own model, its stored fit, or the default.

    The sample comes back with a warning if nobody has said how many agents there are.
    """
    changes, length_nm, chosen = dict(changes or {}), known_length_nm(sample), start or sample.parameters
    if chosen is None and not fitted and sample.fit_slot and sample.fit_slot.latest:
        chosen = sample.fit_slot.latest.model  # Never for a new fit, which must not depend on the last.
    if sample.fit_slot and (stored := sample.fit_slot.latest) and "model_lp_nm" in stored.best:
        vouched = (*sample.saved.converted_lp_nm, stored.best["model_lp_nm"])
        sample = replace(sample, saved=replace(sample.saved, converted_lp_nm=vouched))
    parameters = chosen or default_parameters(is_bare=sample.is_bare, length_nm=length_nm)
    if "agents" in fitted:
        # Their number only widens the search, so it need not fit on this DNA.
        changes.pop("agents", None)
        parameters = at_length_if_possible(parameters, length_nm)
    elif chosen is None and "agents" not in changes:
        sample = sample.warned(
            "No number of agents was given and the condition names no agent, so bare DNA was simulated."
            if sample.is_bare
            else f"No number of agents was given, so the default of {parameters.agents} was simulated."
        )
    if changes and length_nm is not None:
        changes["length_nm"] = length_nm  # It limits the agents.
    return sample, replace(parameters, **changes)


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


def _matching_first(samples: Sequence[Sample], length_nm: float) -> list[Sample]:
    return sorted(
        samples, key=lambda sample: not _near(known_length_nm(sample) or 0, length_nm, LENGTH_TOLERANCE)
    )
