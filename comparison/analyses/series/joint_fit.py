"""One model for a whole series: a shared bend angle and L_P, and a binding curve that gives the agents.

The curve is Langmuir's: agents a site = saturation × c / (c + half-saturation). The model is simulated first
all over the ranges, and then again and again where the best values could still be.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from common.errors import InputError
from comparison.analyses.series.conditions import SeriesCondition
from comparison.fitting.binning import Binning, Tally
from comparison.fitting.landscape import Landscape
from comparison.fitting.ranges import Axis, axes_for, by_name
from comparison.fitting.search import SMALLEST_TRIAL
from comparison.fitting.valley import Valley
from comparison.imitation.observe import Budget, Trial, run_here
from comparison.sample import Sample
from comparison.settings import CompareSettings
from comparison.stats.estimates import Estimate
from comparison.stats.results import LEVEL
from comparison.work import Work
from contours.contour import Floats

SATURATION, HALF_SATURATION = "saturation_agents_per_site", "half_saturation_um"
SHARED = ("bend_rad", "model_lp_nm")
NAMES = (SATURATION, HALF_SATURATION, *SHARED)
RESAMPLES = 999

_ROUNDS = ((32, 0.2, 8.0), (16, 0.5, 4.0), (16, 1.0, 2.5), (12, 1.0, 1.5))
"""Trials for a condition alone, their size as a share of the full one, and the temperature afterwards."""
_LEAST_SATURATION = 0.01
_BEYOND_MEASURED = 30.0
"""The half-saturation is looked for up to this many times beyond the concentrations used."""
_THRESHOLD = 3.841
_AGENT_NODES = 200
_SIMULATED_PER_MEASURED = 15
_FULL_TRIAL = (1_500, 30_000)
_LONGEST_TRIAL_S = 0.4
_TRACED_TRIAL = 150


@dataclass(frozen=True, eq=False, kw_only=True)
class JointFit:
    """One agent's series. Mappings of conditions are by `SeriesCondition`."""

    agent: str
    estimates: Mapping[str, Estimate]
    """By `NAMES`. A value that was held has no interval."""
    at_limit: tuple[str, ...]
    """Parameters whose interval ends only because their range does."""
    deviance: float
    expected_deviance: float
    """About what it would be, were the model true."""
    goodness_p: float
    widening: float
    """By how much a misfit has multiplied the deviance that an interval may reach."""
    condition_p: Mapping[SeriesCondition, float]
    own_load: Mapping[SeriesCondition, Estimate]
    """The agents a site that suit each condition best, at the shared bend angle and L_P."""
    valley: Floats
    """(k, 4): values of `NAMES` from all over the 95% region."""

    @property
    def best(self) -> dict[str, float]:
        return {name: estimate.value for name, estimate in self.estimates.items()}

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        return {name: (own.low, own.high) for name, own in self.estimates.items() if np.isfinite(own.low)}

    @property
    def is_misfit(self) -> bool:
        return self.goodness_p < LEVEL

    def load(self, concentration_um: Floats | float) -> Floats:
        """Agents a site."""
        return langmuir(concentration_um, self.best[SATURATION], self.best[HALF_SATURATION])


def langmuir(concentration_um: Floats | float, saturation: Floats | float, half_um: Floats | float) -> Floats:
    return np.asarray(saturation * concentration_um / (concentration_um + half_um))


@dataclass(eq=False, kw_only=True)
class _Member(Landscape):
    condition: SeriesCondition

    @property
    def sites(self) -> int:
        return self.matched.parameters.sites


@dataclass(frozen=True)
class _Space:
    """Turns points from 0 to 1 into the values of `NAMES`, and those into each condition's model."""

    members: Sequence[_Member]
    ends: Floats
    """(4, 2)"""

    def values(self, points: Floats) -> Floats:
        return self.ends[:, 0] * (self.ends[:, 1] / self.ends[:, 0]) ** points

    def models(self, member: _Member, points: Floats) -> Floats:
        """(k, 3): agents, bend angle and L_P."""
        values = self.values(points)
        load = langmuir(member.condition.concentration_um or 0.0, values[:, 0], values[:, 1])
        return np.column_stack([load * member.sites, values[:, 2:]])

    def deviances(self, points: Floats) -> Floats:
        return np.sum([member.deviances(self.models(member, points)) for member in self.members], axis=0)

    def inflation(self, point: Floats) -> float:
        """By how much the simulations' own noise swells differences in deviance."""
        return 1 + float(np.mean([member.noise(self.models(member, point[None])) for member in self.members]))


