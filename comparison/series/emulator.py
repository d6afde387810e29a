"""The shares of each condition's cells, as smooth functions of the agents, the bend angle and L_P.

Conditions that would be simulated alike share their simulations. Those from scans each have their own optics.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from comparison.fitting.binning import Binning
from comparison.fitting.deviance import log_ratios, positions_of
from comparison.fitting.gaussian_process import Surface
from comparison.fitting.ranges import Axis
from comparison.fitting.trials import Trial, rematched, seconds_per_trial_molecule
from comparison.matching.match import Match
from comparison.sample import Sample
from comparison.series.conditions import SeriesCondition
from comparison.settings import CompareSettings
from contours.contour import Floats
from simulation.parameters import Parameters

_SIMULATED_PER_MEASURED = 15
_FULL_TRIAL = (1_500, 30_000)
_LONGEST_TRIAL_S = 0.4
_TRACED_TRIAL = 150
_SMALLEST_TRIAL = 50
_USUAL_BEND_RAD = Parameters().bend_rad


def matched_at(
    condition: SeriesCondition, settings: CompareSettings, agents: float, bend_rad: float, lp_nm: float
) -> Match:
    """What to simulate for these values. The sites may depend on L_P, as the matched length does."""
    bare = replace(condition.matched.parameters, agents=0, bend_rad=bend_rad, model_lp_nm=lp_nm)
    matched = rematched(condition.given, condition.matched, bare, settings)
    return replace(
        matched, parameters=replace(matched.parameters, agents=min(round(agents), matched.parameters.sites))
    )


@dataclass(eq=False)
class Cells:
    """One condition's molecules in cells, and what the simulations so far put in the same cells."""

    condition: SeriesCondition
    binning: Binning
    axes: tuple[Axis, ...]
    """Agents, bend angle and L_P."""
    surfaces: list[Surface] = field(default_factory=list)

    @cached_property
    def counts(self) -> list[Floats]:
        return self.binning.counts(self.condition.matched.sample)

    @property
    def sites(self) -> int:
        return self.condition.matched.parameters.sites

    def positions(self, values: Floats) -> Floats:
        """Where `values` (k, 3) lie on the surfaces.

        Molecules depend mostly on their whole turn, agents × bend angle. With that as the first axis, the
        surfaces are nearly level along the second, and every trial of the same turn informs the others.
        """
        turns = values[:, 0] * values[:, 1] / _USUAL_BEND_RAD
        return positions_of(self.axes, np.column_stack([turns, values[:, 1:]]))

    def shares(self, values: Floats) -> list[Floats]:
        """For each cut (k, cells), at `values` (k, 3)."""
        return [surface.shares(self.positions(values)) for surface in self.surfaces]

    def deviances(self, values: Floats) -> Floats:
        cuts = zip(self.counts, self.shares(values), strict=True)
        return (
            -2
            * np.sum([log_ratios(own, shares) @ own for own, shares in cuts], axis=0)
            / self.binning.dependence
        )

    def noise(self, values: Floats) -> float:
        """The variance of the simulated shares at these values (3,), over that of the condition's own."""
        at = self.positions(values[None])
        return float(
            np.mean(
                [own.sum() / it.molecules(at)[0] for own, it in zip(self.counts, self.surfaces, strict=True)]
            )
        )


@dataclass(eq=False)
class Family:
    """Conditions that share their simulations."""

    members: list[Cells]
    settings: CompareSettings
    tried: Floats = field(default_factory=lambda: np.empty((0, 3)))
    counts: list[list[list[Floats]]] = field(default_factory=list)
    """By trial, member and cut."""

    def trial(self, values: Floats, size: float, seed: int) -> Trial:
        """`size` is a share of a full trial."""
        matched = matched_at(self.members[0].condition, self.settings, *values.tolist())
        measured = max(member.condition.matched.sample.size for member in self.members)
        affordable = _LONGEST_TRIAL_S / seconds_per_trial_molecule(matched)
        full = min(float(np.clip(_SIMULATED_PER_MEASURED * measured, *_FULL_TRIAL)), affordable)
        full = min(full, self.settings.molecules or full)
        return Trial(
            match=matched,
            settings=self.settings,
            molecules=max(_SMALLEST_TRIAL, round(size * (_TRACED_TRIAL if matched.is_traced else full))),
            seed=seed,
            summarise=partial(_counts_in, [member.binning for member in self.members]),
            needs_measures=False,
        )

    def learn(
        self, values: Floats, run: Callable[[Trial], list[list[Floats]]], size: float, seeds: Sequence[int]
    ) -> None:
        """Simulates at `values` (t, 3), and draws each member's surfaces anew through all that is known."""
        self.counts += [run(self.trial(point, size, seed)) for point, seed in zip(values, seeds, strict=True)]
        self.tried = np.vstack([self.tried, values])
        for place, member in enumerate(self.members):
            by_cut = zip(*(trial[place] for trial in self.counts), strict=True)
            positions = member.positions(self.tried)
            member.surfaces = [Surface.through(positions, np.array(counts)) for counts in by_cut]


def families_of(members: Sequence[Cells], settings: CompareSettings) -> list[Family]:
    alike: dict[Hashable, list[Cells]] = {}
    for member in members:
        matched = member.condition.matched
        is_alone = matched.is_seen or matched.length.method != "nominal"
        alike.setdefault(member if is_alone else (matched.parameters.length_nm, matched.rule), []).append(
            member
        )
    return [Family(own, settings) for own in alike.values()]


def _counts_in(binnings: Sequence[Binning], simulated: Sample) -> list[list[Floats]]:
    return [binning.counts(simulated) for binning in binnings]
