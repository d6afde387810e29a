"""Each condition's place in a series: its agent, its concentration and its DNA."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from common.concentration import agent_in, concentration_in
from comparison.fitting.results import Fit
from comparison.imitation.imitate import Match
from comparison.inputs.series_columns import with_amount
from comparison.inputs.tables.header_words import meaning_of
from comparison.observables.quantities import as_counted
from comparison.sample import Sample
from comparison.stats.estimates import Estimate
from simulation.model import Model

_SAME_DNA = 1.35
"""Agents shorten what is traced, so measured lengths within this ratio are taken for one DNA."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SeriesCondition:
    """One row of series.csv."""

    given: Sample
    matched: Match
    dna: str
    """The same for conditions of one DNA, such as "217 nm"."""
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    """By the keys of `QUANTITIES`."""
    fit: Fit | None = None
    """Of this condition alone, as `fit` gives it."""
    agents: Estimate = field(default_factory=Estimate)

    @property
    def name(self) -> str:
        return self.given.name

    @property
    def concentration_um(self) -> float | None:
        return self.given.concentration_um

    def model_at(self, load: float, shared: Mapping[str, float]) -> Model:
        """The sites may depend on L_P, as the matched length does."""
        bare = self.matched.at(**shared)
        return bare.with_load(min(round(load), bare.sites))

    def takes_part_with(self, agent: str) -> bool:
        """Bare DNA is the start of every agent's series."""
        own_um = self.concentration_um
        return own_um is not None and (own_um == 0 or self.given.agent.casefold() == agent.casefold())


def described(samples: Sequence[Sample]) -> list[Sample]:
    """With what their names state, where nothing else does. An agent that alone is named is everyone's."""
    found = [_from_name(as_counted(sample)) for sample in samples]
    agents = {sample.agent.casefold(): sample.agent for sample in reversed(found) if sample.agent}
    only = next(iter(agents)) if len(agents) == 1 else ""
    return [
        replace(sample, agent=agents.get(sample.agent.casefold() or only, ""))
        if sample.concentration_um
        else sample
        for sample in found
    ]


def _from_name(sample: Sample) -> Sample:
    if not sample.concentration and (stated := concentration_in(sample.name)):
        sample = with_amount(sample, (sample.agent or agent_in(sample.name), stated))
    named_nm, measured_nm = meaning_of(sample.name).dna_length_nm, sample.known_length_nm
    # "500nm" in a name may as well be the size of the scans.
    if (
        not sample.nominal_length_nm
        and named_nm
        and measured_nm
        and 1 / _SAME_DNA < named_nm / measured_nm < _SAME_DNA
    ):
        return replace(sample, nominal_length_nm=named_nm)
    return sample


def dna_names(samples: Sequence[Sample]) -> list[str]:
    """By nominal length. Those without one are sorted into groups of about the same measured length."""
    measured = [None if sample.nominal_length_nm else sample.known_length_nm for sample in samples]
    names: dict[float | None, str] = {None: "unknown length"}
    longest_nm = 0.0
    for length_nm in sorted(filter(None, measured), reverse=True):
        longest_nm = longest_nm if 0 < longest_nm < _SAME_DNA * length_nm else length_nm
        names[length_nm] = f"about {longest_nm:.0f} nm"
    return [
        f"{sample.nominal_length_nm:.0f} nm" if sample.nominal_length_nm else names[length_nm]
        for sample, length_nm in zip(samples, measured, strict=True)
    ]


def agents_of(conditions: Sequence[SeriesCondition]) -> list[str]:
    """Those that some condition has an amount of. One that nobody named is ""."""
    return list(
        dict.fromkeys(condition.given.agent for condition in conditions if condition.concentration_um)
    )


def by_dna(conditions: Sequence[SeriesCondition], agent: str) -> dict[str, list[SeriesCondition]]:
    """One agent's series."""
    found: dict[str, list[SeriesCondition]] = {}
    for condition in conditions:
        if condition.takes_part_with(agent):
            found.setdefault(condition.dna, []).append(condition)
    return found