def fit_jointly(
    conditions: Sequence[SeriesCondition],
    agent: str,
    held: Collection[str],
    settings: CompareSettings,
    seed: int,
    work: Work,
) -> JointFit:
    """Those of `SHARED` that are `held` stay as in the conditions' model."""
    space = _space_for(conditions, held)
    random = np.random.default_rng([seed, 3])
    valley = Valley(
        space.deviances, np.zeros(4), (space.ends[:, 1] > space.ends[:, 0]).astype(float), random, work.cancel
    )
    families, walkers = _families(space.members), None
    for place, (trials, size, temperature) in enumerate(_ROUNDS):
        for number, family in enumerate(families):
            values = _next_values(family, _trials(family, trials), space, walkers, random)
            seeds = random.integers(2**62, size=len(values)).tolist()
            planned = [
                _trial(family, own, size, its, settings) for own, its in zip(values, seeds, strict=True)
            ]
            tallies = run_here(
                planned, work.part(place * len(families) + number, len(_ROUNDS) * len(families))
            )
            for member, own_tallies in zip(family, zip(*tallies, strict=True), strict=True):
                member.learn(values, own_tallies)
        unexplained = (
            1.0 if walkers is None else max(1.0, float(space.deviances(walkers).min()) / _cells(space))
        )
        walkers = valley.walkers(temperature * unexplained, walkers)
    assert walkers is not None
    return _result(agent, space, valley, walkers)


def _families(members: Sequence[_Member]) -> list[list[_Member]]:
    """Conditions that would be simulated alike share their simulations. Scans each have their own optics."""
    alike: dict[Hashable, list[_Member]] = {}
    for member in members:
        imitation = member.matched.imitation
        is_alone = imitation.is_seen or imitation.dna.method != "nominal"
        alike.setdefault(member if is_alone else (imitation.dna.length_nm, imitation.rule), []).append(member)
    return list(alike.values())


def _trial(
    family: Sequence[_Member], values: Floats, size: float, seed: int, settings: CompareSettings
) -> Trial:
    """`size` is a share of a full trial."""
    first, imitation = family[0], family[0].matched.imitation
    model = first.condition.model_at(values[0], by_name(first.axes[1:], values[1:]))
    wanted = np.clip(_SIMULATED_PER_MEASURED * max(own.matched.sample.size for own in family), *_FULL_TRIAL)
    full = min(float(wanted), _LONGEST_TRIAL_S / imitation.seconds_each(model), settings.molecules or np.inf)
    molecules = max(SMALLEST_TRIAL, round(size * (_TRACED_TRIAL if imitation.is_traced else full)))
    summarise = partial(_tallies, [member.binning for member in family])
    return Trial(model, imitation, Budget.quick(imitation, molecules), seed, summarise)


def _tallies(binnings: Sequence[Binning], simulated: Sample) -> list[Tally]:
    return [binning.tally(simulated) for binning in binnings]


def _space_for(conditions: Sequence[SeriesCondition], held: Collection[str]) -> _Space:
    members = []
    for condition in conditions:
        model = condition.matched.parameters
        agents, *shared = axes_for(model, model.free, {}, sites=model.sites)
        shared = [
            _reaching(axis, getattr(model, axis.name)) if axis.name in held else axis for axis in shared
        ]
        try:
            binning = Binning.for_match(condition.matched)
            members.append(
                _Member(condition.matched, (agents, *shared), binning, by_turn=True, condition=condition)
            )
        except InputError:  # Its own fit has said that there is too little to fit.
            continue
    amounts_um = sorted({member.condition.concentration_um or 0.0 for member in members} - {0.0})
    if len(amounts_um) < 2:
        raise InputError("A binding curve needs molecules at two or more concentrations above 0.")
    model = conditions[0].matched.parameters
    ends = [
        (_LEAST_SATURATION, min(member.axes[0].high / member.sites for member in members)),
        (amounts_um[0] / _BEYOND_MEASURED, amounts_um[-1] * _BEYOND_MEASURED),
        *(
            (max(getattr(model, axis.name), 1e-6),) * 2 if axis.name in held else (axis.low, axis.high)
            for axis in members[0].axes[1:]
        ),
    ]
    return _Space(members, np.array(ends))


def _reaching(axis: Axis, value: float) -> Axis:
    return replace(axis, low=min(axis.low, value), high=max(axis.high, value))


def _cells(space: _Space) -> int:
    return sum(len(counts) - 1 for member in space.members for counts in member.counts)


def _trials(family: Sequence[_Member], alone: int) -> int:
    """Bare DNA has only its L_P to explore. Neighbouring concentrations gain from each other's trials."""
    amounts = {member.condition.concentration_um for member in family}
    return alone // 2 if amounts == {0} else round(alone * len(amounts) ** 0.5)


def _next_values(
    family: Sequence[_Member], trials: int, space: _Space, walkers: Floats | None, random: np.random.Generator
) -> Floats:
    """(trials, 3): at first all over the ranges, and later where the walkers are."""
    members = [family[trial % len(family)] for trial in range(trials)]
    if walkers is None:
        from scipy.stats import qmc  # It takes most of a second, which only a joint fit should pay.

        points = qmc.Halton(4, seed=random).random(trials)
        values = np.column_stack([members[0].axes[0].value(points[:, 0]), space.values(points)[:, 2:]])
    else:
        drawn = random.permutation(walkers)
        values = np.vstack(
            [space.models(member, drawn[[row % len(drawn)]]) for row, member in enumerate(members)]
        )
        # A condition that lies off the curve must be simulated where it does lie, too.
        for row in np.flatnonzero(random.random(trials) < 0.25):
            agents, deviances = _along_agents(members[row], values[row])
            values[row, 0] = agents[deviances.argmin()]
        values[:, 0] = np.clip(
            np.round(values[:, 0] + random.normal(0, 0.7, trials)), 0, members[0].axes[0].high
        )
    values[[member.condition.concentration_um == 0 for member in members], 0] = 0
    return values


def _along_agents(member: _Member, model: Floats) -> tuple[Floats, Floats]:
    """Numbers of agents, and their deviances at this model's bend angle and L_P."""
    agents = member.axes[0].high * np.linspace(0, 1, _AGENT_NODES) ** 2
    return agents, member.deviances(np.column_stack([agents, np.tile(model[1:], (_AGENT_NODES, 1))]))


def _result(agent: str, space: _Space, valley: Valley, walkers: Floats) -> JointFit:
    best, is_free = valley.lowest(walkers[0]), valley.high > valley.low
    inflation, models = space.inflation(best), [space.models(member, best[None]) for member in space.members]
    own = np.array([member.deviances(at)[0] for member, at in zip(space.members, models, strict=True)])
    if_true = np.array(
        [
            member.deviances_if_true(at, RESAMPLES, valley.random)
            for member, at in zip(space.members, models, strict=True)
        ]
    )
    # Fitting takes about 1 from the deviance for each parameter.
    totals = if_true.sum(axis=0) - is_free.sum()
    goodness_p, expected = _tail(totals, own.sum() / inflation), max(1.0, float(totals.mean()))
    widening = max(1.0, own.sum() / inflation / expected) if goodness_p < LEVEL else 1.0
    # The two ends of a long valley are simulated apart. Noise gives each a variance of 4 × noise × deviance,
    # and this is what that adds to the threshold.
    rise = (_THRESHOLD * inflation + 2 * (inflation - 1) * expected) * widening
    points = np.vstack([best, walkers])
    outermost = valley.reach(points, own.sum() + rise)
    reach = np.column_stack([outermost.min(axis=0), outermost.max(axis=0)])
    values = space.values(np.vstack([best, reach.T])).T
    values[~is_free, 1:] = np.nan
    return JointFit(
        agent=agent,
        estimates={name: Estimate(*row) for name, row in zip(NAMES, values.tolist(), strict=True)},
        at_limit=tuple(
            name
            for name, (low, high), free in zip(NAMES, reach, is_free, strict=True)
            if free and min(low, 1 - high) < 0.002
        ),
        deviance=float(own.sum() / inflation),
        expected_deviance=expected,
        goodness_p=goodness_p,
        widening=float(widening),
        condition_p={
            member.condition: _tail(draws, found / inflation)
            for member, draws, found in zip(space.members, if_true, own, strict=True)
        },
        own_load={
            member.condition: _own_load(member, at[0], rise)
            for member, at in zip(space.members, models, strict=True)
            if member.condition.concentration_um
        },
        valley=space.values(np.vstack([outermost, points[space.deviances(points) <= own.sum() + rise]])),
    )


def _tail(draws: Floats, found: float) -> float:
    return float(((draws >= found).sum() + 1) / (len(draws) + 1))


def _own_load(member: _Member, model: Floats, rise: float) -> Estimate:
    agents, deviances = _along_agents(member, model)
    within = agents[deviances <= deviances.min() + rise]
    return Estimate(
        *(float(number) / member.sites for number in (agents[deviances.argmin()], within[0], within[-1]))
    )
